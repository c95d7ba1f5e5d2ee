using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using NoisySqp.Subproblems;
using NoisySqp.Tests.Linear;

namespace NoisySqp.Tests.Subproblems;

/// <summary>Both subproblems in one arena, as the solver holds them.</summary>
internal sealed class Rig : IDisposable
{
    public Rig(int n, int m)
    {
        Arena = new Arena((64L * (n + m + 8) * (n + 8)) + 8192);
        Limits = new StepLimits(Arena, n, m);
        Curvature = new Curvature(Arena, Work, n);
        Qp = new QuadraticProgram(Arena, Work, Limits, Curvature);
        Lp = new FeasibilityProgram(Arena, Work, Limits);
        Curvature.SetDiagonal([.. Enumerable.Repeat(1.0, n)]);
    }

    public Arena Arena { get; }

    public WorkMeter Work { get; } = new();

    public StepLimits Limits { get; }

    public Curvature Curvature { get; }

    public QuadraticProgram Qp { get; }

    public FeasibilityProgram Lp { get; }

    public void LoadLimits(KnownQp problem)
    {
        double[] units = problem.Units;
        for (int c = 0; c < units.Length; c++)
        {
            int j = c - problem.M;
            (j < 0 ? ref Limits.RowLower[c] : ref Limits.StepLower[j]) = problem.Lower[c] * units[c];
            (j < 0 ? ref Limits.RowUpper[c] : ref Limits.StepUpper[j]) = problem.Upper[c] * units[c];
        }

        Limits.Jacobian.Load(CreateMatrix.Dense(problem.M, problem.N, (i, j) => problem.Normals[i, j] * units[i] / units[problem.M + j]));
    }

    /// <summary>Loads and solves a QP. Returns the calls that it took.</summary>
    public int Solve(KnownQp problem, bool sameMatrices = false, long cap = long.MaxValue)
    {
        double[] units = problem.Units[problem.M..];
        LoadLimits(problem);
        if (!sameMatrices)
        {
            int[] order = Curvature.Order.ToArray();
            Matrix<double> ordered = CreateMatrix.Dense(problem.N, problem.N, (i, j) => problem.Curvature[order[i], order[j]]);
            Curvature.Factor.Load(ordered.Cholesky().Factor.Transpose().MapIndexed((_, j, value) => value / units[order[j]]));
            Curvature.Scale(1);
        }

        Qp.Begin([.. problem.Gradient.Select((value, j) => value / units[j])], sameMatrices);
        return Work.Finish(Qp.Run, cap);
    }

    /// <summary>A step in the problem's natural units.</summary>
    public static Vector<double> Natural(KnownQp problem, Vec step) =>
        step.Copy().MapIndexed((j, value) => value / problem.Units[problem.M + j], Zeros.Include);

    /// <summary>What is wrong with the QP's answer, or null.</summary>
    public string? Fault(KnownQp problem, double tolerance = 1e-10)
    {
        double[] multipliers = [.. Qp.RowMultipliers.Span, .. Qp.BoundMultipliers.Span];
        bool exactBounds = Enumerable.Range(0, problem.N).All(j => Qp.Step[j] == (Qp.BoundMultipliers[j] switch
        {
            > 0 => Limits.StepUpper[j],
            < 0 => Limits.StepLower[j],
            _ => Math.Clamp(Qp.Step[j], Limits.StepLower[j], Limits.StepUpper[j]),
        }));
        return Trials.Holds(Qp.Outcome == QpOutcome.Solved, $"the outcome is {Qp.Outcome}")
            ?? Trials.Holds(exactBounds, "a bound is not held exactly")
            ?? problem.Fault(
                Natural(problem, Qp.Step), CreateVector.Dense(multipliers.Length, c => multipliers[c] * problem.Units[c]), tolerance);
    }

    public void Dispose() => Arena.Dispose();
}
