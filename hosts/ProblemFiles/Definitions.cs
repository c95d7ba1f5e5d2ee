using System.Text.RegularExpressions;

namespace NoisySqp.ProblemFiles;

/// <summary>An entry of <c>[variables]</c>. An absent bound or move limit is infinite.</summary>
public sealed record Variable(string Name, double Start, double Min, double Max, double MoveLimit, int Line)
{
    /// <summary>The simulator's own name for it.</summary>
    public string Source { get; init; } = Name;

    public bool IsInteger { get; init; }
}

/// <summary>An entry of <c>[parameters]</c>: a constant for the formulas, the simulator or both.</summary>
public sealed record Parameter(string Name, double Value, string Source, int Line);

public enum Distribution
{
    Normal,
    Uniform,
    Lognormal,
}

/// <summary>An entry of <c>[uncertain]</c>. Its two numbers are the value's mean and deviation, or for a uniform one its min and max.</summary>
public sealed record Uncertain(string Name, Distribution Distribution, double First, double Second, string Source, int Line);

/// <summary>How a column or a trajectory becomes one number.</summary>
public enum Reduction
{
    Final,
    Min,
    Max,
    Mean,
    Rms,
}

/// <summary>An entry of <c>[outputs]</c>. What the entry leaves out is null.</summary>
public sealed record Output(string Name, int Line)
{
    /// <summary>The simulator's own name for it: a label, a JSON key, a column or an FMU's variable.</summary>
    public string Source { get; init; } = Name;

    public Regex? Pattern { get; init; }

    public string? File { get; init; }

    public Reduction? Reduction { get; init; }
}

/// <summary>The <c>[simulator]</c> table. Its paths are as written: <see cref="ProblemFile.Resolve"/> finds them.</summary>
public sealed record SimulatorTable(IReadOnlyList<string> Command, IReadOnlyList<string> Templates, IReadOnlyList<string> Files, int Line)
{
    public string? Fmu { get; init; }

    public double? StopTime { get; init; }

    public double? Step { get; init; }
}

/// <summary>An entry of <c>[constraints]</c>.</summary>
public sealed record Constraint(string Name, string Text, bool Safe, int Line);

/// <summary>The text of an expression, and the line where it stands.</summary>
public sealed record Formula(string Text, int Line);

/// <summary>The <c>[benchmark]</c> table, which problems/README.md describes.</summary>
public sealed record Benchmark(
    IReadOnlyList<Formula> Terms,
    IReadOnlyList<double> Weights,
    double Constant,
    IReadOnlyList<double[]> Solutions,
    IReadOnlyList<double[]> LocalSolutions,
    double Optimum,
    double Limit,
    bool Regular,
    IReadOnlyList<Formula> Parts,
    IReadOnlyList<double> Units,
    double CostUnit);
