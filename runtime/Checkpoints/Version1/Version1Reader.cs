namespace NoisySqp.Checkpoints.Version1;

/// <summary>
/// Reads the checkpoints of release 1.0, whose samples and open requests are only in the image of its arena. This
/// folder is frozen: it describes that release's memory, and uses none of the present method.
/// </summary>
internal static class Version1Reader
{
    private const int ReleasedRevision = 1;

    /// <summary>The reach of a search that had not chosen one yet, against the variables' sizes.</summary>
    private const double FirstReach = 0.125;

    public static SavedRun Read(ReadOnlySpan<byte> body)
    {
        var reader = new ByteReader(body);
        (Problem problem, SolverOptions options) = (Definition.ReadProblem(ref reader), Definition.ReadOptions(ref reader));
        (int n, int m) = (problem.VariableCount, problem.ConstraintCount);
        (int revision, _) = (reader.Value<int>(), reader.Value<ulong>());
        var image = new Image(reader.Array<byte>().ToArray(), n, m);
        var limits = new SavedLimits(reader.Vector(n), reader.Vector(n), reader.Vector(m), reader.Vector(m), reader.Vector(problem.ParameterValues.Count));
        var counts = new SavedCounts(reader.Value<long>(), reader.Value<long>(), reader.Value<long>(), reader.Value<long>(), reader.Value<long>());
        SavedAnswer answer = ReadAnswer(ref reader, n, m);
        if (!reader.AtEnd)
        {
            throw SolverException.Invalid($"There are bytes after its last field.");
        }

        var logarithms = new Logarithms(problem, options);
        double[] sizes = logarithms.Sizes(answer.X, limits, ReadScale(image, problem));
        var run = new SavedRun(problem, options, limits, counts, answer, new SavedSearch(answer.X, [.. sizes.Select(size => FirstReach * size)], sizes));
        if (revision != ReleasedRevision || counts.Tickets == 0)
        {
            return run;
        }

        List<SavedRequest> wave = Book.Read(image, run, logarithms.AreUsed);
        run = run with { Wave = wave.Any(request => request.Untold > 0) ? wave : [] };
        return options.Track ? Tracker.Read(image, run)
            : options.Method == Method.Adaptive ? AdaptiveSearch.Read(image, run, wave, logarithms)
            : run;
    }

    private static SavedAnswer ReadAnswer(ref ByteReader reader, int n, int m) =>
        new(reader.Value<long>(), reader.Value<Status>(), reader.Value<NoiseKind>(), reader.Flag(), reader.Flag(), reader.Value<double>(), reader.Value<double>())
        {
            X = reader.Vector(n),
            IntervalLower = reader.Vector(n),
            IntervalUpper = reader.Vector(n),
            BoundMultipliers = reader.Vector(n),
            Rows = reader.Vector(m),
            Multipliers = reader.Vector(m),
        };

    /// <summary>The arena starts with the limits, and then each variable's typical size.</summary>
    private static double[] ReadScale(Image image, Problem problem)
    {
        image.Skip(variables: 2, rows: 2);
        image.SkipNumbers(problem.ParameterValues.Count);
        return image.Vector();
    }
}
