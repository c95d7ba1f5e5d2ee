namespace NoisySqp.Checkpoints.Version1;

/// <summary>The problem and the options of version 1. They are rebuilt through the public methods, so they meet all their rules.</summary>
internal static class Definition
{
    private enum RowKind : byte
    {
        Linear = 0,
        Text = 1,
        Evaluated = 2,
    }

    public static Problem ReadProblem(ref ByteReader reader)
    {
        var problem = new Problem(reader.Array<double>()) { HasGradient = reader.Flag() };
        problem.SetBounds(reader.Array<double>(), reader.Array<double>());
        if (reader.Array<double>() is { IsEmpty: false } moveLimits)
        {
            problem.SetMoveLimits(moveLimits);
        }

        string[] names = new string[reader.Count("names", Limits.DenseVariables)];
        foreach (ref string name in names.AsSpan())
        {
            name = reader.Text(Limits.NameLength);
        }

        if (names.Length > 0)
        {
            problem.SetNames(names);
        }

        for (int left = reader.Count("parameters", Limits.Parameters); left > 0; left--)
        {
            problem.AddParameter(reader.Text(Limits.NameLength), reader.Value<double>());
        }

        for (int left = reader.Count("constraints", Limits.DenseConstraints); left > 0; left--)
        {
            ReadRow(ref reader, problem);
        }

        return problem;
    }

    public static SolverOptions ReadOptions(ref ByteReader reader) => new()
    {
        Method = reader.Value<Method>(),
        Budget = reader.Optional<long>(),
        Seed = reader.Value<ulong>(),
        Track = reader.Flag(),
        XTolerance = reader.Value<double>(),
        ConstraintTolerance = reader.Value<double>(),
        MaxIterations = reader.Optional<long>(),
        SeedsRepeat = (reader.Flag(), reader.Flag()) is (true, bool repeat) ? repeat : null,
        BatchSize = reader.Optional<int>(),
        Hessian = reader.Value<Hessian>(),
        Tau = reader.Value<double>(),
        WorkLimit = reader.Optional<long>(),
    };

    private static void ReadRow(ref ByteReader reader, Problem problem)
    {
        string? name = reader.OptionalText(Limits.NameLength);
        bool safe = reader.Flag();
        _ = reader.Value<RowKind>() switch
        {
            RowKind.Text => problem.AddExpression(reader.Text(Limits.ExpressionLength), name, safe),
            RowKind.Linear => problem.AddLinear(reader.Array<double>(), reader.Value<double>(), reader.Value<double>(), name, safe),
            RowKind.Evaluated => problem.AddEvaluated(reader.Value<double>(), reader.Value<double>(), reader.Flag(), name, safe),
            RowKind kind => throw SolverException.Invalid($"Constraint {problem.ConstraintCount} has the unknown kind {kind}."),
        };
    }
}
