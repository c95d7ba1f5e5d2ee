using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>How much the answer hangs on one fit.</summary>
/// <param name="Slope">The fit's share in the Lagrangian.</param>
/// <param name="Level">What is lost for each unit of variance in its level.</param>
internal readonly record struct Stake(double Slope, double Level);

/// <summary>A fit for each channel, about one centre, and what they add up to in the Lagrangian.</summary>
internal sealed class FitSet : Routine<FitSet.Phase>
{
    private readonly Cell<State> state;
    private readonly LocalFit[] fits;
    private readonly int needed;

    /// <param name="workspace">Of the run.</param>
    /// <param name="recorder">Of its evidence.</param>
    /// <param name="channels">First those that the search cannot do without, then sums, and then those that are only reported.</param>
    /// <param name="needed">The number of the first kind.</param>
    /// <param name="active">That of the first two.</param>
    public FitSet(Workspace workspace, Recorder recorder, Channel[] channels, int needed, int active)
        : base(workspace)
    {
        (this.needed, Active, state) = (needed, active, workspace.Arena.Cell<State>());
        fits = [.. channels.Select((channel, c) => new LocalFit(workspace, recorder, channel, c < active ? Design.QuestionsFor(workspace) : 0, c < active ? active : channels.Length))];
        (Stakes, Bends) = (workspace.Arena.Block<Stake>(active), workspace.Arena.Vector(N));
    }

    internal enum Phase
    {
        Done,
        Begin,
        Fit,
    }

    /// <summary>The fits that take part in the search.</summary>
    public int Active { get; }

    public bool HasIdle => Active < fits.Length;

    public Block<Stake> Stakes { get; }

    /// <summary>The fit whose errors cost most.</summary>
    public LocalFit Lead => fits[S.Lead];

    /// <summary>After <see cref="Weigh"/>, how much the fits that matter bend over each variable's reach.</summary>
    public Vec Bends { get; }

    public bool Succeeded => S.Succeeded;

    /// <summary>Whether the idle fits were made with the others.</summary>
    public bool AreAllCurrent => S.Count == fits.Length;

    public ref readonly Sums Total => ref S.Total;

    private ref State S => ref state.Value;

    public LocalFit this[int channel] => fits[channel];

    public void Forget()
    {
        S = default;
        foreach (LocalFit fit in fits)
        {
            fit.Forget();
        }
    }

    public void Begin(double width, bool includesIdle)
    {
        S = S with { Width = width, Cursor = 0, Count = includesIdle ? fits.Length : Active, Succeeded = false, Failed = false };
        Enter(Phase.Begin);
    }

    /// <summary>What the errors of one fit are expected to lose.</summary>
    public double Importance(int channel)
    {
        (Stake stake, LocalFit fit) = (Stakes[channel], fits[channel]);
        return fit.Succeeded ? double.MaxNumber(0, (Math.Abs(stake.Slope) * Math.Sqrt(fit.SlopeVariance)) + (stake.Level * Math.Pow(fit.Expansion.Level.Error, 2))) : -1;
    }

    /// <summary>Adds the fits up, by their stakes as they stand.</summary>
    public void Weigh()
    {
        (S.Total, S.Lead) = (default, 0);
        Bends.Clear();
        for (int c = 0; c < Active; c++)
        {
            (LocalFit fit, double share) = (fits[c], Stakes[c].Slope);
            S.Lead = Importance(c) > Importance(S.Lead) ? c : S.Lead;
            if (fit.Succeeded)
            {
                S.Total.RunVariance += share * share * fit.Spread.Variance;
                S.Total.OwnNoise += share * share * fit.OwnNoise;
                S.Total.Misfit = double.Hypot(S.Total.Misfit, share * fit.Misfit);
                S.Total.SlopeVariance += share * share * fit.SlopeVariance;
                Kernels.Axpy(Active == 1 ? 1 : (Importance(c) + Limits.LeastValue) / Kernels.MaxNorm(fit.Bends), fit.Bends, Bends);
            }
        }

        Workspace.Work.Charge(8L * N * Active);
    }

    /// <summary>That of the gradient, in the variables' own units.</summary>
    public void WriteCovariance(Mat covariance)
    {
        covariance.Clear();
        for (int c = 0; c < Active; c++)
        {
            (LocalFit fit, double square) = (fits[c], Stakes[c].Slope * Stakes[c].Slope);
            for (int j = 0; j < N && square > 0; j++)
            {
                for (int k = 0; k < N; k++)
                {
                    covariance[j, k] += square * fit.Expansion.Covariance[j, k] / fit.Frame.Reach[j] / fit.Frame.Reach[k];
                }
            }
        }

        Workspace.Work.Charge(2L * N * N * Active);
    }

    public double CurvatureError(ReadOnlySpan<double> axis)
    {
        double total = 0;
        for (int c = 0; c < Active; c++)
        {
            double error = 0;
            for (int j = 0; j < N && Stakes[c].Slope != 0; j++)
            {
                error += Math.Pow(axis[j] / fits[c].Frame.Reach[j], 2) * fits[c].Expansion.CurvatureErrors[j];
            }

            total = double.Hypot(total, Stakes[c].Slope * error);
        }

        return total;
    }

    protected override Phase Advance(Phase current)
    {
        LocalFit fit = fits[S.Cursor];
        if (current == Phase.Begin)
        {
            fit.Begin(S.Width);
        }

        if (!fit.Run())
        {
            return Phase.Fit;
        }

        S.Failed |= S.Cursor < needed && !fit.Succeeded;
        S.Succeeded = ++S.Cursor == S.Count && !S.Failed;
        return S.Cursor < S.Count ? Phase.Begin : Phase.Done;
    }

    /// <summary>The fields of <see cref="LocalFit"/> with the same names, as if the fits' errors were independent.</summary>
    internal struct Sums
    {
        public double RunVariance;
        public double OwnNoise;
        public double Misfit;
        public double SlopeVariance;
    }

    private struct State
    {
        public Sums Total;
        public double Width;
        public int Cursor;
        public int Count;
        public int Lead;
        public bool Failed;
        public bool Succeeded;
    }
}
