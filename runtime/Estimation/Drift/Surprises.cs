namespace NoisySqp.Estimation.Drift;

/// <summary>How many of the recent gross surprises were jumps, and how many were outliers.</summary>
internal struct Surprises
{
    /// <summary>The counts cover about the last twenty.</summary>
    private const double Kept = 0.95;

    /// <summary>The counts to start from. A jump that is missed costs more than an outlier that is followed once.</summary>
    private const double PriorJumps = 0.4, PriorSurprises = 0.5;

    private double jumps, outliers;

    /// <summary>Whether no surprise is acted on by itself.</summary>
    public bool Waits { get; init; }

    /// <summary>The share of the next surprise to act on before a second reading confirms it.</summary>
    public readonly double Credence => Waits ? 0 : (jumps + PriorJumps) / (jumps + outliers + PriorSurprises);

    public void Note(bool jumped) => (jumps, outliers) = ((Kept * jumps) + (jumped ? 1 : 0), (Kept * outliers) + (jumped ? 0 : 1));
}
