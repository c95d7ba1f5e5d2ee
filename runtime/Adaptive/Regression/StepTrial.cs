using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// Samples the end of a step that leaves the sampled region, on the last round's seeds. The step stands unless the
/// host fails there, or the cost is plainly higher than at the centre. Either way the samples become a site.
/// </summary>
internal sealed class StepTrial(Workspace workspace, Frame frame, Sites sites, Round round, LocalModel model)
{
    private const double Plainly = 2.5;

    /// <summary>The share of the fall that its first slope promises, which a step on gradients must deliver.</summary>
    private const double Sufficient = 0.15;

    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly RequestBook requests = workspace.Requests;

    public bool IsAffordable => requests.Remaining >= round.Replicates;

    public void Ask(ReadOnlySpan<double> x)
    {
        long seed = sites.Noise == NoiseKind.Fresh ? requests.NewSeeds(round.Replicates) : round.FirstSeed;
        requests.AddSamples(x, seed, round.Replicates, workspace.Problem.HasGradient);
    }

    /// <summary>Whether the step stands.</summary>
    public bool Read()
    {
        frame.ToFrame(requests.Point(0), u);
        double squaredRadius = Kernels.Dot(u, u);
        if (requests.Sums.Count(0) == 0 || round.IsOverACliff(requests.Sums.Mean(0), squaredRadius))
        {
            return false;
        }

        sites[sites.Add(0, round.Replicates, round.Number)].SquaredRadius = squaredRadius;
        ref Amplitudes variances = ref model.Fit.Kernel.Variances;
        double noise = variances.Of(Part.Noise) + (variances.Of(Part.NoiseGrowth) * Math.Min(squaredRadius, 2));
        if (!workspace.Problem.HasGradient)
        {
            double reference = double.IsNaN(round.CentreCost) ? frame.Level : round.CentreCost;
            double variance = ((2.5 * noise) + (variances.Of(Part.SharedSlope) * squaredRadius)) / round.Replicates;
            return requests.Sums.Mean(0) - reference <= Plainly * Math.Sqrt(variance);
        }

        // Values resolve a short step far worse than the trapezoid rule on the two gradients does.
        requests.GradientMean(0, gradient);
        Kernels.Multiply(frame.Axes, gradient, slope);
        double promise = Kernels.Dot(u, frame.Slope), rise = (Kernels.Dot(u, slope) + promise) / 2;
        double doubt = squaredRadius * noise / round.Replicates;

        // The rule is blind to a kink or a hill between the two points, which the values do show.
        double scatter = sites.Noise == NoiseKind.Fresh ? 2 * sites.NearVariance() / round.Replicates : 0;
        bool contradicted = requests.Sums.Mean(0) - round.CentreCost > 1.5 * Plainly * Math.Sqrt(scatter + doubt);

        // Across a kink the two slopes cancel, so a step must fall, or it could go to and fro for ever.
        return rise - (Sufficient * Math.Min(promise, 0)) <= Plainly * Math.Sqrt(doubt / 2) && !contradicted;
    }
}
