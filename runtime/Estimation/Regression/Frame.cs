using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// The two sets of coordinates of a fit. In u each variable is measured from the centre in reaches, along a straight or
/// a logarithmic scale. In w = L'u the cost is about round: L L' is the last fit's curvature, with its doubt added.
/// </summary>
internal sealed class Frame(Workspace workspace)
{
    /// <summary>Below this share of the centre's value the logarithmic scale runs straight, so that it passes through zero.</summary>
    private const double Knee = 0.01;
    private readonly Cell<bool> logarithmic = workspace.Arena.Cell<bool>();
    private readonly Block<bool> positive = workspace.Arena.Block<bool>(workspace.N);
    private readonly int n = workspace.N;

    public Vec Centre { get; } = workspace.Arena.Vector(workspace.N);

    public Vec Reach { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>L L' before it has run, and L after.</summary>
    public Cholesky Metric { get; } = new(workspace.Arena, workspace.Work, workspace.N);

    /// <summary>Whether the variables that cannot be negative are on the logarithmic scale.</summary>
    public ref bool IsLogarithmic => ref logarithmic.Value;

    /// <summary>How much the two scales differ within the reach: the most that a positive variable changes by, against itself.</summary>
    public double Bend
    {
        get
        {
            double most = 0;
            for (int j = 0; j < n; j++)
            {
                most = Math.Max(most, positive[j] ? Reach[j] / Centre[j] : 0);
            }

            return most;
        }
    }

    public void MoveTo(ReadOnlySpan<double> centre, ReadOnlySpan<double> reach)
    {
        Centre.Set(centre);
        Reach.Set(reach);
        for (int j = 0; j < n; j++)
        {
            // Beside zero, the logarithm would stretch a reach beyond all use.
            positive[j] = workspace.Region.Lower[j] >= 0 && centre[j] > Knee * 10 * reach[j];
        }
    }

    public void ToAxes(ReadOnlySpan<double> x, Span<double> u)
    {
        for (int j = 0; j < n; j++)
        {
            double offset = IsCurved(j) ? Unit(j) * (Math.Asinh(x[j] / (Knee * Centre[j])) - Math.Asinh(1 / Knee)) : x[j] - Centre[j];
            u[j] = offset / Reach[j];
        }

        workspace.Work.Charge(IsLogarithmic ? 30 * n : 2 * n);
    }

    /// <summary>The point that a step from another leads to, if the step follows the scale.</summary>
    public void Follow(ReadOnlySpan<double> from, ReadOnlySpan<double> step, Span<double> to)
    {
        for (int j = 0; j < n; j++)
        {
            to[j] = IsCurved(j) && from[j] > 0 ? from[j] * Math.Exp(Math.Clamp(step[j] / from[j], -3, 3)) : from[j] + step[j];
        }
    }

    /// <summary>du/dx.</summary>
    public double Rate(int j, double x) => (IsCurved(j) ? Unit(j) / double.Hypot(x, Knee * Centre[j]) : 1) / Reach[j];

    /// <summary>w = L'u.</summary>
    public void ToRound(ReadOnlySpan<double> u, Span<double> w)
    {
        w.Clear();
        for (int j = 0; j < n; j++)
        {
            Kernels.Axpy(u[j], Metric.Matrix[j][..(j + 1)], w);
        }

        workspace.Work.Charge(n * n / 2);
    }

    /// <summary>Adds a gradient in w to one in u.</summary>
    public void AddFromRound(ReadOnlySpan<double> inRound, Span<double> inAxes)
    {
        for (int j = 0; j < n; j++)
        {
            inAxes[j] += Kernels.Dot(Metric.Matrix[j][..(j + 1)], inRound);
        }

        workspace.Work.Charge(n * n / 2);
    }

    private bool IsCurved(int j) => IsLogarithmic && positive[j];

    private double Unit(int j) => double.Hypot(Centre[j], Knee * Centre[j]);
}
