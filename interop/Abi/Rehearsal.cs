using NoisySqp.Sampling;

namespace NoisySqp.Abi;

/// <summary>Small solves that run the solver's static constructors and bring its code into memory.</summary>
internal static class Rehearsal
{
    /// <returns>The problem that it solved.</returns>
    public static Problem Run()
    {
        Problem problem = new Problem(2, 2).SetBounds([-5, -5], [5, 5]).AddExpression("x1^2 + x2^2 <= 1");
        foreach (Method method in (ReadOnlySpan<Method>)[Method.Adaptive, Method.Paper, Method.Deterministic])
        {
            Solver.Minimize(Cost, problem, new SolverOptions { Method = method, Budget = 300 });
        }

        return problem;
    }

    private static double Cost(ReadOnlySpan<double> x, ulong seed)
    {
        double noise = (SeedSequence.Mix(seed) >> 11) * 1e-17;
        return ((x[0] - 1 - noise) * (x[0] - 1)) + ((x[1] - 2) * (x[1] - 2));
    }
}
