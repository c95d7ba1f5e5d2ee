using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>What the host would get if the run ended now. The method keeps it up to date.</summary>
internal sealed class Answer(Arena arena, int n, int m, int outputs)
{
    private readonly Cell<Scalars> scalars = arena.Cell<Scalars>();

    public Vec X { get; } = arena.Vector(n);

    public Vec IntervalLower { get; } = arena.Vector(n);

    public Vec IntervalUpper { get; } = arena.Vector(n);

    public Vec BoundMultipliers { get; } = arena.Vector(n);

    /// <summary>The constraint rows at <see cref="X"/>, or NaN.</summary>
    public Vec Rows { get; } = arena.Vector(m);

    public Vec Multipliers { get; } = arena.Vector(m);

    /// <summary>The probability that each measured row holds at <see cref="X"/>, or NaN.</summary>
    public Vec Probabilities { get; } = arena.Vector(m);

    /// <summary>The expected value of each output at <see cref="X"/>, or NaN.</summary>
    public Vec Outputs { get; } = arena.Vector(outputs);

    public Vec OutputErrors { get; } = arena.Vector(outputs);

    public ref Status Status => ref scalars.Value.Status;

    public ref NoiseKind Noise => ref scalars.Value.Noise;

    public ref bool Feasible => ref scalars.Value.Feasible;

    /// <summary>Whether the cost is stationary at <see cref="X"/>, as far as the noise can tell.</summary>
    public ref bool Stationary => ref scalars.Value.Stationary;

    public ref double Cost => ref scalars.Value.Cost;

    public ref double CostStandardError => ref scalars.Value.CostStandardError;

    /// <summary>The measured cost at the start, or NaN.</summary>
    public ref double StartCost => ref scalars.Value.StartCost;

    public ref double StartCostStandardError => ref scalars.Value.StartCostStandardError;

    public ref Finding Finding => ref scalars.Value.Finding;

    public bool HasInterval => !double.IsNaN(IntervalLower[0]);

    public ref long Iterations => ref scalars.Value.Iterations;

    public bool Success => Feasible && Stationary && double.IsFinite(Cost) && Status is not (Status.Infeasible or Status.Unbounded or Status.EvaluationFailed);

    public void Initialize()
    {
        Cost = CostStandardError = StartCost = StartCostStandardError = double.NaN;
        Outputs.Fill(double.NaN);
        OutputErrors.Fill(double.NaN);
        Reopen();
    }

    /// <summary>Forgets all that a change of the constraints makes untrue.</summary>
    public void Reopen()
    {
        Status = Status.Running;
        Feasible = Stationary = false;
        Finding = Finding.None;
        Rows.Fill(double.NaN);
        Probabilities.Fill(double.NaN);
        ClearInterval();
    }

    public void ClearInterval()
    {
        IntervalLower.Fill(double.NaN);
        IntervalUpper.Fill(double.NaN);
    }

    private struct Scalars
    {
        public Status Status;
        public NoiseKind Noise;
        public bool Feasible;
        public bool Stationary;
        public double Cost;
        public double CostStandardError;
        public double StartCost;
        public double StartCostStandardError;
        public Finding Finding;
        public long Iterations;
    }
}
