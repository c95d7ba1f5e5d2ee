using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>The objective's formula of the fits, which costs no sample.</summary>
internal sealed class Objective(Workspace workspace, OutputModel model) : IObjective
{
    private readonly Cell<(double Value, double Resolution)> state = workspace.Arena.Cell<(double, double)>();
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);

    public double Value => state.Value.Value;

    public double Resolution => state.Value.Resolution;

    public ReadOnlySpan<double> Gradient => gradient;

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        model.MoveTo(x);
        double value = model.Value(0, gradient);
        state.Value = Math.Abs(value) <= Limits.LargestValue ? (value, model.Resolution(0, value)) : (double.NaN, 0);
    }

    public void BeginGradient()
    {
        // It came with the value.
    }

    public bool Run() => true;

    public bool Sharpen() => false;
}
