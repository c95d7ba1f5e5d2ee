using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Regression;

/// <summary>Draws steps from the centre that might be worth a run: along the axes and across them, near and far.</summary>
internal sealed class Candidates(Workspace workspace, EvidenceStore evidence, PrincipalAxes axes, FailingEdge edge)
{
    /// <summary>A probe covers at most this share of the way to a bound, as bounds often stand just short of a pole.</summary>
    private const double Approach = 0.9;

    /// <summary>The least and the greatest length of a candidate, in reaches.</summary>
    private const double Shortest = 0.25, Longest = 2.5;

    /// <summary>The most that an axis is lengthened or shortened, to make the cost bend alike along each.</summary>
    private const double MostStretch = 3;

    /// <summary>The shares of candidates that move every variable, one variable and one axis. The rest move every axis.</summary>
    private const double CornerShare = 0.25, VariableShare = 0.15, AxisShare = 0.25;
    private readonly Cell<ulong> draws = workspace.Arena.Cell<ulong>();
    private readonly Vec lengths = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;
    private readonly int n = workspace.N;

    /// <summary>The axes that the answer can move along, or at a corner all of them.</summary>
    public int Loose => axes.LooseCount > 0 ? axes.LooseCount : n;

    /// <summary>The multiple of an axis over which the cost bends as much as it does over a typical one.</summary>
    public double Length(int axis) => lengths[axis];

    public double Bend(int axis) => Math.Abs(axes.Curvatures[axis]) + axes.Errors[axis] + 1e-300;

    public double Uniform() => (SeedSequence.Mix(workspace.Options.Seed + (++draws.Value * 0x9E3779B97F4A7C15)) >> 11) / (double)(1UL << 53);

    public void Prepare()
    {
        double mean = 0;
        for (int k = 0; k < Loose && axes.Exist; k++)
        {
            mean += Bend(k) / Loose;
        }

        for (int k = 0; k < n; k++)
        {
            lengths[k] = axes.Exist && k < axes.LooseCount ? Math.Clamp(Math.Sqrt(mean / Bend(k)), 1 / MostStretch, MostStretch) : 1;
        }
    }

    /// <summary>A step of one reach, up or down, in every variable.</summary>
    public void DrawCorner(Span<double> step)
    {
        for (int j = 0; j < n; j++)
        {
            step[j] = Sign() * evidence.Reach[j];
        }
    }

    public void Draw(Span<double> step)
    {
        double kind = Uniform(), scale = Shortest * Math.Pow(Longest / Shortest, Uniform());
        step.Clear();
        if (kind < CornerShare || !axes.Exist)
        {
            DrawCorner(step);
        }
        else if (kind < CornerShare + VariableShare)
        {
            int j = (int)(Uniform() * n);
            step[j] = Math.Pow(n, 0.25) * evidence.Reach[j];
        }
        else if (kind < CornerShare + VariableShare + AxisShare)
        {
            int k = (int)(Uniform() * Loose);
            Kernels.Axpy(Math.Pow(n, 0.25) * lengths[k], axes.Axes[k], step);
        }
        else
        {
            for (int k = 0; k < Loose; k++)
            {
                Kernels.Axpy(Sign() * lengths[k] * Math.Sqrt((double)n / Loose), axes.Axes[k], step);
            }

            workspace.Work.Charge(n * Loose);
        }

        Kernels.Scale(scale, step);
    }

    /// <summary>Brings a point short of the bounds, within half the move limits, and back to any failing edge.</summary>
    public void Confine(Span<double> x)
    {
        ReadOnlySpan<double> centre = evidence.Focus;
        for (int plane = 0; plane < edge.Count; plane++)
        {
            double beyond = edge.Beyond(plane, x) + (edge.Margin(plane) / 2);
            for (int j = 0; j < n && beyond > 0; j++)
            {
                x[j] -= beyond * edge.Normal(plane)[j] * evidence.Reach[j] * evidence.Reach[j];
            }
        }

        for (int j = 0; j < n; j++)
        {
            double most = (workspace.Problem.MoveLimits?[j] ?? double.PositiveInfinity) / 2;
            double below = Math.Min(most, Approach * (centre[j] - region.Lower[j])), above = Math.Min(most, Approach * (region.Upper[j] - centre[j]));
            x[j] = Math.Max(centre[j] - below, Math.Min(centre[j] + above, x[j]));
        }

        region.Clamp(x);
        region.Round(x);
    }

    private double Sign() => Uniform() < 0.5 ? -1 : 1;
}
