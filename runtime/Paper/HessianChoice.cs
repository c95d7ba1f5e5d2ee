using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Paper;

/// <summary>H_k: tau times the identity, or damped BFGS from the accepted steps whose change of gradient stands above its noise.</summary>
internal sealed class HessianChoice(Workspace workspace, Iterate point, GradientEstimate gradient, Direction direction, Stationarity stationarity)
{
    /// <summary>Multiples of the noise: enough to learn H from, and enough to base a stopping test on.</summary>
    private const double Clear = 4, Sharp = 1e4;

    private readonly QuasiNewton quasiNewton = new(workspace, direction.Curvature, new Ratios(workspace));
    private readonly Iterate last = new(workspace);
    private readonly Vec lastGradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec multipliers = workspace.Arena.Vector(workspace.M);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    /// <summary>Keeps the near end of the step that is about to be taken.</summary>
    public void NoteStep()
    {
        last.CopyFrom(point);
        lastGradient.Set(gradient.Mean);
        multipliers.Clear();

        // The multipliers of a relaxed QP belong to another problem, and can be huge.
        multipliers.Set(direction.Relaxation > Step.NegligibleRelaxation ? default(ReadOnlySpan<double>) : direction.RowMultipliers);
        state.Value = new State { Started = true, Stepped = true, Noise = Noise() };
    }

    /// <summary>Sets H from the first gradient at a new point.</summary>
    public void Compute()
    {
        State before = state.Value;
        state.Value = new State { Started = true };
        if (!before.Started)
        {
            quasiNewton.Reset(point.X, gradient.Mean, length: 0.5);
        }
        else if (before.Stepped)
        {
            Learn(before.Noise + Noise());
        }
    }

    private double Noise() => workspace.Region.RelativeSlope(gradient.Errors, point.X);

    private void Learn(double noise)
    {
        Kernels.Subtract(gradient.Mean, lastGradient, scratch);
        double change = workspace.Region.RelativeSlope(scratch, point.X);
        bool sharp = change >= Sharp * noise;
        if (sharp || (!quasiNewton.IsFixed && Math.Max(change, PredictedChange()) > Clear * noise))
        {
            quasiNewton.Update(last, lastGradient, point, gradient.Mean, multipliers);
            stationarity.Stiffness = sharp ? quasiNewton.MeasuredStiffness : stationarity.Stiffness;
        }
    }

    private double PredictedChange()
    {
        Kernels.Subtract(point.X, last.X, scratch);
        direction.Curvature.Multiply(scratch, scratch);
        return workspace.Region.RelativeSlope(scratch, point.X);
    }

    private struct State
    {
        public double Noise;
        public bool Started;
        public bool Stepped;
    }
}
