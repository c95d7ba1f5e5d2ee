using NoisySqp.Estimation.Outputs;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>
/// What a step minimises where the cost must wait: the squares of the measured rows' violations, each against its change
/// over a reach, and a little of the squared distance from a point.
/// </summary>
internal sealed class Shortfall(Workspace workspace, EvidenceStore evidence, MeasuredRows? rows) : IObjective
{
    private const double DistanceShare = 1e-4;
    private readonly Cell<double> value = workspace.Arena.Cell<double>();
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);

    /// <summary>The rule for minimising it.</summary>
    public static Sqp.StoppingRule Rule => new() { MostSteps = 60, Decrement = 1e-10, NeedsFeasible = true, GivesUp = true };

    public Vec Origin { get; } = workspace.Arena.Vector(workspace.N);

    public double Value => value.Value;

    public double Resolution => 1e-10 * Value;

    public ReadOnlySpan<double> Gradient => gradient;

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        value.Value = DistanceShare * evidence.SquaredDistance(x, Origin) / 2;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] = DistanceShare * (x[j] - Origin[j]) / evidence.Reach[j] / evidence.Reach[j];
        }

        for (int formula = 1; rows is { Model.Fits.Succeeded: true } && formula < rows.Count; formula++)
        {
            rows.Model.MoveTo(x);
            double row = rows.Model.Value(formula, slope), excess = rows.Excess(formula, row), unit = rows[formula].Rate + (DistanceShare * Math.Abs(rows[formula].Aimed));
            double share = Math.Max(0, excess) / unit;
            value.Value += share * share / 2;
            Kernels.Axpy(share > 0 ? rows.SideOf(formula, row) * share / unit : 0, slope, gradient);
        }
    }

    public void BeginGradient()
    {
        // It came with the value.
    }

    public bool Run() => true;

    public bool Sharpen() => false;
}
