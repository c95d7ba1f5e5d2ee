using NoisySqp.Evidence;
using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints;

/// <summary>Checks a <see cref="SavedRun"/> as it puts it into a new solver of its problem and options.</summary>
internal static class Installation
{
    /// <summary>Goes on bit for bit, from an image with this solver's layout.</summary>
    public static void Continue(Solver solver, SavedRun run, ReadOnlySpan<byte> image)
    {
        Require.Length("The image", image.Length, solver.Arena.Used);
        image.CopyTo(solver.Arena.Bytes);

        // These are in the image too, but here they are checked.
        PutStanding(solver, run);
        solver.Requests.Reissue();
        Guard(solver, solver.Algorithm);
    }

    /// <summary>Goes on from the named fields alone.</summary>
    public static void TakeOver(Solver solver, SavedRun run)
    {
        PutStanding(solver, run);
        PutSearch(solver, run.Search);

        // Evidence that ages loses its oldest, which must so be added first.
        foreach (SavedObservation observation in solver.Options.Track ? run.Evidence.OrderBy(each => each.Time) : run.Evidence.AsEnumerable())
        {
            PutObservation(solver.Evidence, observation);
        }

        solver.Requests.Cancel();
        Require.AtMost("requests in a wave", run.Wave.Count, Math.Min(solver.Requests.SlotCount, run.Counts.Tickets));
        foreach (SavedRequest request in run.Wave)
        {
            PutRequest(solver, request);
        }

        run.Model?.Check(solver.VariableCount);
        Guard(solver, solver.Handover = new Handover(solver, run));
    }

    private static void Guard(Solver solver, IMethod method) => solver.Algorithm = RestoredGuard.IsSound(solver)
        ? new RestoredGuard(method, solver)
        : throw SolverException.Invalid($"Its open requests or its evidence do not agree with its counts or its bounds.");

    private static void PutStanding(Solver solver, SavedRun run)
    {
        PutLimits(solver.Workspace, run.Limits);
        ref RequestBook.Tally counts = ref solver.Requests.Counts;
        counts.Tickets = Within(run.Counts.Tickets, Fields.LargestCount);
        counts.Seeds = Within(run.Counts.Seeds, Fields.LargestCount);
        counts.Samples = Within(run.Counts.Samples, solver.Requests.Budget);
        counts.FailedSamples = Within(run.Counts.FailedSamples, counts.Samples);
        counts.ConstraintEvaluations = Within(run.Counts.ConstraintEvaluations, counts.Tickets);
        PutAnswer(solver.Workspace.Answer, run.Answer);
        if (!solver.Workspace.Region.Contains(solver.X))
        {
            throw SolverException.Invalid($"x is outside its bounds.");
        }
    }

    private static void PutLimits(Workspace workspace, SavedLimits limits)
    {
        Region region = workspace.Region;
        Require.Bounds(limits.Lower, limits.Upper, workspace.N, workspace.Problem.Integers);
        region.SetBounds(limits.Lower, limits.Upper);
        Put(limits.RowLower, region.RowLower);
        Put(limits.RowUpper, region.RowUpper);
        Put(limits.Parameters, region.Parameters);
        for (int i = 0; i < workspace.M; i++)
        {
            Require.RowBounds(i, region.RowLower[i], region.RowUpper[i], workspace.Rows[i].Safe);
        }

        foreach (double parameter in limits.Parameters)
        {
            Require.Finite("A parameter", parameter);
        }
    }

    private static void PutAnswer(Answer answer, SavedAnswer saved)
    {
        answer.Iterations = Within(saved.Iterations, Fields.LargestCount);
        (answer.Status, answer.Noise, answer.Finding) = (Known(saved.Status), Known(saved.Noise), Known(saved.Finding));
        (answer.Feasible, answer.Stationary) = (saved.Feasible, saved.Stationary);
        (answer.Cost, answer.CostStandardError) = (saved.Cost, saved.CostStandardError);
        (answer.StartCost, answer.StartCostStandardError) = (saved.StartCost, saved.StartCostStandardError);
        Put(saved.X, answer.X);
        Put(saved.IntervalLower, answer.IntervalLower);
        Put(saved.IntervalUpper, answer.IntervalUpper);
        Put(saved.BoundMultipliers, answer.BoundMultipliers);
        Put(saved.Rows, answer.Rows);
        Put(saved.Multipliers, answer.Multipliers);
        if (answer.Outputs.Length > 0)
        {
            Put(saved.Probabilities, answer.Probabilities);
            Put(saved.Outputs, answer.Outputs);
            Put(saved.OutputErrors, answer.OutputErrors);
        }
    }

