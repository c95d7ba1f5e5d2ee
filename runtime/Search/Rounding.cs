using NoisySqp.Estimation;
using NoisySqp.Estimation.Outputs;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>Takes a step's end to the best whole-number point in the region, or to the one that breaks the measured rows least.</summary>
internal sealed class Rounding(Workspace workspace, StepModel model, Lattice lattice, Reaches reaches, Direction box, Iterate centre, MeasuredRows? rows)
    : Routine<Rounding.Phase>(workspace)
{
    /// <summary>A point is a rival if it is within this many errors of a unit step of the best.</summary>
    private const double RivalErrors = 4;

    /// <summary>Each solution is pursued to this share of that margin.</summary>
    private const double Precision = 1e-3;
    private readonly Vec relaxed = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Cost,
        Violation,
    }

    public ReadOnlySpan<double> X => lattice.Found ? lattice.Best.X : centre.X;

    /// <summary>The model must be set up for the step.</summary>
    /// <param name="end">The step's end, with no variable whole.</param>
    /// <param name="covariance">That of the model's gradient.</param>
    public void Begin(ReadOnlySpan<double> end, Mat covariance)
    {
        double variance = 0;
        for (int j = 0; j < N; j++)
        {
            variance += Region.IsInteger(j) && !Region.IsFixed(j) ? covariance[j, j] : 0;
        }

        relaxed.Set(end);
        StoppingRule rule = model.Estimator.Rule;
        double margin = RivalErrors * Math.Sqrt(variance);
        lattice.Begin(end, box, rule with { Decrement = Math.Max(rule.Decrement, Precision * margin) }, margin);
        Enter(Phase.Cost);
    }

    /// <summary>Widens the reach of the continuous variables that had too little room to make up for a neighbour.</summary>
    /// <returns>Whether any has grown, so that a better neighbour may yet show.</returns>
    public bool MakeRoom()
    {
        bool grown = false;
        for (int j = 0; j < N; j++)
        {
            grown |= reaches.Press(j, lattice.Pressed[j]);
        }

        return grown;
    }

    /// <summary>The most that a rival could gain over a point, by the model and its error. It also sets their spread.</summary>
    public double RivalGain(ReadOnlySpan<double> x)
    {
        double gain = 0;
        lattice.Rivals.Spread.Clear();
        for (int rank = 0; rank < lattice.Rivals.Count; rank++)
        {
            (double fall, double error) = model.Estimator.FallFrom(x, lattice.Rivals[rank]);
            gain = x.SequenceEqual(lattice.Rivals[rank]) ? gain : double.MaxNumber(gain, fall + error);
            for (int j = 0; j < N && fall + (2 * error) > 0; j++)
            {
                lattice.Rivals.Spread[j] = Math.Max(lattice.Rivals.Spread[j], Math.Abs(lattice.Rivals[rank][j] - x[j]));
            }
        }

        return gain;
    }

    protected override Phase Advance(Phase current)
    {
        if (!lattice.Run())
        {
            return current;
        }

        if (current == Phase.Cost && !lattice.Found && rows is not null)
        {
            rows.IsOn = false;
            model.Seek(relaxed);
            lattice.Begin(relaxed, box, Shortfall.Rule, margin: 0);
            return Phase.Violation;
        }

        rows?.IsOn = true;
        return Phase.Done;
    }
}
