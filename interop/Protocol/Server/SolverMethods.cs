using System.Buffers.Binary;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>The methods that run a solver or read it.</summary>
internal static class SolverMethods
{
    private const int DefaultSeeds = 1024;

    public static void Describe(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        bool hasOutputs = hosted.Solver.Outputs.Count > 0;
        bool isSparse = hosted.Solver.Workspace.UsesOsqp || hosted.Solver.JacobianLength != (long)hosted.Solver.EvaluatedCount * hosted.Solver.VariableCount;
        result.WriteMapHeader(5 + (hasOutputs ? 1 : 0) + (isSparse ? 2 : 0));
        result.Entry("solver", hosted.Name);
        result.Entry("variables", hosted.Solver.VariableCount);
        result.Entry("constraints", hosted.Solver.ConstraintCount);
        result.Entry("evaluated", hosted.Solver.EvaluatedCount);
        result.Entry("gradient", hosted.Solver.HasGradient);
        if (hasOutputs)
        {
            result.Entry("outputs", hosted.Solver.Outputs);
        }

        if (isSparse)
        {
            result.Entry("jacobian_length", hosted.Solver.JacobianLength);
            result.Entry("uses_osqp", hosted.Solver.Workspace.UsesOsqp);
        }
    }

    public static void Names(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        Problem problem = hosted.Solver.Definition;
        result.WriteMapHeader(3);
        result.Entry("variables", problem.Names ?? [.. Enumerable.Repeat("", problem.VariableCount)]);
        result.Entry("constraints", [.. problem.Rows.Select(row => row.Name ?? row.Text ?? "")]);
        result.Entry("parameters", problem.ParameterNames);
    }

    public static void Ask(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        // Every argument is read first, so that a bad one refuses the call before any tell counts.
        long maxRequests = call["max_requests"].IsNil ? 1 : call["max_requests"].Whole(1);
        int maxSeeds = MaxSeeds(call);
        (bool reissue, bool progress, bool packed) = (call["reissue"].Flag(), call["progress"].Flag(), call["packed"].Flag());
        int ignored = call["tells"].IsNil ? 0 : TakeTells(hosted, call["tells"]);
        if (reissue)
        {
            hosted.Solver.Reissue();
        }

        result.WriteMapHeader(progress ? 5 : 4);
        result.Write("requests");
        AskOutcome outcome = WriteRequests(hosted, maxRequests, maxSeeds, packed, call.Connection.Response, ref result);
        result.Entry("outcome", Words<AskOutcome>.Of(outcome));
        result.Entry("ignored", ignored);
        result.Entry("iterations", hosted.Solver.Progress.Iterations);
        if (progress)
        {
            result.Write("progress");
            ResultCodec.WriteProgress(ref result, hosted.Solver, packed);
        }
    }

    public static void Tell(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        result.WriteMapHeader(1);
        result.Entry("ignored", TakeTells(hosted, call["tells"]));
    }

    public static void Observe(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        var runs = new ObserveCodec(call.Arguments);
        bool isRepeat = hosted.Observed.Contains(runs.Id);
        if (!isRepeat)
        {
            hosted.Journal?.NoteWave(hosted.Solver);
            runs.Apply(hosted.Solver);
            hosted.Observed.Add(runs.Id);
            hosted.Journal?.NoteObservations(hosted.Solver, call.Arguments);
        }

        result.WriteMapHeader(1);
        result.Entry("ignored", isRepeat ? 1 : 0);
    }

    public static void Seeds(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        Request request = hosted.Solver.GetRequest(call["ticket"].Whole(long.MinValue));
        long skip = call["first"].IsNil ? 0 : call["first"].Whole(request.First(), request.First() + request.Count) - request.First();
        RequestCodec.Write(ref result, request, (int)skip, MaxSeeds(call), call["packed"].Flag());
        hosted.Journal?.NoteWave(hosted.Solver);
    }

    public static void Prepare(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        result.WriteMapHeader(1);
        result.Entry("ready", hosted.Solver.Prepare());
    }

    public static void Progress(HostedSolver hosted, in Call call, ref MessagePackWriter result) =>
        ResultCodec.WriteProgress(ref result, hosted.Solver, call["packed"].Flag());

    public static void Result(HostedSolver hosted, in Call call, ref MessagePackWriter result) =>
        ResultCodec.WriteResult(ref result, hosted.Solver.GetResult(), call["packed"].Flag());

    public static void Save(HostedSolver hosted, in Call call, ref MessagePackWriter result)
    {
        result.WriteMapHeader(1);
        result.Write("checkpoint");
        result.Write(hosted.Solver.Save());
    }

    private static int MaxSeeds(in Call call) =>
        call["max_seeds"].IsNil ? DefaultSeeds : (int)Math.Min(call["max_seeds"].Whole(), RequestCodec.MostSeeds);

    /// <summary>Returns how many of the tells had counted before.</summary>
    private static int TakeTells(HostedSolver hosted, Value array)
    {
        int ignored = 0;
        Items tells = array.Items();
        for (int index = 0; tells.Remaining > 0; index++)
        {
            try
            {
                ignored += TakeTell(hosted, tells.Next("the tell")) ? 0 : 1;
            }
            catch (SolverException refusal)
            {
                throw new ServiceException(refusal, index);
            }
        }

        return ignored;
    }

    private static bool TakeTell(HostedSolver hosted, Value value)
    {
        var tell = new TellCodec(value);
        long ticket = tell.Ticket;
        if (!hosted.Solver.TryGetRequest(ticket, out Request request))
        {
            return ticket >= 1 && ticket <= hosted.Solver.LastTicket
                ? false
                : throw SolverException.Of(ErrorCode.UnknownTicket, $"Ticket {ticket} was never issued.");
        }

        hosted.Journal?.NoteWave(hosted.Solver);
        if (!tell.Apply(hosted.Solver, request))
        {
            return false;
        }

        hosted.Journal?.NoteTell(value);
        return true;
    }

    private static AskOutcome WriteRequests(
        HostedSolver hosted, long maxRequests, int maxSeeds, bool packed, OutputBuffer response, ref MessagePackWriter result)
    {
        // The count is filled in afterwards. No request is under 50 bytes, so it fits in 16 bits.
        result.WriteRaw([MessagePackCode.Array16, 0, 0]);
        result.Flush();
        int countAt = response.Length - sizeof(ushort);
        ushort count = 0;
        AskOutcome outcome = AskOutcome.Request;
        while (count < maxRequests && response.Length < Connection.LargeMessageBytes
            && (outcome = hosted.Solver.Ask(out Request request)) == AskOutcome.Request)
        {
            hosted.Journal?.NoteWave(hosted.Solver);
            RequestCodec.Write(ref result, request, 0, maxSeeds, packed);
            result.Flush();
            count++;
        }

        BinaryPrimitives.WriteUInt16BigEndian(response.Written[countAt..], count);
        return count > 0 ? AskOutcome.Request : outcome;
    }
}
