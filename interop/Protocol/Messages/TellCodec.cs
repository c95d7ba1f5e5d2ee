using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>Takes one tell into a solver, so that no sample counts twice.</summary>
internal readonly struct TellCodec(Value value)
{
    private static readonly string[] Keys =
    [
        "ticket", "first", "values", "gradients", "count", "mean", "variance", "gradient_mean", "gradient_variance",
        "constraints", "jacobian", "failed",
    ];

    private readonly Map tell = Map.Strict(value, Keys);

    public long Ticket => tell["ticket"].Whole(long.MinValue);

    /// <summary>False if all of the tell's samples had been told before.</summary>
    public bool Apply(Solver solver, in Request request)
    {
        if (!tell["values"].IsNil)
        {
            tell.AllowOnly("a tell of samples", "ticket", "first", "values", "gradients");
            return TellSamples(solver, request);
        }

        if (!tell["count"].IsNil || !tell["mean"].IsNil)
        {
            tell.AllowOnly("a summary", "ticket", "first", "count", "mean", "variance", "gradient_mean", "gradient_variance");
            return TellSummary(solver, request);
        }

        // A client may copy `first` from the request into every tell.
        if (!tell["constraints"].IsNil)
        {
            tell.AllowOnly("a tell of constraints", "ticket", "first", "constraints", "jacobian");
            RequireKind(request, RequestKind.Constraints);
            int rows = solver.EvaluatedCount;
            ReadOnlySpan<double> jacobian = solver.JacobianLength == (long)rows * solver.VariableCount
                ? Derivatives(request, "jacobian", rows, solver.VariableCount)
                : Derivatives(request, "jacobian", 1, solver.JacobianLength);
            solver.TellConstraints(request.Ticket, tell["constraints"].Vector(rows), jacobian);
            return true;
        }

        if (!tell["failed"].Flag())
        {
            throw SolverException.Invalid($"A tell needs one of values, mean, constraints and failed.");
        }

        tell.AllowOnly("a tell of failure", "ticket", "first", "failed");
        solver.TellFailure(request.Ticket);
        return true;
    }

    private static void RequireKind(in Request request, RequestKind kind)
    {
        if (request.Kind != kind)
        {
            throw SolverException.Invalid(
                $"Ticket {request.Ticket} asks for {Words<RequestKind>.Of(request.Kind)}, not {Words<RequestKind>.Of(kind)}.");
        }
    }

    private bool TellSamples(Solver solver, in Request request)
    {
        var rows = new OutputRows(solver);
        int count = rows.Count(tell["values"]);
        int told = AlreadyTold(request, count);
        if (told == count)
        {
            return false;
        }

        ReadOnlySpan<double> values = rows.Read(tell["values"], count);
        ReadOnlySpan<double> gradients = request.NeedsDerivatives ? rows.Gradients(tell["gradients"], count) : default;
        int skipped = told * rows.Width;
        solver.Tell(request.Ticket, values[skipped..], gradients.IsEmpty ? default : gradients[(skipped * solver.VariableCount)..]);
        return true;
    }

    private bool TellSummary(Solver solver, in Request request)
    {
        int count = tell["count"].Index();
        int told = AlreadyTold(request, count);
        if (told == count)
        {
            return false;
        }

        if (told > 0)
        {
            throw SolverException.Invalid($"{told} of the summary's {count} samples were told before; it must start at sample {request.First()}.");
        }

        var rows = new OutputRows(solver);
        solver.TellOutputSummary(
            request.Ticket,
            count,
            rows.Row(tell["mean"]),
            rows.Row(tell["variance"]),
            Derivatives(request, "gradient_mean", rows.Width, solver.VariableCount),
            Derivatives(request, "gradient_variance", rows.Width, solver.VariableCount));
        return true;
    }

    private ReadOnlySpan<double> Derivatives(in Request request, string key, int rows, int columns) =>
        request.NeedsDerivatives ? tell[key].Matrix(rows, columns) : default;

    /// <summary>How many of the tell's <paramref name="count"/> samples the solver has.</summary>
    private int AlreadyTold(in Request request, int count)
    {
        RequireKind(request, RequestKind.Samples);
        if (count == 0)
        {
            throw SolverException.Invalid($"The tell holds no samples.");
        }

        if (tell["first"].IsNil)
        {
            return count == request.Count ? 0 : throw SolverException.Invalid(
                $"The tell holds {count} samples and {request.Count} remain of ticket {request.Ticket}; a tell of a part needs first.");
        }

        long first = tell["first"].Whole();
        if (first > request.First())
        {
            throw SolverException.Invalid(
                $"first is {first}; the samples of ticket {request.Ticket} are told in order, and the next is {request.First()}.");
        }

        int told = (int)Math.Min(request.First() - first, count);
        return count - told <= request.Count ? told : throw SolverException.Invalid(
            $"The tell holds {count - told} new samples; only {request.Count} remain of ticket {request.Ticket}.");
    }
}
