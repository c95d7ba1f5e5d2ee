using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>The loop. Nothing here allocates or waits.</summary>
internal static unsafe class AskTellExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_ask")]
    private static int Ask(ulong solver, NativeRequest* request, nuint size)
    {
        try
        {
            using var call = new SolverCall(solver);
            ref NativeRequest destination = ref Arguments.Struct(request, size);
            AskOutcome outcome = call.Solver.Ask(out Request asked);
            destination = outcome == AskOutcome.Request ? new NativeRequest(asked) : new NativeRequest(outcome);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_prepare")]
    private static int Prepare(ulong solver, int* done)
    {
        try
        {
            using var call = new SolverCall(solver);
            bool finished = call.Solver.Prepare();
            if (done != null)
            {
                *done = finished ? 1 : 0;
            }

            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_reissue")]
    private static int Reissue(ulong solver)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.Reissue();
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_request")]
    private static int GetRequest(ulong solver, long ticket, NativeRequest* request, nuint size)
    {
        try
        {
            using var call = new SolverCall(solver);
            Arguments.Struct(request, size) = new NativeRequest(call.Solver.GetRequest(ticket));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_seeds")]
    private static int GetSeeds(ulong solver, long ticket, nuint offset, ulong* seeds, nuint count)
    {
        try
        {
            using var call = new SolverCall(solver);
            Request request = call.Solver.GetRequest(ticket);
            Span<ulong> destination = Arguments.Array(seeds, count);
            if (Arguments.Count(offset) > request.Count - destination.Length)
            {
                throw SolverException.Invalid(
                    $"offset is {offset} and count is {count}; ticket {ticket} has {request.Count} samples left to tell.");
            }

            for (int i = 0; i < destination.Length; i++)
            {
                destination[i] = request.Seed((int)offset + i);
            }

            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell")]
    private static int Tell(ulong solver, long ticket, double* values, nuint count, double* gradients, nuint gradientsLength)
    {
        try
        {
            using var call = new SolverCall(solver);
            RequireOneOutput(call.Solver, "nsqp_tell_outputs");
            call.Solver.Tell(ticket, Arguments.Array(values, count), Arguments.Array(gradients, gradientsLength));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell_summary")]
    private static int TellSummary(
        ulong solver, long ticket, nuint count, double mean, double variance,
        double* gradientMean, double* gradientVariance, nuint gradientLength)
    {
        try
        {
            using var call = new SolverCall(solver);
            RequireOneOutput(call.Solver, "nsqp_tell_output_summary");
            Span<double> means = Arguments.Array(gradientMean, gradientLength, "gradient_mean");
            Span<double> variances = Arguments.Array(gradientVariance, gradientLength, "gradient_variance");
            call.Solver.TellSummary(ticket, Arguments.Count(count), mean, variance, means, variances);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell_constraints")]
    private static int TellConstraints(
        ulong solver, long ticket, double* values, nuint rows, double* jacobian, nuint jacobianLength)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.TellConstraints(ticket, Arguments.Array(values, rows), Arguments.Array(jacobian, jacobianLength));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_tell_failure")]
    private static int TellFailure(ulong solver, long ticket)
    {
        try
        {
            using var call = new SolverCall(solver);
            call.Solver.TellFailure(ticket);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_observe")]
    private static int Observe(
        ulong solver, double* points, nuint pointsLength, double* values, ulong* seeds, double* standardErrors, nuint count)
    {
        try
        {
            using var call = new SolverCall(solver);
            RequireOneOutput(call.Solver, "nsqp_observe_outputs");
            call.Solver.Observe(
                Arguments.Array(points, pointsLength),
                Arguments.Array(values, count),
                Arguments.Array(seeds, seeds == null ? 0 : count),
                Arguments.Array(standardErrors, standardErrors == null ? 0 : count, "standard_errors"));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static void RequireOneOutput(Solver solver, string instead)
    {
        if (solver.Definition.OutputNames.Length > 1)
        {
            throw SolverException.Invalid($"This call takes one cost for each sample, and the problem has {solver.Outputs.Count} outputs. Use {instead}.");
        }
    }
}
