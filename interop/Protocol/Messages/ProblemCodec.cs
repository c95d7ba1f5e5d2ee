using MessagePack;
using NoisySqp.Model;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The <c>problem</c> map.</summary>
internal static class ProblemCodec
{
    private static readonly string[] ProblemKeys =
    [
        "start", "lower", "upper", "gradient", "names", "parameters", "move_limits", "constraints", "outputs", "objective", "integers",
        "hessian_rows", "hessian_columns",
    ];

    private static readonly string[] ParameterKeys = ["name", "value"];
    private static readonly string[] RowKeys = ["expression", "coefficients", "evaluated", "lower", "upper", "jacobian", "name", "safe", "columns"];

    public static Problem Read(Value value)
    {
        Map map = Map.Strict(value.IsNil ? throw value.Mismatch("a map") : value, ProblemKeys);
        int n = map["start"].VectorLength();
        Require.AtMost("variables", n, Limits.Variables);
        var problem = new Problem(map["start"].Vector(n)) { HasGradient = map["gradient"].Flag() };
        problem.SetBounds(
            map["lower"].IsNil ? problem.Lower : map["lower"].Vector(n),
            map["upper"].IsNil ? problem.Upper : map["upper"].Vector(n));
        if (!map["move_limits"].IsNil)
        {
            problem.SetMoveLimits(map["move_limits"].Vector(n));
        }

        if (!map["names"].IsNil)
        {
            Require.Length("names", map["names"].Items().Remaining, n);
            problem.SetNames(Each(map["names"], name => name.Text(Limits.NameLength)));
        }

        if (!map["outputs"].IsNil)
        {
            Require.AtMost("outputs", map["outputs"].Items().Remaining, Limits.Outputs);
            problem.SetOutputs(Each(map["outputs"], name => name.Text(Limits.NameLength)));
        }

        if (!map["integers"].IsNil)
        {
            Require.Length("integers", map["integers"].Items().Remaining, n);
            problem.SetIntegers(Each(map["integers"], flag => flag.Flag()));
        }

        if (!map["hessian_rows"].IsNil || !map["hessian_columns"].IsNil)
        {
            problem.SetHessianPattern(Indices(map["hessian_rows"]), Indices(map["hessian_columns"]));
        }

        AddEach(problem, map["parameters"], Limits.Parameters, AddParameter);
        if (!map["objective"].IsNil)
        {
            SetObjective(problem, map["objective"].Text(Limits.ExpressionLength));
        }

        AddEach(problem, map["constraints"], Limits.Constraints, AddRow);
        return problem;
    }

    public static void Write(ref MessagePackWriter writer, Problem problem)
    {
        // A key that is not needed is left out, as a service of release 1.0 would refuse it.
        ReadOnlySpan<bool> optional = [problem.Names is not null, problem.Outputs.Count > 0, problem.ObjectiveText is not null, problem.Integers is not null];
        writer.WriteMapHeader(7 + optional.Count(true) + (problem.HessianPattern is null ? 0 : 2));
        writer.Entry("start", problem.Start);
        writer.Entry("lower", problem.Lower);
        writer.Entry("upper", problem.Upper);
        writer.Entry("gradient", problem.HasGradient);
        writer.OptionalEntry("move_limits", problem.MoveLimits);
        if (problem.Names is { } names)
        {
            writer.Entry("names", names);
        }

        if (problem.Outputs.Count > 0)
        {
            writer.Entry("outputs", problem.Outputs);
        }

        if (problem.ObjectiveText is { } objective)
        {
            writer.Entry("objective", objective);
        }

        if (problem.Integers is { } integers)
        {
            writer.Write("integers");
            writer.WriteArrayHeader(integers.Length);
            foreach (bool flag in integers)
            {
                writer.Write(flag);
            }
        }

        if (problem.HessianPattern is (int[] rows, int[] columns))
        {
            writer.Entry("hessian_rows", rows);
            writer.Entry("hessian_columns", columns);
        }

        writer.Write("parameters");
        writer.WriteArrayHeader(problem.ParameterNames.Count);
        foreach ((string name, double value) in problem.ParameterNames.Zip(problem.ParameterValues))
        {
            writer.WriteMapHeader(2);
            writer.Entry("name", name);
            writer.Entry("value", value);
        }

        writer.Write("constraints");
        writer.WriteArrayHeader(problem.Rows.Count);
        foreach (ConstraintRow row in problem.Rows)
        {
            WriteRow(ref writer, row);
        }
    }

