using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Search.Large;

/// <summary>
/// Has the cost's curvature measured on a share of the budget. Common seeds cancel their noise, so their differences are
/// short. Those of fresh noise are as long as it takes to stand clear of it, which a first, cheap measurement finds out.
/// </summary>
internal sealed class NoisyCurvature(Workspace workspace, RequestBook requests, SampleAverage average, CostCurvature curvature, PooledModel model)
    : Routine<NoisyCurvature.Phase>(workspace)
{
    /// <summary>The share of the spare samples that one measurement should take, that it may take, and that of the first.</summary>
    private const double UsualShare = 0.02, LargestShare = 0.2, PilotShare = 0.005;

    /// <summary>Difference steps, against the variables' sizes, and the factor by which the longest falls with each measurement.</summary>
    private const double Shortest = 1e-4, First = 0.1, Longest = 1, Narrowing = 0.7;

    /// <summary>The relative error that is wanted of the diagonal. A measurement is made again if that would divide its error by the second.</summary>
    private const double Precision = 0.05, WorthRepeating = 1.6;

    /// <summary>Where the longest steps leave more than this error, the measurement takes up to so many times its usual share.</summary>
    private const double Tolerable = 0.08, MostEffort = 7;

    /// <summary>The standard errors by which a curvature must be negative to be believed.</summary>
    private const double Errors = 3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec centre = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Measure,
    }

    private ref State S => ref state.Value;

    /// <summary>Whether so many samples leave room for another measurement.</summary>
    public bool IsAffordable(long spare) => curvature.Price <= LargestShare * spare;

    public void Begin(ReadOnlySpan<double> x, bool seedsRepeat, long spare)
    {
        centre.Set(x);

        // The last measurement has been contradicted, and long steps on a cost that is no quadratic may be why.
        double ceiling = S.Ceiling > 0 ? Math.Max(S.Ceiling * Narrowing, Math.Min(First, S.Ceiling)) : Longest;
        S = new State { SeedsRepeat = seedsRepeat, Spare = spare, Share = seedsRepeat ? Shortest : Math.Min(S.Share, ceiling), Effort = S.Effort, Ceiling = ceiling };
        Enter(Measure(isPilot: S.Share == 0));
    }

    protected override Phase Advance(Phase current)
    {
        if (!curvature.Run())
        {
            return current;
        }

        (double used, double error) = (S.Share, S.SeedsRepeat || !curvature.IsKnown ? Precision : RelativeError());
        double sharpness = used * Math.Sqrt(Math.Max(1, S.Effort));
        S.Share = Math.Clamp(used * error / Precision, Shortest, S.Ceiling);
        S.Effort = Math.Clamp(Math.Pow(used * error / S.Share / Tolerable, 2), 1, MostEffort);
        if (S.IsPilot || (S.Share * Math.Sqrt(S.Effort) > WorthRepeating * sharpness && !S.Repeated))
        {
            if (S.IsPilot)
            {
                curvature.Doubt();
            }

            S.Repeated = !S.IsPilot;
            return Measure(isPilot: false);
        }

        // A step overshoots where the curvature is taken too low, which is worse than one that falls short.
        for (int j = 0; j < N && curvature.IsKnown; j++)
        {
            ref double diagonal = ref curvature.Diagonal(j);
            diagonal = diagonal < -Errors * curvature.DiagonalError(j) ? diagonal : double.Hypot(Math.Max(0, diagonal), curvature.DiagonalError(j));
        }

        return Phase.Done;
    }

    private Phase Measure(bool isPilot)
    {
        (S.IsPilot, S.Share) = (isPilot, isPilot ? First : S.Share);
        int seeds = (int)Math.Clamp((isPilot ? PilotShare : Math.Max(1, S.Effort) * UsualShare) * S.Spare / curvature.Price, 1, RequestBook.LargestCount);
        average.UseSeeds(requests.NewSeeds(seeds), seeds);
        average.Reserve = requests.Remaining - Math.Min(requests.Remaining, Math.Max((long)(LargestShare * S.Spare), Math.Min(S.Spare, curvature.Price)));
        for (int j = 0; j < N; j++)
        {
            curvature.Errors[j] = S.SeedsRepeat ? 0 : Math.Sqrt(model.Variances[j] / (2.0 * seeds));
        }

        S.Seeds = seeds;
        curvature.Begin(centre, S.Share, isCentral: !S.SeedsRepeat);
        return Phase.Measure;
    }

    /// <summary>That of the diagonal as a whole, for a measurement of the usual size.</summary>
    private double RelativeError()
    {
        (double signal, double count) = (0, 0);
        for (int j = 0; j < N; j++)
        {
            if (curvature.DiagonalError(j) is > 0 and var error)
            {
                (signal, count) = (signal + Math.Log(double.Hypot(1, curvature.Diagonal(j) / error)), count + 1);
            }
        }

        double usual = Math.Max(1, UsualShare * S.Spare / curvature.Price);
        return count > 0 ? Math.Sqrt(S.Seeds / usual) / Math.Exp(signal / count) : 0;
    }

    private struct State
    {
        public double Share;
        public double Ceiling;
        public double Effort;
        public long Spare;
        public int Seeds;
        public bool SeedsRepeat;
        public bool IsPilot;
        public bool Repeated;
    }
}
