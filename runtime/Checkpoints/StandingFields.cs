using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints;

/// <summary>How a run stands: its limits, its counts, its answer and the place of its search.</summary>
internal static class StandingFields
{
    public static void WriteLimits(ref FieldWriter writer, Region region)
    {
        long group = writer.Open("limits"u8);
        writer.Vector("lower"u8, region.Lower);
        writer.Vector("upper"u8, region.Upper);
        writer.Vector("row_lower"u8, region.RowLower);
        writer.Vector("row_upper"u8, region.RowUpper);
        writer.Vector("parameters"u8, region.Parameters);
        writer.Close(group);
    }

    public static SavedLimits ReadLimits(Fields run)
    {
        Fields limits = run.Group("limits"u8);
        return new SavedLimits(
            limits.Vector("lower"u8), limits.Vector("upper"u8), limits.Vector("row_lower"u8), limits.Vector("row_upper"u8), limits.Vector("parameters"u8));
    }

    public static void WriteCounts(ref FieldWriter writer, in RequestBook.Tally counts)
    {
        long group = writer.Open("counts"u8);
        writer.Whole("tickets"u8, counts.Tickets);
        writer.Whole("seeds"u8, counts.Seeds);
        writer.Whole("samples"u8, counts.Samples);
        writer.Whole("failed_samples"u8, counts.FailedSamples);
        writer.Whole("constraint_evaluations"u8, counts.ConstraintEvaluations);
        writer.Close(group);
    }

    public static SavedCounts ReadCounts(Fields run)
    {
        Fields counts = run.Group("counts"u8);
        return new SavedCounts(
            counts.Whole("tickets"u8), counts.Whole("seeds"u8), counts.Whole("samples"u8), counts.Whole("failed_samples"u8), counts.Whole("constraint_evaluations"u8));
    }

    public static void WriteAnswer(ref FieldWriter writer, Answer answer)
    {
        long group = writer.Open("answer"u8);
        writer.Whole("iterations"u8, answer.Iterations);
        writer.Whole("status"u8, (long)answer.Status);
        writer.Whole("noise"u8, (long)answer.Noise);
        writer.Whole("finding"u8, (long)answer.Finding);
        writer.Flag("feasible"u8, answer.Feasible);
        writer.Flag("stationary"u8, answer.Stationary);
        writer.Number("cost"u8, answer.Cost);
        writer.Number("cost_error"u8, answer.CostStandardError);
        writer.Number("start_cost"u8, answer.StartCost);
        writer.Number("start_cost_error"u8, answer.StartCostStandardError);
        writer.Vector("x"u8, answer.X);
        writer.Vector("interval_lower"u8, answer.IntervalLower);
        writer.Vector("interval_upper"u8, answer.IntervalUpper);
        writer.Vector("bound_multipliers"u8, answer.BoundMultipliers);
        writer.Vector("rows"u8, answer.Rows);
        writer.Vector("multipliers"u8, answer.Multipliers);
        if (answer.Outputs.Length > 0)
        {
            writer.Vector("probabilities"u8, answer.Probabilities);
            writer.Vector("outputs"u8, answer.Outputs);
            writer.Vector("output_errors"u8, answer.OutputErrors);
        }

        writer.Close(group);
    }

    public static SavedAnswer ReadAnswer(Fields run)
    {
        Fields answer = run.Group("answer"u8);
        return new SavedAnswer(
            answer.Whole("iterations"u8),
            (Status)answer.Index("status"u8),
            (NoiseKind)answer.Index("noise"u8),
            answer.Flag("feasible"u8),
            answer.Flag("stationary"u8),
            answer.Number("cost"u8),
            answer.Number("cost_error"u8))
        {
            Finding = (Finding)answer.Index("finding"u8),
            StartCost = answer.Number("start_cost"u8),
            StartCostStandardError = answer.Number("start_cost_error"u8),
            X = answer.Vector("x"u8),
            IntervalLower = answer.Vector("interval_lower"u8),
            IntervalUpper = answer.Vector("interval_upper"u8),
            BoundMultipliers = answer.Vector("bound_multipliers"u8),
            Rows = answer.Vector("rows"u8),
            Multipliers = answer.Vector("multipliers"u8),
            Probabilities = answer.OptionalVector("probabilities"u8),
            Outputs = answer.OptionalVector("outputs"u8),
            OutputErrors = answer.OptionalVector("output_errors"u8),
        };
    }

    public static void WriteSearch(ref FieldWriter writer, Solver solver)
    {
        long group = writer.Open("search"u8);
        writer.Vector("focus"u8, solver.Evidence.Focus);
        writer.Vector("reach"u8, solver.Evidence.Reach);
        writer.Vector("scale"u8, solver.Workspace.Region.Scale);
        writer.Close(group);
    }

    public static SavedSearch ReadSearch(Fields run)
    {
        Fields search = run.Group("search"u8);
        return new SavedSearch(search.Vector("focus"u8), search.Vector("reach"u8), search.Vector("scale"u8));
    }
}
