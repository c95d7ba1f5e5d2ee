using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The progress map, and the result map that extends it.</summary>
internal static class ResultCodec
{
    private static readonly string[] ProgressKeys =
    [
        "status", "success", "cost", "cost_standard_error", "max_violation", "has_interval", "noise", "iterations",
        "samples", "failed_samples", "constraint_evaluations", "budget", "start_cost", "start_cost_standard_error",
    ];

    private static readonly string[] ResultKeys =
    [
        "x", "message", "interval_lower", "interval_upper", "constraint_values", "constraint_margins", "multipliers",
        "bound_multipliers", "constraint_probabilities", "outputs", "output_standard_errors",
    ];

    public static void WriteProgress(ref MessagePackWriter writer, Solver solver, bool packed)
    {
        writer.WriteMapHeader(ProgressKeys.Length + 1);
        WriteScalars(ref writer, solver.Progress);
        writer.Entry("x", solver.X, packed);
    }

    public static void WriteResult(ref MessagePackWriter writer, Result result, bool packed)
    {
        writer.WriteMapHeader(ProgressKeys.Length + ResultKeys.Length);
        WriteScalars(ref writer, result.Progress);
        writer.Entry("x", result.X.ToArray(), packed);
        writer.Entry("message", result.Message);
        writer.Entry("interval_lower", result.IntervalLower.ToArray(), packed);
        writer.Entry("interval_upper", result.IntervalUpper.ToArray(), packed);
        writer.Entry("constraint_values", result.ConstraintValues.ToArray(), packed);
        writer.Entry("constraint_margins", result.ConstraintMargins.ToArray(), packed);
        writer.Entry("multipliers", result.Multipliers.ToArray(), packed);
        writer.Entry("bound_multipliers", result.BoundMultipliers.ToArray(), packed);
        writer.Entry("constraint_probabilities", result.ConstraintProbabilities.ToArray(), packed);
        writer.Entry("outputs", result.Outputs.ToArray(), packed);
        writer.Entry("output_standard_errors", result.OutputStandardErrors.ToArray(), packed);
    }

    public static Result ReadResult(Value value)
    {
        Map map = Map.Lenient(value, ResultKeys);
        return new Result
        {
            Progress = ReadProgress(value),
            X = map["x"].ToArray(),
            Message = map["message"].Text(),
            IntervalLower = map["interval_lower"].ToArray(),
            IntervalUpper = map["interval_upper"].ToArray(),
            ConstraintValues = map["constraint_values"].ToArray(),
            ConstraintMargins = map["constraint_margins"].ToArray(),
            Multipliers = map["multipliers"].ToArray(),
            BoundMultipliers = map["bound_multipliers"].ToArray(),

            // A service of release 1.0 sends none of these.
            ConstraintProbabilities = OrUnknown(map["constraint_probabilities"], map["constraint_values"].VectorLength()),
            Outputs = OrUnknown(map["outputs"], 0),
            OutputStandardErrors = OrUnknown(map["output_standard_errors"], 0),
        };
    }

    public static Progress ReadProgress(Value value)
    {
        Map map = Map.Lenient(value, ProgressKeys);
        return new Progress
        {
            Status = Words<Status>.Parse(map["status"].Text()),
            Success = map["success"].Flag(),
            Cost = map["cost"].Number(),
            CostStandardError = map["cost_standard_error"].Number(),

            // A service of release 1.0 sends no start.
            StartCost = map["start_cost"].NumberOr(double.NaN),
            StartCostStandardError = map["start_cost_standard_error"].NumberOr(double.NaN),
            MaxViolation = map["max_violation"].Number(),
            HasInterval = map["has_interval"].Flag(),
            Noise = Words<NoiseKind>.Find(map["noise"].Text()) ?? NoiseKind.Unknown,
            Iterations = map["iterations"].Whole(),
            Samples = map["samples"].Whole(),
            FailedSamples = map["failed_samples"].Whole(),
            ConstraintEvaluations = map["constraint_evaluations"].Whole(),
            Budget = map["budget"].Whole(),
        };
    }

    private static double[] OrUnknown(Value vector, int length) => vector.IsNil ? [.. Enumerable.Repeat(double.NaN, length)] : vector.ToArray();

    private static void WriteScalars(ref MessagePackWriter writer, in Progress progress)
    {
        writer.Entry("status", progress.Status.Name());
        writer.Entry("success", progress.Success);
        writer.Entry("cost", progress.Cost);
        writer.Entry("cost_standard_error", progress.CostStandardError);
        writer.Entry("max_violation", progress.MaxViolation);
        writer.Entry("has_interval", progress.HasInterval);
        writer.Entry("noise", Words<NoiseKind>.Of(progress.Noise));
        writer.Entry("iterations", progress.Iterations);
        writer.Entry("samples", progress.Samples);
        writer.Entry("failed_samples", progress.FailedSamples);
        writer.Entry("constraint_evaluations", progress.ConstraintEvaluations);
        writer.Entry("budget", progress.Budget);
        writer.Entry("start_cost", progress.StartCost);
        writer.Entry("start_cost_standard_error", progress.StartCostStandardError);
    }
}
