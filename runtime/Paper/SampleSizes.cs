using NoisySqp.Sampling;
using static NoisySqp.Paper.Parameters;

namespace NoisySqp.Paper;

/// <summary>The seeds behind each estimate: the fixed batch, or the bounds of section 3.2 under a cap from the budget.</summary>
internal sealed class SampleSizes
{
    /// <summary>Fewer would say too little about the variance.</summary>
    private const int Least = 4;

    /// <summary>The cap leaves room for about this many iterations.</summary>
    private const int Iterations = 20;

    private readonly int? batch;

    public SampleSizes(Workspace workspace, long budget)
    {
        batch = workspace.Options.BatchSize;
        long perSeed = 2 + (workspace.Problem.HasGradient ? 1 : (2L * workspace.N) + 1);
        Cap = batch ?? (int)Math.Clamp(budget / (Iterations * perSeed), Least, RequestBook.LargestCount);
    }

    public int Cap { get; }

    /// <summary>|S_k^g|.</summary>
    /// <param name="variance">V_g.</param>
    /// <param name="step">alpha |d|.</param>
    /// <param name="risk">1 - p_k^g.</param>
    public int ForGradient(double variance, double step, double risk) => batch ?? Within(variance / (Square(EpsilonG * step) * risk));

    /// <summary>|S_k^f|. The event J_k has alpha squared, as in the paper's proofs.</summary>
    /// <param name="variance">V_f.</param>
    /// <param name="step">alpha |d|.</param>
    /// <param name="reduction">alpha Delta_Psi.</param>
    public int ForFunction(double variance, double step, double reduction) => batch ?? Math.Max(
        Within(variance / (Square(EpsilonF * step * step) * (1 - PF))), Within(variance / Square(KappaF * reduction)));

    private static double Square(double value) => value * value;

    // NaN stands for a variance that is not known yet, or for no noise and no step.
    private int Within(double size) => size > Least ? (int)Math.Min(Math.Ceiling(size), Cap) : Least;
}
