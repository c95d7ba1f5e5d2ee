using NoisySqp.Estimation.Outputs;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// Sets the measured rows' limits for a step, as the paper does for its QP. If the step cannot meet them inside the region,
/// this finds their least violation there, and relaxes them by that. Exact rows are never relaxed. A backoff depends on
/// where the step ends, so the step is solved again until it has settled.
/// </summary>
internal sealed class Relaxation(Workspace workspace, FormulaReading reading, StepModel model, SqpEngine engine, Iterate centre)
    : Routine<Relaxation.Phase>(workspace)
{
    private const int MostAims = 4;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly MeasuredRows rows = reading.Rows;

    internal enum Phase
    {
        Done,
        Seek,
    }

    /// <summary>Where the step's solution is to start.</summary>
    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    public FormulaReading Reading => reading;

    private ref State S => ref state.Value;

    /// <summary>Starts a step, with the rows aimed at the centre.</summary>
    public void Begin()
    {
        (S, rows.IsOn) = (default, true);
        X.Set(centre.X);
    }

    /// <summary>Looks at the engine's solution. True if the step must be solved again, once this has run.</summary>
    public bool BeginRevision()
    {
        bool met = engine.Point.Valid && engine.Point.IsFeasible();
        if (!met && !S.Relieved)
        {
            (S.Relieved, rows.IsOn) = (true, false);
            model.Seek(centre.X);
            engine.Begin(centre.X, Shortfall.Rule, warm: false);
            Enter(Phase.Seek);
            return true;
        }

        if (met && !S.Relieved && S.Aims < MostAims && rows.Aim(engine.Point.X, onlyFurther: ++S.Aims > 2))
        {
            X.Set(engine.Point.X);
            return true;
        }

        rows.TakeMultipliers(met && engine.HasDirection ? engine.Direction.RowMultipliers : default(ReadOnlySpan<double>));
        reading.Stakes.Set(met ? engine.Point.X : X);
        return false;
    }

    protected override Phase Advance(Phase current)
    {
        if (!engine.Run())
        {
            return current;
        }

        X.Set(engine.Point.Valid && engine.Point.IsFeasible() ? engine.Point.X : centre.X);
        rows.Relieve(centre.X, X);
        rows.IsOn = true;
        return Phase.Done;
    }

    private struct State
    {
        public int Aims;
        public bool Relieved;
    }
}
