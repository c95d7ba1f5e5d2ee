namespace NoisySqp.ProblemFiles;

/// <summary>An entry of <c>[variables]</c>. An absent bound or move limit is infinite.</summary>
public sealed record Variable(string Name, double Start, double Min, double Max, double MoveLimit, int Line);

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
