using System.Runtime.InteropServices;

namespace NoisySqp.Checkpoints;

/// <summary>The problem in a checkpoint. It is rebuilt through the public methods, so it meets all their rules.</summary>
internal static class ProblemFields
{
    public static void Write(ref FieldWriter writer, Problem problem)
    {
        long group = writer.Open("problem"u8);
        writer.Vector("start"u8, problem.Start);
        writer.Flag("gradient"u8, problem.HasGradient);
        writer.Vector("lower"u8, problem.Lower);
        writer.Vector("upper"u8, problem.Upper);
        writer.Vector("move_limits"u8, problem.MoveLimits);
        foreach (string name in problem.Names ?? [])
        {
            long variable = writer.Open("variable"u8);
            writer.Text("name"u8, name);
            writer.Close(variable);
        }

        foreach (string name in problem.OutputNames)
        {
            long output = writer.Open("output"u8);
            writer.Text("name"u8, name);
            writer.Close(output);
        }

        writer.Text("objective"u8, problem.ObjectiveText);
        if (problem.Integers is { } integers)
        {
            writer.Bytes("integers"u8, MemoryMarshal.AsBytes(integers.AsSpan()));
        }

        if (problem.HessianPattern is (int[] rows, int[] columns))
        {
            writer.Indices("hessian_rows"u8, rows);
            writer.Indices("hessian_columns"u8, columns);
        }

        for (int i = 0; i < problem.ParameterNames.Count; i++)
        {
            long parameter = writer.Open("parameter"u8);
            writer.Text("name"u8, problem.ParameterNames[i]);
            writer.Number("value"u8, problem.ParameterValues[i]);
            writer.Close(parameter);
        }

        for (int i = 0; i < problem.Rows.Count; i++)
        {
            WriteRow(ref writer, problem.Rows[i]);
        }

        writer.Close(group);
    }

    public static Problem Read(Fields run)
    {
        Fields fields = run.Group("problem"u8);
        var problem = new Problem(fields.Vector("start"u8)) { HasGradient = fields.Flag("gradient"u8) };
        problem.SetBounds(fields.Vector("lower"u8), fields.Vector("upper"u8));
        if (fields.Vector("move_limits"u8) is { Length: > 0 } moveLimits)
        {
            problem.SetMoveLimits(moveLimits);
        }

        if (fields.Each("variable"u8, Name) is { Count: > 0 } names)
        {
            problem.SetNames([.. names]);
        }

        problem.SetOutputs(fields.Each("output"u8, Name));
        fields.Each("parameter"u8, parameter => problem.AddParameter(Name(parameter), parameter.Number("value"u8)));
        if (fields.Has("objective"u8))
        {
            problem.SetObjective(fields.Text("objective"u8, Limits.ExpressionLength));
        }

        if (fields.Has("integers"u8))
        {
            problem.SetIntegers([.. fields.Bytes("integers"u8).ToArray().Select(flag => flag != 0)]);
        }

        if (fields.Has("hessian_rows"u8))
        {
            problem.SetHessianPattern(fields.Indices("hessian_rows"u8), fields.Indices("hessian_columns"u8));
        }

        fields.Each("constraint"u8, row => AddRow(problem, row));
        return problem;
    }

    private static string Name(Fields owner) => owner.Text("name"u8, Limits.NameLength);

    private static void WriteRow(ref FieldWriter writer, ConstraintRow row)
    {
        long group = writer.Open("constraint"u8);
        writer.Text("name"u8, row.Name);
        writer.Flag("safe"u8, row.Safe);
        writer.Text("expression"u8, row.Text);
        if (row.Text is null)
        {
            writer.Number("lower"u8, row.Lower);
            writer.Number("upper"u8, row.Upper);
            if (row.Columns is not null)
            {
                writer.Indices("columns"u8, row.Columns);
            }

            if (row.Coefficients is null)
            {
                writer.Flag("jacobian"u8, row.HostGivesJacobian);
            }
            else
            {
                writer.Vector("coefficients"u8, row.Coefficients);
            }
        }

        writer.Close(group);
    }

    private static Problem AddRow(Problem problem, Fields row)
    {
        (string? name, bool safe) = (row.Has("name"u8) ? Name(row) : null, row.Flag("safe"u8));
        if (row.Has("expression"u8))
        {
            return problem.AddExpression(row.Text("expression"u8, Limits.ExpressionLength), name, safe);
        }

        (double lower, double upper) = (row.Number("lower"u8), row.Number("upper"u8));
        if (row.Has("columns"u8))
        {
            return row.Has("coefficients"u8)
                ? problem.AddSparseLinear(row.Indices("columns"u8), row.Vector("coefficients"u8), lower, upper, name, safe)
                : problem.AddSparseEvaluated(row.Indices("columns"u8), lower, upper, name, safe);
        }

        return row.Has("coefficients"u8)
            ? problem.AddLinear(row.Vector("coefficients"u8), lower, upper, name, safe)
            : problem.AddEvaluated(lower, upper, row.Flag("jacobian"u8), name, safe);
    }
}
