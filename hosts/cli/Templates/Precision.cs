using System.Globalization;

namespace NoisySqp.Cli.Templates;

/// <summary>The significant digits and the decimal places of a number that reach the simulator.</summary>
internal readonly record struct Precision(int Digits, int Decimals)
{
    private const int AllDigits = 17;

    public static Precision Full { get; } = new(AllDigits, int.MaxValue);

    public bool Rounds => Digits < AllDigits || Decimals < int.MaxValue;

    /// <summary>What both can write, so that a number has one value wherever it is sent.</summary>
    public Precision And(Precision other) => new(Math.Min(Digits, other.Digits), Math.Min(Decimals, other.Decimals));

    public double Round(double value)
    {
        value = Decimals < int.MaxValue ? Through(value, $"F{Decimals}") : value;
        return Digits < AllDigits ? Through(value, $"e{Digits - 1}") : value;
    }

    /// <summary>The nearest number that can be written, or its neighbour if that one is past a bound.</summary>
    public double Round(double value, double min, double max)
    {
        double nearest = Round(value);
        if (nearest >= min && nearest <= max)
        {
            return nearest;
        }

        double step = Math.Pow(10, Math.Max(-(double)Decimals, Math.Floor(Math.Log10(Math.Abs(value))) - Digits + 1));
        return Round(nearest < min ? nearest + step : nearest - step);
    }

    private static double Through(double value, string format) =>
        double.Parse(value.ToString(format, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) + 0.0;
}