    private static void PutSearch(Solver solver, SavedSearch search)
    {
        Put(search.Focus, solver.Evidence.Focus);
        Put(search.Reach, solver.Evidence.Reach);
        Put(search.Scale, solver.Workspace.Region.Scale);
    }

    private static void PutObservation(EvidenceStore evidence, SavedObservation saved)
    {
        (int n, int outputs, bool hasGradient) = (evidence.Points.Columns, evidence.Means.Columns, saved.Gradient.Length > 0);
        Require.AtMost("observations for this method", 1, evidence.Capacity);
        Require.Length("An observation's x", saved.Point.Length, n);
        Require.Length("An observation's means", saved.Means.Length, outputs);
        Require.Length("An observation's variances", saved.Variances.Length, outputs);
        Require.Length("An observation's gradient", saved.Gradient.Length, hasGradient ? n : 0);
        Require.Length("An observation's gradient_variances", saved.GradientVariances.Length, saved.Gradient.Length);
        Require.Moderate("An observation's x", saved.Point);
        var observation = new Observation
        {
            Seeds = saved.Seeds,
            Time = saved.Time,
            Count = Within(saved.Count, Fields.LargestCount),
            Failed = Within(saved.Failed, Fields.LargestCount),
            ErrorIsStated = saved.ErrorIsStated,
            HasGradient = hasGradient,
        };
        int index = evidence.Add(observation, saved.Point, saved.Means, saved.Variances, saved.Gradient, saved.GradientVariances);
        Put(saved.Outputs?.Counts, evidence.Outputs.Counts[index]);
        Put(saved.Outputs?.Means, evidence.Outputs.Means[index]);
        Put(saved.Outputs?.Variances, evidence.Outputs.Variances[index]);
        Put(saved.Outputs?.Gradients, evidence.Outputs.Gradients[index]);
        Put(saved.Outputs?.GradientVariances, evidence.Outputs.GradientVariances[index]);
    }

    private static void PutRequest(Solver solver, SavedRequest saved)
    {
        RequestBook book = solver.Requests;
        var entry = new RequestBook.Slot
        {
            Kind = saved.Kind,
            FirstSeed = saved.NextSeed,
            Untold = saved.Untold,
            Failed = saved.Failed,
            Derivatives = saved.Derivatives,
            IsPart = saved.IsPart,
        };
        Require.Length("A request's x", saved.Point.Length, solver.VariableCount);
        Require.Moderate("A request's x", saved.Point);
        if (!book.Fits(book.Counts.Wave, entry) || (saved.Told | saved.Failed) < 0 || (long)saved.Told + saved.Failed + saved.Untold > RequestBook.LargestCount)
        {
            throw SolverException.Invalid($"Request {book.Counts.Wave} of its wave is not one that this solver could have made.");
        }

        int slot = book.PutBack(saved.Point, entry);
        if (saved.Kind == RequestKind.Samples)
        {
            PutTally(new SavedTally(saved.Told, saved.Outputs, saved.Gradient), book.Sums, slot, saved.Derivatives);
            Require.Length("A request's outputs", saved.Named.Count, saved.Told + saved.Failed > 0 ? book.Outputs.Width : 0);
            for (int k = 0; k < saved.Named.Count; k++)
            {
                PutTally(saved.Named[k], book.Outputs.Sums, book.Outputs.At(slot, k), saved.Derivatives);
            }
        }
    }

    private static void PutTally(SavedTally saved, SampleSums sums, int at, bool hasGradient)
    {
        if (saved.Told > 0)
        {
            sums.SetCount(at, saved.Told);
            PutSums(saved.Values, sums.OfValues(at));
            if (hasGradient)
            {
                PutSums(saved.Gradient, sums.OfGradients(at));
            }
        }
    }

    private static void PutSums(SavedSums? saved, SampleSums.Running running)
    {
        Put(saved?.Shifts, running.Shifts);
        Put(saved?.Sums, running.Sums);
        Put(saved?.Squares, running.Squares);
    }

    private static void Put(ReadOnlySpan<double> saved, Span<double> place)
    {
        Require.Length("A vector", saved.Length, place.Length);
        saved.CopyTo(place);
    }

    private static long Within(long count, long most) =>
        count >= 0 && count <= most ? count : throw SolverException.Invalid($"A count is {count}; it must be from 0 to {most}.");

    private static T Known<T>(T choice)
        where T : struct, Enum => Enum.IsDefined(choice) ? choice : throw SolverException.Invalid($"{choice} is not a known {typeof(T).Name}.");
}
