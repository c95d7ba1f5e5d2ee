namespace NoisySqp.Expressions;

/// <summary>The value and the partial derivatives of each operation.</summary>
internal static class Calculus
{
    private const double Ln2 = 0.6931471805599453;
    private const double Ln10 = 2.302585092994046;

    public static bool IsBinary(Operation operation) => operation >= Operation.Add;

    public static double Value(Operation operation, double a, double b) => operation switch
    {
        Operation.Negate => -a,
        Operation.Square => a * a,
        Operation.Sqrt => Math.Sqrt(a),
        Operation.Cbrt => Math.Cbrt(a),
        Operation.Exp => Math.Exp(a),
        Operation.Log => Math.Log(a),
        Operation.Log2 => Math.Log2(a),
        Operation.Log10 => Math.Log10(a),
        Operation.Sin => Math.Sin(a),
        Operation.Cos => Math.Cos(a),
        Operation.Tan => Math.Tan(a),
        Operation.Asin => Math.Asin(a),
        Operation.Acos => Math.Acos(a),
        Operation.Atan => Math.Atan(a),
        Operation.Sinh => Math.Sinh(a),
        Operation.Cosh => Math.Cosh(a),
        Operation.Tanh => Math.Tanh(a),
        Operation.Asinh => Math.Asinh(a),
        Operation.Acosh => Math.Acosh(a),
        Operation.Atanh => Math.Atanh(a),
        Operation.Abs => Math.Abs(a),
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,

        // IEEE 754 lets these two swallow a NaN, which would hide an undefined operand.
        Operation.Power or Operation.Hypot when double.IsNaN(a) || double.IsNaN(b) => double.NaN,
        Operation.Power => Math.Pow(a, b),
        Operation.Hypot => Hypot(a, b),
        Operation.Atan2 => Math.Atan2(a, b),
        Operation.Min => Math.Min(a, b),
        Operation.Max => Math.Max(a, b),
        _ => double.NaN,
    };

    /// <summary>The derivative by the first operand, given the operation's own <paramref name="value"/>.</summary>
    public static double LeftPartial(Operation operation, double a, double b, double value) => operation switch
    {
        Operation.Negate => -1,
        Operation.Square => 2 * a,
        Operation.Sqrt => 0.5 / Math.Abs(value),
        Operation.Cbrt => 1 / (3 * value * value),
        Operation.Exp => value,
        Operation.Log => 1 / a,
        Operation.Log2 => 1 / (Ln2 * a),
        Operation.Log10 => 1 / (Ln10 * a),
        Operation.Sin => Math.Cos(a),
        Operation.Cos => -Math.Sin(a),
        Operation.Tan => 1 + (value * value),
        Operation.Asin => 1 / Math.Sqrt((1 - a) * (1 + a)),
        Operation.Acos => -1 / Math.Sqrt((1 - a) * (1 + a)),
        Operation.Atan => 1 / (1 + (a * a)),
        Operation.Sinh => Math.Cosh(a),
        Operation.Cosh => Math.Sinh(a),
        Operation.Tanh => OverSquare(1, Math.Cosh(a)),
        Operation.Asinh => 1 / Hypot(a, 1),
        Operation.Acosh => 1 / (Math.Sqrt(a - 1) * Math.Sqrt(a + 1)),
        Operation.Atanh => 1 / ((1 - a) * (1 + a)),
        Operation.Abs => a > 0 ? 1 : a < 0 ? -1 : 0,
        Operation.Add or Operation.Subtract => 1,
        Operation.Multiply => b,
        Operation.Divide => 1 / b,
        Operation.Power => Chain(b, Math.Pow(a, b - 1)),
        Operation.Atan2 => OverSquare(b, Hypot(a, b)),
        Operation.Hypot => a == 0 ? 0 : a / value,
        Operation.Min or Operation.Max => value == a ? 1 : 0,
        _ => double.NaN,
    };

    /// <summary>The derivative of a binary operation by its second operand.</summary>
    public static double RightPartial(Operation operation, double a, double b, double value) => operation switch
    {
        Operation.Add => 1,
        Operation.Subtract => -1,
        Operation.Multiply => a,
        Operation.Divide => -value / b,
        Operation.Power => Chain(value, Math.Log(a)),
        Operation.Atan2 => OverSquare(-a, Hypot(a, b)),
        Operation.Hypot => b == 0 ? 0 : b / value,
        Operation.Min or Operation.Max => value == a ? 0 : 1,
        _ => double.NaN,
    };

    /// <summary>
    /// The chain rule's product, in which zero beats infinity: <c>x * sqrt(x)</c> and <c>sqrt(x^2 + y^2)</c> have
    /// slope 0 at the origin, not NaN.
    /// </summary>
    public static double Chain(double outer, double inner) => outer == 0 || inner == 0 ? 0 : outer * inner;

    private static double OverSquare(double top, double bottom) => top == 0 ? 0 : top / bottom / bottom;

    // double.Hypot uses fused multiply-adds where the CPU has them, so its bits would differ between builds.
    private static double Hypot(double a, double b)
    {
        double large = Math.Max(Math.Abs(a), Math.Abs(b));
        if (large == 0 || !double.IsFinite(large))
        {
            return large;
        }

        int exponent = Math.ILogB(large);
        (a, b) = (Math.ScaleB(a, -exponent), Math.ScaleB(b, -exponent));
        return Math.ScaleB(Math.Sqrt((a * a) + (b * b)), exponent);
    }
}
