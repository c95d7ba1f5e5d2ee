using System.Runtime.InteropServices;
using NoisySqp.Model;

namespace NoisySqp.Abi;

/// <summary>Samples that are rows of outputs. Nothing here allocates or waits.</summary>
internal static unsafe class OutputExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell_outputs")]
    private static int TellOutputs(ulong solver, long ticket, double* values, nuint valuesLength, double* gradients, nuint gradientsLength)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.Tell(ticket, Arguments.Array(values, valuesLength), Arguments.Array(gradients, gradientsLength));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell_output_summary")]
    private static int TellOutputSummary(
        ulong solver, long ticket, nuint count, double* means, double* variances, nuint outputs,
        double* gradientMeans, double* gradientVariances, nuint gradientsLength)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.TellOutputSummary(
                ticket,
                Arguments.Count(count),
                Arguments.Array(means, outputs),
                Arguments.Array(variances, outputs),
                Arguments.Array(gradientMeans, gradientsLength, "gradient_means"),
                Arguments.Array(gradientVariances, gradientsLength, "gradient_variances"));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_observe_outputs")]
    private static int ObserveOutputs(
        ulong solver, double* points, nuint pointsLength, double* values, nuint valuesLength, ulong* seeds, double* standardErrors, nuint count)
    {
        try
        {
            using var call = new SolverCall(solver);
            Span<double> rows = Arguments.Array(values, valuesLength);
            Require.Length(nameof(values), rows.Length, (long)Arguments.Count(count) * Math.Max(1, call.Solver.Definition.OutputNames.Length));
            call.Solver.Observe(
                Arguments.Array(points, pointsLength),
                rows,
                Arguments.Array(seeds, seeds == null ? 0 : count),
                Arguments.Array(standardErrors, standardErrors == null ? 0 : valuesLength, "standard_errors"));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }
}
