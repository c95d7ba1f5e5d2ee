using NoisySqp.Expressions;
using NoisySqp.Model;

namespace NoisySqp;

/// <summary>
/// The variables and exact constraints of a problem. Constraint rows are numbered from 0 in the order they are
/// added. A <see cref="Solver"/> takes a copy, so one problem can start many.
/// </summary>
public sealed class Problem
{
    private readonly List<ConstraintRow> rows = [];
    private readonly List<string> parameterNames = [];
    private readonly List<double> parameterValues = [];
    private long expressionLength;
    private Symbols? symbols;
    private bool hasSafeRows;

    /// <summary>Starts a problem with no bounds or constraints.</summary>
    /// <param name="start">The first guess. A value outside its bounds is moved onto them.</param>
    public Problem(params ReadOnlySpan<double> start)
    {
        Require.AtMost("variables", start.Length, Limits.Variables);
        if (start.IsEmpty)
        {
            throw SolverException.Invalid($"start is empty; a problem needs at least one variable.");
        }

        Require.Moderate("start", start);
        Start = start.ToArray();
        Lower = Filled(double.NegativeInfinity);
        Upper = Filled(double.PositiveInfinity);
    }

    /// <summary>Whether each sample of the cost comes with its gradient.</summary>
    public bool HasGradient { get; set; }

    /// <summary>The number of variables.</summary>
    public int VariableCount => Start.Length;

    /// <summary>The number of constraint rows of all kinds.</summary>
    public int ConstraintCount => rows.Count;

    /// <summary>The number of rows added by <see cref="AddEvaluated"/>.</summary>
    public int EvaluatedCount { get; private set; }

    // These arrays are replaced, never changed, so that copies can share them.
    internal double[] Start { get; }

    internal double[] Lower { get; private set; }

    internal double[] Upper { get; private set; }

    internal double[]? MoveLimits { get; private set; }

    internal string[]? Names { get; private set; }

    internal IReadOnlyList<ConstraintRow> Rows => rows;

    internal IReadOnlyList<string> ParameterNames => parameterNames;

    internal IReadOnlyList<double> ParameterValues => parameterValues;

    /// <summary>Whether the sampled points themselves are restricted, beyond the bounds.</summary>
    internal bool IsGuarded => MoveLimits is not null || hasSafeRows;

    /// <summary>Sets bounds that no requested point ever leaves. Infinity means no bound.</summary>
    public Problem SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.Bounds(lower, upper, VariableCount);
        Lower = lower.ToArray();
        Upper = upper.ToArray();
        return this;
    }

    /// <summary>
    /// Limits how far each variable moves from one sampled point to the next, when requests are evaluated in the
    /// order they are issued. Infinity means no limit.
    /// </summary>
    public Problem SetMoveLimits(params ReadOnlySpan<double> limits)
    {
        Require.Length("limits", limits.Length, VariableCount);
        for (int i = 0; i < limits.Length; i++)
        {
            if (!(limits[i] > 0))
            {
                throw SolverException.Invalid($"limits[{i}] is {limits[i]}; a move limit must be above 0.");
            }
        }

        MoveLimits = limits.ToArray();
        return this;
    }

    /// <summary>
    /// Names the variables for expression text, before any is added. With no names they are <c>x1</c>, <c>x2</c>
    /// and so on, and also <c>x[0]</c>, <c>x[1]</c> and so on.
    /// </summary>
    public Problem SetNames(params IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        Require.Length("names", names.Count, VariableCount);
        if (expressionLength > 0)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"The variables must be named before an expression is added.");
        }

        string[] copy = [.. names];
        symbols = new Symbols(copy, VariableCount, parameterNames);
        Names = copy;
        return this;
    }

    /// <summary>
    /// Adds a named constant for later expressions, which <see cref="Solver.SetParameter"/> can change during a
    /// run. Parameters are numbered from 0 in the order they are added.
    /// </summary>
    public Problem AddParameter(string name, double value)
    {
        ArgumentNullException.ThrowIfNull(name);
        Require.AtMost("parameters", parameterNames.Count + 1, Limits.Parameters);
        Require.Finite("value", value);
        symbols ??= new Symbols(Names, VariableCount, parameterNames);
        symbols.AddParameter(name);
        parameterNames.Add(name);
        parameterValues.Add(value);
        return this;
    }

    /// <summary>Adds the row <c>lower &lt;= coefficients . x &lt;= upper</c>.</summary>
    /// <param name="coefficients">One for each variable.</param>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or infinity. Equal to <paramref name="lower"/> for an equality.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddLinear(ReadOnlySpan<double> coefficients, double lower, double upper, string? name = null, bool safe = false)
    {
        Require.Length("coefficients", coefficients.Length, VariableCount);
        Require.Moderate("coefficients", coefficients);
        return Add(new ConstraintRow(name, lower, upper, safe) { Coefficients = coefficients.ToArray() });
    }

    /// <summary>
    /// Adds a row such as <c>"ki &lt;= 0.5 * kp^2"</c>, which the solver evaluates and differentiates. Its value is
    /// the left side less the right, and its bounds are 0 and infinite.
    /// </summary>
    /// <param name="text">Two expressions around <c>==</c>, <c>&lt;=</c> or <c>&gt;=</c>.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddExpression(string text, string? name = null, bool safe = false)
    {
        ArgumentNullException.ThrowIfNull(text);
        Require.AtMost("characters of expressions", expressionLength + text.Length, Limits.TotalExpressionLength);
        symbols ??= new Symbols(Names, VariableCount, parameterNames);
        (Tape tape, double lower, double upper) = Parser.Constraint(text, symbols);
        Add(new ConstraintRow(name, lower, upper, safe) { Text = text, Tape = tape });
        expressionLength += text.Length;
        return this;
    }

    /// <summary>Adds a row <c>lower &lt;= g(x) &lt;= upper</c> that the host evaluates on request.</summary>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or infinity. Equal to <paramref name="lower"/> for an equality.</param>
    /// <param name="hasJacobian">Whether the host gives this row's gradient. If not, the solver takes differences.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddEvaluated(double lower, double upper, bool hasJacobian = false, string? name = null, bool safe = false)
    {
        Add(new ConstraintRow(name, lower, upper, safe) { HostGivesJacobian = hasJacobian });
        EvaluatedCount++;
        return this;
    }

    internal Problem Copy()
    {
        var copy = new Problem(Start)
        {
            HasGradient = HasGradient,
            EvaluatedCount = EvaluatedCount,
            Lower = Lower,
            Upper = Upper,
            MoveLimits = MoveLimits,
            Names = Names,
            expressionLength = expressionLength,
            hasSafeRows = hasSafeRows,
        };
        copy.rows.AddRange(rows);
        copy.parameterNames.AddRange(parameterNames);
        copy.parameterValues.AddRange(parameterValues);
        return copy;
    }

    private Problem Add(ConstraintRow row)
    {
        Require.AtMost("constraints", rows.Count + 1, Limits.Constraints);
        Require.AtMost("characters in a name", row.Name?.Length ?? 0, Limits.NameLength);
        Require.RowBounds(rows.Count, row.Lower, row.Upper, row.Safe);
        rows.Add(row);
        hasSafeRows |= row.Safe;
        return this;
    }

    private double[] Filled(double value)
    {
        double[] values = new double[VariableCount];
        Array.Fill(values, value);
        return values;
    }
}
