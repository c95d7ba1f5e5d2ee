using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>The sites as the fit sees them: in the frame's coordinates, with the frame's quadratic taken off.</summary>
internal sealed class Observations(Workspace workspace, Sites sites, Frame frame) : Routine<Observations.Phase>(workspace)
{
    /// <summary>A site further out than this |u|^2 says nothing that a polynomial could use.</summary>
    private const double Farthest = 36;

    private readonly Cell<int> cursor = workspace.Arena.Cell<int>();
    private readonly Vec curved = workspace.Arena.Vector(workspace.N);
    private readonly Vec measured = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Load,
        Gram,
    }

    public int Count => sites.Count;

    /// <summary>1 for values; n for gradients, whose components are fitted with one kernel.</summary>
    public int Outputs => Residuals.Rows;

    /// <summary>u of each site.</summary>
    public Mat Coordinates { get; } = workspace.Arena.Matrix(sites.Capacity, workspace.N);

    /// <summary>A row for each output, and a column for each site.</summary>
    public Mat Residuals { get; } = workspace.Arena.Matrix(workspace.Problem.HasGradient ? workspace.N : 1, sites.Capacity);

    /// <summary>Each site's own estimate of the variance of one observed sample.</summary>
    public Vec Variances { get; } = workspace.Arena.Vector(sites.Capacity);

    /// <summary>u'v for each pair of sites, in the lower triangle.</summary>
    public Mat Gram { get; } = workspace.Arena.Matrix(sites.Capacity, sites.Capacity);

    /// <summary>The degrees of freedom of a site's variance. A gradient's components count for little more than one, as they go together.</summary>
    public double FreedomOf(int site) => !Workspace.Problem.HasGradient ? sites[site].Samples - 1 : sites[site].HasHalves ? Math.Sqrt(N) : 0;

    public void Begin()
    {
        cursor.Value = 0;
        Enter(Phase.Load);
    }

    protected override Phase Advance(Phase current) => current == Phase.Load ? LoadNext() : GramNext();

    private Phase LoadNext()
    {
        int i = cursor.Value;
        Span<double> u = Coordinates[i];
        frame.ToFrame(sites.Points[i], u);
        sites[i].SquaredRadius = Kernels.Dot(u, u);
        if (!(sites[i].SquaredRadius <= Farthest))
        {
            sites.Remove(i);
        }
        else
        {
            TakeOffQuadratic(cursor.Value++, u);
        }

        if (cursor.Value < Count)
        {
            return Phase.Load;
        }

        cursor.Value = 0;
        return Count == 0 ? Phase.Done : Phase.Gram;
    }

    private void TakeOffQuadratic(int site, ReadOnlySpan<double> u)
    {
        Kernels.Multiply(frame.Hessian, u, curved);
        Workspace.Work.Charge(2 * N * N);
        if (!Workspace.Problem.HasGradient)
        {
            Residuals[0, site] = sites[site].Mean - frame.Level - Kernels.Dot(u, frame.Slope) - (Kernels.Dot(u, curved) / 2);
            Variances[site] = sites[site].Variance;
            return;
        }

        Kernels.Multiply(frame.Axes, sites.Deviations[site], measured);
        Variances[site] = sites[site].HasHalves ? Kernels.Dot(measured, measured) / N : 0;
        Kernels.Multiply(frame.Axes, sites.Gradients[site], measured);
        for (int k = 0; k < N; k++)
        {
            Residuals[k, site] = measured[k] - frame.Slope[k] - curved[k];
        }
    }

    private Phase GramNext()
    {
        int i = cursor.Value;
        Span<double> row = Gram[i];
        for (int j = 0; j <= i; j++)
        {
            row[j] = Kernels.Dot(Coordinates[i], Coordinates[j]);
        }

        Workspace.Work.Next(ref cursor.Value, Count, (N + 8) * i);
        return cursor.Value == 0 ? Phase.Done : Phase.Gram;
    }
}
