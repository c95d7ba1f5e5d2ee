namespace NoisySqp.Evidence;

/// <summary>A number and its standard error.</summary>
internal readonly record struct Estimate(double Value, double Error)
{
    public static Estimate Unknown => new(double.NaN, double.NaN);

    public bool IsKnown => double.IsFinite(Value) && double.IsFinite(Error);

    /// <summary>Of independent estimates.</summary>
    public static Estimate operator -(Estimate a, Estimate b) => new(a.Value - b.Value, double.Hypot(a.Error, b.Error));

    /// <summary>The 97.5% point of Student's t: the Cornish-Fisher series, within 1% from two degrees of freedom.</summary>
    public static double Quantile(double freedom)
    {
        double r = 1 / Math.Max(freedom, 1);
        return freedom < 2 ? 12.706 : 1.959964 + (r * (2.372272 + (r * (2.822499 + (r * (2.555850 + (r * 1.589534)))))));
    }

    /// <summary>Whether it is above a mark by more than this many errors.</summary>
    public bool Exceeds(double mark, double errors) => Value - mark > errors * Error;

    /// <summary>Weighs an independent estimate of the same number against this one.</summary>
    public Estimate With(Estimate other)
    {
        if (!IsKnown || !other.IsKnown)
        {
            return IsKnown ? this : other;
        }

        double both = double.Hypot(Error, other.Error), share = both > 0 ? Error / both : Math.Sqrt(0.5);
        return new(Value + (share * share * (other.Value - Value)), share * other.Error);
    }
}
