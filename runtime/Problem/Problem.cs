using NoisySqp.Expressions;
using NoisySqp.Linear;
using NoisySqp.Model;

namespace NoisySqp;

/// <summary>
/// The variables, outputs and constraints of a problem. Constraint rows are numbered from 0 in the order they are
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
    private bool objectiveIsFormula;
    private int measuredCount;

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

    private Problem(double[] start, double[] lower, double[] upper) => (Start, Lower, Upper) = (start, lower, upper);

    /// <summary>Whether each sample comes with its gradient: one for each output.</summary>
    public bool HasGradient { get; set; }

    /// <summary>The number of variables.</summary>
    public int VariableCount => Start.Length;

    /// <summary>The number of constraint rows of all kinds.</summary>
    public int ConstraintCount => rows.Count;

    /// <summary>The number of rows that the host evaluates.</summary>
    public int EvaluatedCount { get; private set; }

    /// <summary>The numbers in a told Jacobian: one for each variable of each evaluated row, or for each column of a sparse one.</summary>
    public int JacobianLength { get; private set; }

    /// <summary>The names given to <see cref="SetOutputs"/>. With none, a sample is one cost.</summary>
    public IReadOnlyList<string> Outputs => OutputNames;

    // These arrays are replaced, never changed, so that copies can share them.
    internal double[] Start { get; }

    internal double[] Lower { get; private set; }

    internal double[] Upper { get; private set; }

    internal double[]? MoveLimits { get; private set; }

    internal string[]? Names { get; private set; }

    internal string[] OutputNames { get; private set; } = [];

    /// <summary>Null if no variable is a whole number.</summary>
    internal bool[]? Integers { get; private set; }

    /// <summary>Null if it is to be guessed.</summary>
    internal (int[] Rows, int[] Columns)? HessianPattern { get; private set; }

    /// <summary>The entries of the Jacobian that may be other than zero.</summary>
    internal int Nonzeros { get; private set; }

    internal string? ObjectiveText { get; private set; }

    internal Tape? Objective { get; private set; }

    /// <summary>Whether each output needs a model of its own. If not, the cost is one output or its negative, and every row is exact.</summary>
    internal bool HasFormulas => measuredCount > 0 || objectiveIsFormula;

    internal bool HasSafeMeasuredRows { get; private set; }

    internal IReadOnlyList<ConstraintRow> Rows => rows;

    internal IReadOnlyList<string> ParameterNames => parameterNames;

    internal IReadOnlyList<double> ParameterValues => parameterValues;

    /// <summary>Whether the sampled points themselves are restricted, beyond the bounds.</summary>
    internal bool IsGuarded => MoveLimits is not null || hasSafeRows;

    private Symbols Symbols => symbols ??= new Symbols(Names, VariableCount, parameterNames, OutputNames);

    /// <summary>Sets bounds that no requested point ever leaves. Infinity means no bound.</summary>
    public Problem SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Require.Bounds(lower, upper, VariableCount, Integers);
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
        RequireNoExpression("variables");
        string[] copy = [.. names];
        symbols = new Symbols(copy, VariableCount, parameterNames, OutputNames);
        Names = copy;
        return this;
    }

    /// <summary>
    /// Names what one run measures, before any expression is added. A sample is then a value for each, in this order. In
    /// an expression, an output's name stands for its expected value. The cost is the first, unless there is an objective.
    /// </summary>
    public Problem SetOutputs(params IReadOnlyList<string> names)
    {
        ArgumentNullException.ThrowIfNull(names);
        Require.AtMost("outputs", names.Count, Limits.Outputs);
        RequireNoExpression("outputs");
        string[] copy = [.. names];
        symbols = new Symbols(Names, VariableCount, parameterNames, copy);
        OutputNames = copy;
        return this;
    }

    /// <summary>Sets the cost to a formula over the variables, parameters and outputs, such as <c>"iae + 0.1 * kp"</c>.</summary>
    public Problem SetObjective(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (OutputNames.Length == 0)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"An objective is a formula over the outputs, so name those first.");
        }

        long length = expressionLength + text.Length - (ObjectiveText?.Length ?? 0);
        Require.AtMost("characters of expressions", length, Limits.TotalExpressionLength);
        (Objective, ObjectiveText, expressionLength) = (Parser.Expression(text, Symbols), text, length);
        objectiveIsFormula = Objective.SignOfLoneVariable == 0 || !NamesAnOutput(Objective);
        return this;
    }

    /// <summary>Marks the variables that take whole numbers only. No sample is requested at a fraction of one, and its start is rounded.</summary>
    public Problem SetIntegers(params ReadOnlySpan<bool> integers)
    {
        Require.Length("integers", integers.Length, VariableCount);
        bool[]? copy = integers.Contains(true) ? integers.ToArray() : null;
        Require.Bounds(Lower, Upper, VariableCount, copy);
        Integers = copy;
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
        Symbols.AddParameter(name);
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
        return Add(new ConstraintRow(name, lower, upper, safe) { Coefficients = coefficients.ToArray() }, coefficients.Length - coefficients.Count(0.0));
    }

    /// <summary>Adds a linear row by the variables that it names.</summary>
    /// <param name="columns">Their indices from 0, each once, in any order.</param>
    /// <param name="coefficients">One for each column.</param>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or infinity. Equal to <paramref name="lower"/> for an equality.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddSparseLinear(ReadOnlySpan<int> columns, ReadOnlySpan<double> coefficients, double lower, double upper, string? name = null, bool safe = false)
    {
        Require.Columns(rows.Count, columns, VariableCount);
        if (coefficients.Length != columns.Length || !(Kernels.MaxNorm(coefficients) <= Limits.Magnitude))
        {
            Require.Length($"Constraint {rows.Count}: coefficients", coefficients.Length, columns.Length);
            Require.Moderate($"Constraint {rows.Count}: coefficients", coefficients);
        }

        return Add(new ConstraintRow(name, lower, upper, safe) { Columns = columns.ToArray(), Coefficients = coefficients.ToArray() }, columns.Length);
    }

    /// <summary>
    /// Adds a row such as <c>"ki &lt;= 0.5 * kp^2"</c>, which the solver evaluates and differentiates. Its value is
    /// the left side less the right, and its bounds are 0 and infinite. A row that names an output is measured.
    /// </summary>
    /// <param name="text">Two expressions around <c>==</c>, <c>&lt;=</c> or <c>&gt;=</c>; or a range, such as <c>"0 &lt;= ki / kp &lt;= 2"</c>.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddExpression(string text, string? name = null, bool safe = false)
    {
        ArgumentNullException.ThrowIfNull(text);
        Require.AtMost("characters of expressions", expressionLength + text.Length, Limits.TotalExpressionLength);
        (Tape tape, double lower, double upper) = Parser.Constraint(text, Symbols);
        int measured = measuredCount + (NamesAnOutput(tape) ? 1 : 0);
        Require.AtMost("constraints on outputs", measured, Limits.MeasuredConstraints);
        Add(new ConstraintRow(name, lower, upper, safe) { Text = text, Tape = tape, IsMeasured = measured > measuredCount }, tape.Variables.Length);
        HasSafeMeasuredRows |= safe && measured > measuredCount;
        measuredCount = measured;
        expressionLength += text.Length;
        return this;
    }

    /// <summary>Adds a row <c>lower &lt;= g(x) &lt;= upper</c> that the host evaluates on request.</summary>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or infinity. Equal to <paramref name="lower"/> for an equality.</param>
    /// <param name="hasJacobian">Whether the host gives this row's gradient. If not, the solver takes differences.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddEvaluated(double lower, double upper, bool hasJacobian = false, string? name = null, bool safe = false) =>
        Add(new ConstraintRow(name, lower, upper, safe) { HostGivesJacobian = hasJacobian }, VariableCount);

    /// <summary>Adds a row that the host evaluates, with its slopes along the variables that it depends on.</summary>
    /// <param name="columns">Their indices from 0, each once, in the order in which the slopes will be told.</param>
    /// <param name="lower">The least value, or negative infinity.</param>
    /// <param name="upper">The greatest value, or infinity. Equal to <paramref name="lower"/> for an equality.</param>
    /// <param name="name">What messages call the row.</param>
    /// <param name="safe">Once this inequality holds, no sampled point violates it.</param>
    public Problem AddSparseEvaluated(ReadOnlySpan<int> columns, double lower, double upper, string? name = null, bool safe = false)
    {
        Require.Columns(rows.Count, columns, VariableCount);
        return Add(new ConstraintRow(name, lower, upper, safe) { Columns = columns.ToArray(), HostGivesJacobian = true }, columns.Length);
    }

    /// <summary>
    /// Says which pairs of variables the cost couples, for a problem that is solved sparse. The diagonal and the mirror
    /// of each pair are implied. By default they are guessed to be the neighbours, and the pairs that share a constraint.
    /// </summary>
    /// <param name="rows">The first variable of each pair, from 0.</param>
    /// <param name="columns">The second.</param>
    public Problem SetHessianPattern(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        Require.Length("columns", columns.Length, rows.Length);
        Require.AtMost("entries of the Hessian's pattern", rows.Length, Limits.Nonzeros);
        for (int k = 0; k < rows.Length; k++)
        {
            if ((uint)rows[k] >= (uint)VariableCount || (uint)columns[k] >= (uint)VariableCount)
            {
                throw SolverException.Invalid($"The Hessian's pattern names row {rows[k]}, column {columns[k]}; both must be at least 0 and under {VariableCount}.");
            }
        }

        HessianPattern = (rows.ToArray(), columns.ToArray());
        return this;
    }

    internal Problem Copy()
    {
        var copy = new Problem(Start, Lower, Upper)
        {
            HasGradient = HasGradient,
            EvaluatedCount = EvaluatedCount,
            JacobianLength = JacobianLength,
            Nonzeros = Nonzeros,
            HessianPattern = HessianPattern,
            MoveLimits = MoveLimits,
            Names = Names,
            OutputNames = OutputNames,
            Integers = Integers,
            Objective = Objective,
            ObjectiveText = ObjectiveText,
            measuredCount = measuredCount,
            HasSafeMeasuredRows = HasSafeMeasuredRows,
            objectiveIsFormula = objectiveIsFormula,
            expressionLength = expressionLength,
            hasSafeRows = hasSafeRows,
        };
        copy.rows.AddRange(rows);
        copy.parameterNames.AddRange(parameterNames);
        copy.parameterValues.AddRange(parameterValues);
        return copy;
    }

    private bool NamesAnOutput(Tape tape) => tape.Variables.Any(index => index >= VariableCount);

    private void RequireNoExpression(string things)
    {
        if (expressionLength > 0)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"The {things} must be named before an expression is added.");
        }
    }

    private Problem Add(ConstraintRow row, int nonzeros)
    {
        Require.AtMost("constraints", rows.Count + 1, Limits.Constraints);
        Require.AtMost("characters in a name", row.Name?.Length ?? 0, Limits.NameLength);
        Require.RowBounds(rows.Count, row.Lower, row.Upper, row.Safe);
        Require.AtMost("nonzeros in the constraints", (long)Nonzeros + nonzeros, Limits.Nonzeros);
        rows.Add(row);
        Nonzeros += nonzeros;
        EvaluatedCount += row.HostEvaluates ? 1 : 0;
        JacobianLength += row.HostEvaluates ? nonzeros : 0;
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
