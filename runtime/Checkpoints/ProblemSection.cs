using NoisySqp.Model;

namespace NoisySqp.Checkpoints;

/// <summary>The problem in a checkpoint. It is rebuilt through the public methods, so it meets all their rules.</summary>
internal static class ProblemSection
{
    private enum RowKind : byte
    {
        Linear = 0,
        Text = 1,
        Evaluated = 2,
    }

    public static void Write(ref ByteWriter writer, Problem problem)
    {
        writer.Array<double>(problem.Start);
        writer.Flag(problem.HasGradient);
        writer.Array<double>(problem.Lower);
        writer.Array<double>(problem.Upper);
        writer.Array<double>(problem.MoveLimits);
        writer.Value(problem.Names?.Length ?? 0);
        foreach (string name in problem.Names ?? [])
        {
            writer.Text(name);
        }

        writer.Value(problem.ParameterNames.Count);
        for (int i = 0; i < problem.ParameterNames.Count; i++)
        {
            writer.Text(problem.ParameterNames[i]);
            writer.Value(problem.ParameterValues[i]);
        }

        writer.Value(problem.Rows.Count);
        for (int i = 0; i < problem.Rows.Count; i++)
        {
            WriteRow(ref writer, problem.Rows[i]);
        }
    }

    public static Problem Read(ref ByteReader reader)
    {
        var problem = new Problem(reader.Array<double>()) { HasGradient = reader.Flag() };
        problem.SetBounds(reader.Array<double>(), reader.Array<double>());
        if (reader.Array<double>() is { IsEmpty: false } moveLimits)
        {
            problem.SetMoveLimits(moveLimits);
        }

        string[] names = new string[reader.Count("names", Limits.Variables)];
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

        for (int left = reader.Count("constraints", Limits.Constraints); left > 0; left--)
        {
            ReadRow(ref reader, problem);
        }

        return problem;
    }

    private static void WriteRow(ref ByteWriter writer, ConstraintRow row)
    {
        writer.OptionalText(row.Name);
        writer.Flag(row.Safe);
        if (row.Text is not null)
        {
            writer.Value(RowKind.Text);
            writer.Text(row.Text);
        }
        else if (row.Coefficients is not null)
        {
            writer.Value(RowKind.Linear);
            writer.Array<double>(row.Coefficients);
            writer.Value(row.Lower);
            writer.Value(row.Upper);
        }
        else
        {
            writer.Value(RowKind.Evaluated);
            writer.Value(row.Lower);
            writer.Value(row.Upper);
            writer.Flag(row.HostGivesJacobian);
        }
    }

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
