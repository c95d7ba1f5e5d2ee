using System.Globalization;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Expressions;

/// <summary>A formula in x and y as text with the fewest brackets, and as a function that shares no code with the parser.</summary>
public sealed record RandomFormula(string Text, int Precedence, Func<double[], double> Value)
{
    private const int Sum = 0;
    private const int Product = 1;
    private const int Sign = 2;
    private const int Power = 3;
    private const int Atom = 4;

    public static (string Name, Func<double, double> Value)[] Unary { get; } =
    [
        ("sqrt", Math.Sqrt), ("cbrt", Math.Cbrt), ("exp", Math.Exp), ("log", Math.Log), ("ln", Math.Log), ("log2", Math.Log2),
        ("log10", Math.Log10), ("sin", Math.Sin), ("cos", Math.Cos), ("tan", Math.Tan), ("asin", Math.Asin), ("acos", Math.Acos),
        ("atan", Math.Atan), ("sinh", Math.Sinh), ("cosh", Math.Cosh), ("tanh", Math.Tanh), ("asinh", Math.Asinh),
        ("acosh", Math.Acosh), ("atanh", Math.Atanh), ("abs", Math.Abs),
    ];

    public static (string Name, Func<double, double, double> Value)[] Binary { get; } =
        [("pow", Math.Pow), ("atan2", Math.Atan2), ("hypot", double.Hypot), ("min", Math.Min), ("max", Math.Max)];

    public static RandomFormula Draw(Random random, int depth)
    {
        if (depth == 0)
        {
            double number = random.Pick(0.5, 2, 3, 1.25);
            return random.Pick<RandomFormula>(
                new("x", Atom, p => p[0]), new("y", Atom, p => p[1]), new(number.ToString(CultureInfo.InvariantCulture), Atom, _ => number));
        }

        RandomFormula a = Draw(random, depth - 1);
        RandomFormula b = Draw(random, random.Next(depth));
        (a, b) = random.Next(2) == 0 ? (a, b) : (b, a);
        var unary = random.Pick(Unary);
        var binary = random.Pick(Binary);
        return random.Next(9) switch
        {
            0 => new($"{a.As(Sum)} + {b.As(Product)}", Sum, p => a.Value(p) + b.Value(p)),
            1 => new($"{a.As(Sum)}-{b.As(Product)}", Sum, p => a.Value(p) - b.Value(p)),
            2 => new($"{a.As(Product)} * {b.As(Sign)}", Product, p => a.Value(p) * b.Value(p)),
            3 => new($"{a.As(Product)}/{b.As(Sign)}", Product, p => a.Value(p) / b.Value(p)),
            4 => new($"{a.As(Atom)}{random.Pick("^", "**")}{b.As(Sign)}", Power, p => Math.Pow(a.Value(p), b.Value(p))),
            5 => new($"-{a.As(Sign)}", Sign, p => -a.Value(p)),
            6 => new($"{binary.Name}({a.Text}, {b.Text})", Atom, p => binary.Value(a.Value(p), b.Value(p))),
            _ => new($"{unary.Name}({a.Text})", Atom, p => unary.Value(a.Value(p))),
        };
    }

    private string As(int precedence) => Precedence >= precedence ? Text : $"({Text})";
}