    private static T[] Each<T>(Value array, Func<Value, T> read)
    {
        Items items = array.Items();
        return [.. Enumerable.Range(0, items.Remaining).Select(i => read(items.Next($"{array.Name}[{i}]")))];
    }

    private static int[] Indices(Value array)
    {
        Require.AtMost(array.Name, array.Items().Remaining, Limits.Nonzeros);
        return array.ToArray(index => (int)index.Whole(int.MinValue, int.MaxValue));
    }

    private static void SetObjective(Problem problem, string text)
    {
        try
        {
            problem.SetObjective(text);
        }
        catch (SolverException refusal)
        {
            throw SolverException.Of(refusal.Code, $"objective: {refusal.Message}");
        }
    }

    private static void AddEach(Problem problem, Value array, int limit, Action<Problem, Value> add)
    {
        Items items = array.IsNil ? default : array.Items();
        Require.AtMost(array.Name, items.Remaining, limit);
        for (int i = 0; items.Remaining > 0; i++)
        {
            try
            {
                add(problem, items.Next("this entry"));
            }
            catch (SolverException refusal)
            {
                throw SolverException.Of(refusal.Code, $"{array.Name}[{i}]: {refusal.Message}");
            }
        }
    }

    private static void AddParameter(Problem problem, Value value)
    {
        Map parameter = Map.Strict(value, ParameterKeys);
        problem.AddParameter(parameter["name"].Text(Limits.NameLength), parameter["value"].Number());
    }

    private static void AddRow(Problem problem, Value value)
    {
        Map row = Map.Strict(value, RowKeys);
        string? name = row["name"].IsNil ? null : row["name"].Text(Limits.NameLength);
        bool safe = row["safe"].Flag();
        double lower = row["lower"].NumberOr(double.NegativeInfinity);
        double upper = row["upper"].NumberOr(double.PositiveInfinity);
        if (!row["columns"].IsNil && row["evaluated"].Flag())
        {
            row.AllowOnly("a sparse evaluated row", "evaluated", "columns", "lower", "upper", "name", "safe");
            problem.AddSparseEvaluated(Indices(row["columns"]), lower, upper, name, safe);
        }
        else if (!row["columns"].IsNil)
        {
            row.AllowOnly("a sparse linear row", "coefficients", "columns", "lower", "upper", "name", "safe");
            int[] columns = Indices(row["columns"]);
            problem.AddSparseLinear(columns, row["coefficients"].Vector(columns.Length), lower, upper, name, safe);
        }
        else if (row["evaluated"].Flag())
        {
            row.AllowOnly("an evaluated row", "evaluated", "lower", "upper", "jacobian", "name", "safe");
            problem.AddEvaluated(lower, upper, row["jacobian"].Flag(), name, safe);
        }
        else if (!row["coefficients"].IsNil)
        {
            row.AllowOnly("a linear row", "coefficients", "lower", "upper", "name", "safe");
            problem.AddLinear(row["coefficients"].Vector(problem.VariableCount), lower, upper, name, safe);
        }
        else if (!row["expression"].IsNil)
        {
            row.AllowOnly("an expression row", "expression", "name", "safe");
            problem.AddExpression(row["expression"].Text(Limits.ExpressionLength), name, safe);
        }
        else
        {
            throw SolverException.Invalid($"A row needs one of expression, coefficients and evaluated.");
        }
    }

    private static void WriteRow(ref MessagePackWriter writer, ConstraintRow row)
    {
        writer.WriteMapHeader(row.Text is not null ? 3 : row.HostEvaluates || row.Columns is not null ? 6 : 5);
        writer.Entry("name", row.Name);
        writer.Entry("safe", row.Safe);
        if (row.Text is not null)
        {
            writer.Entry("expression", row.Text);
            return;
        }

        writer.Entry("lower", row.Lower);
        writer.Entry("upper", row.Upper);
        if (row.Columns is not null)
        {
            writer.Entry("columns", row.Columns);
        }
        else if (row.HostEvaluates)
        {
            writer.Entry("jacobian", row.HostGivesJacobian);
        }

        if (row.HostEvaluates)
        {
            writer.Entry("evaluated", true);
        }
        else
        {
            writer.Entry("coefficients", row.Coefficients);
        }
    }
}
