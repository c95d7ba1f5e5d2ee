namespace NoisySqp.Benchmarks.Simulation;

/// <summary>How noise enters a sample.</summary>
internal enum NoiseShape
{
    /// <summary>Independent normal noise on each term, as in the paper.</summary>
    Terms,

    /// <summary>One normal draw added to the cost. The gradient is exact.</summary>
    Additive,

    /// <summary>Normal noise on each term, with correlation 1/2 between any two.</summary>
    Correlated,

    /// <summary>Student's t with four degrees of freedom on each term.</summary>
    Heavy,

    /// <summary>As <see cref="Terms"/>, with the cost and gradient rounded to four significant digits.</summary>
    Rounded,
}

/// <summary>The noise of a simulated host: its standard deviation, and whether a seed repeats it.</summary>
internal sealed record Noise(double Level, bool Seeded, NoiseShape Shape = NoiseShape.Terms)
{
    /// <summary>Fills in the noise on each term, and returns the noise on the cost as a whole.</summary>
    public double Draw(ref RandomStream random, Span<double> terms)
    {
        switch (Shape)
        {
            case NoiseShape.Additive:
                terms.Clear();
                return Level * random.NextNormal();
            case NoiseShape.Correlated:
                double common = random.NextNormal();
                foreach (ref double term in terms)
                {
                    term = Level * Math.Sqrt(0.5) * (common + random.NextNormal());
                }

                return 0;
            default:
                foreach (ref double term in terms)
                {
                    term = Level * (Shape == NoiseShape.Heavy ? random.NextHeavyTailed() : random.NextNormal());
                }

                return 0;
        }
    }

    public static double RoundToFourDigits(double value)
    {
        double step = Math.Pow(10, Math.Floor(Math.Log10(Math.Abs(value))) - 3);
        return double.IsNormal(step) ? Math.Round(value / step) * step : value;
    }
}
