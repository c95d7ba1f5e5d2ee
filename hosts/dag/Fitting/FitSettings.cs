namespace NoisySqp.Dag.Fitting;

internal enum Loss
{
    Squares,

    /// <summary>Squares for small residuals and linear beyond, so that outliers weigh less.</summary>
    Huber,
}

/// <summary>The series in <c>A = W o W</c> whose trace measures the cycles of a graph.</summary>
internal enum CycleSeries
{
    /// <summary><c>exp(A)</c>, as in NOTEARS.</summary>
    Exponential,

    /// <summary><c>(I + A / d)^d</c> for d nodes.</summary>
    Polynomial,
}

/// <summary>The model and how it is fitted. The defaults are those of NOTEARS.</summary>
internal sealed record FitSettings
{
    public Loss Loss { get; init; }

    public double L1 { get; init; } = 0.1;

    public CycleSeries Acyclicity { get; init; }

    public double Threshold { get; init; } = 0.3;

    public Method Method { get; init; }

    /// <summary>The rows in one sample.</summary>
    public int BatchRows { get; init; } = 256;

    public ulong Seed { get; init; }
}
