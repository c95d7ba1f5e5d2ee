using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>Makes a point ready for the loop: its cost and derivatives, and rho_0 and H_0 unless earlier ones are worth keeping.</summary>
internal sealed class Start(
    Workspace workspace, Evaluation at, Merit merit, QuasiNewton quasiNewton, Halting halting, Headway headway, Termination termination)
{
    /// <summary>H_0 makes the first step this long, against the variables' sizes.</summary>
    public const double FirstLength = 0.5;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    /// <summary>Whether rho and H are set, and will be kept.</summary>
    public ref bool IsWarm => ref state.Value.IsWarm;

    /// <summary>Running if the loop can go on.</summary>
    public Status Outcome => state.Value.Outcome;

    public bool CanResetCurvature => !quasiNewton.IsFixed;

    public void Restart(bool warm)
    {
        IsWarm = warm;
        headway.Restart();
    }

    public void Begin(ReadOnlySpan<double> x)
    {
        at.Begin(x);
        headway.NoteIdle(false);
    }

    /// <summary>Starts on the current point, which has its Jacobian.</summary>
    public void BeginCost() => at.BeginCost();

    /// <summary>Takes the current point with the cost and gradient that the caller has set.</summary>
    public void TakeAsEvaluated() => halting.NoteStart();

    /// <summary>True when done; false at a pause.</summary>
    public bool Run()
    {
        if (!at.Run())
        {
            return false;
        }

        state.Value.Outcome = at.Outcome != Status.Running ? at.Outcome
            : termination.Rule.ChecksStart && halting.FoundNoise() ? Status.Stalled
            : Prepare();
        return true;
    }

    public void ResetPenaltyAndCurvature()
    {
        merit.Reset();
        ResetCurvature(FirstLength);
    }

    /// <param name="length">How long the next step is to be, against the variables' sizes.</param>
    public void ResetCurvature(double length) => quasiNewton.Reset(at.Point.X, at.Gradient, length);

    private Status Prepare()
    {
        if (headway.Steps == 0 || !IsWarm)
        {
            halting.NoteStart();
        }

        if (!IsWarm)
        {
            IsWarm = true;
            ResetPenaltyAndCurvature();
        }

        quasiNewton.CarryTo(at.Point.X);
        return Status.Running;
    }

    private struct State
    {
        public Status Outcome;
        public bool IsWarm;
    }
}
