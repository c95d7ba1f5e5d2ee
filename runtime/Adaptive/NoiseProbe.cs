using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive;

/// <summary>Finds out what kind of noise the host has, from one seed asked twice and two other seeds, all at one point.</summary>
internal sealed class NoiseProbe(Workspace workspace) : Routine<NoiseProbe.Phase>(workspace)
{
    public const int Cost = 4;

    private const int MostAttempts = 8;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly Vec first = workspace.Arena.Vector(workspace.N);
    private readonly Vec other = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Ask,
        Read,
    }

    /// <summary>Where the host could be evaluated: the start, or near it.</summary>
    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>Unknown if every sample failed.</summary>
    public NoiseKind Kind => S.Kind;

    /// <summary>Whether some samples failed where others did not.</summary>
    public bool Unreliable => S.Unreliable;

    /// <summary>The mean of the samples.</summary>
    public double Value => S.Value;

    private ref State S => ref state.Value;

    /// <summary>The budget must cover <see cref="Cost"/>.</summary>
    public void Begin(ReadOnlySpan<double> x)
    {
        start.Set(x);
        X.Set(x);
        S = new State { Value = double.NaN };
        Enter(Phase.Ask);
    }

    protected override Phase Advance(Phase current) => current == Phase.Ask ? Ask() : Read();

    private Phase Ask()
    {
        long seed = Workspace.Requests.NewSeeds(Cost - 1);
        for (int k = 0; k < Cost; k++)
        {
            Workspace.Requests.AddSamples(X, seed + Math.Max(0, k - 1), 1, Workspace.Problem.HasGradient);
        }

        return Phase.Read;
    }

    private Phase Read()
    {
        SampleSums sums = Workspace.Requests.Sums;
        int usable = 0;
        double total = 0;
        for (int k = 0; k < Cost; k++)
        {
            usable += sums.Count(k);
            total += sums.Count(k) > 0 ? sums.Mean(k) : 0;
        }

        if (usable == 0)
        {
            return TryElsewhere();
        }

        (S.Value, S.Unreliable) = (total / usable, usable < Cost);
        bool repeats = Workspace.Options.SeedsRepeat ?? Same(0, 1);
        bool quiet = Same(0, 1) && Same(0, 2) && Same(0, 3);
        S.Kind = quiet ? NoiseKind.None : repeats ? NoiseKind.Seeded : NoiseKind.Fresh;
        return Phase.Done;
    }

    private Phase TryElsewhere()
    {
        if (S.Attempts >= MostAttempts || Workspace.Requests.Remaining < Cost)
        {
            X.Set(start);
            return Phase.Done;
        }

        // A guarded plant may only be asked again where it is.
        X.Set(start);
        if (!Workspace.Problem.IsGuarded)
        {
            Region.Nudge(X, Math.Min(1, 1e-3 * Math.Pow(20, S.Attempts / 2)), S.Attempts);
        }

        S.Attempts++;
        return Phase.Ask;
    }

    /// <summary>A threaded simulator may sum in another order each time, so the last digits do not count.</summary>
    private bool Same(int slot, int otherSlot)
    {
        const double Rounding = 16 * Stencil.Epsilon;
        SampleSums sums = Workspace.Requests.Sums;
        if (!(Math.Abs(sums.Mean(slot) - sums.Mean(otherSlot)) <= Rounding * Math.Abs(sums.Mean(slot))))
        {
            return false;
        }

        if (!Workspace.Problem.HasGradient)
        {
            return true;
        }

        Workspace.Requests.GradientMean(slot, first);
        Workspace.Requests.GradientMean(otherSlot, other);
        Kernels.Subtract(first, other, other);
        return Region.RelativeSlope(other, X) <= Rounding * Region.RelativeSlope(first, X);
    }

    private struct State
    {
        public NoiseKind Kind;
        public double Value;
        public int Attempts;
        public bool Unreliable;
    }
}
