using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// Solves a scaled problem by turns: a try at the exact solution, then ADMM to a tighter tolerance for a better guess.
/// OSQP's own polishing stays off, as it allocates, and prints whatever its settings say.
/// </summary>
internal sealed class Convergence(Arena arena, Admm admm, int mostVariables, int mostRows)
{
    private const double FirstTolerance = 1e-2, Tightening = 1e-2;

    /// <summary>The residuals that are as good as exact, that are good enough when iterations are dear, and that will do when they have run out.</summary>
    private const double Exact = 1e-8, Good = 1e-6, Passable = 1e-2;

    /// <summary>The multiply-adds that are spent before giving up, and the range of the iterations that they buy.</summary>
    private const double MostWork = 1e8;
    private const int LeastIterations = 2000, MostIterations = 20_000;

    private readonly ActiveSetNewton newton = new(arena, admm, mostVariables, mostRows);

    /// <param name="rounding">The residual that rounding leaves.</param>
    public QpOutcome Solve(double rounding)
    {
        if (!admm.Begin())
        {
            return QpOutcome.Failed;
        }

        int most = (int)Math.Clamp(MostWork / admm.IterationCost, LeastIterations, MostIterations);
        (double exact, double residual) = (Math.Max(Exact, rounding), double.PositiveInfinity);
        for (double tolerance = FirstTolerance; ; tolerance *= Tightening)
        {
            if (newton.TrySolve(exact) || residual <= exact || (residual <= Good && !admm.IsCheapSoFar))
            {
                return QpOutcome.Solved;
            }

            if (admm.Iterations >= most)
            {
                return residual <= Math.Max(Passable, exact / Passable) ? QpOutcome.Solved : QpOutcome.Failed;
            }

            OsqpStatus status = admm.Iterate(Math.Max(tolerance, exact), most);
            if (status is not (OsqpStatus.Solved or OsqpStatus.IterationLimit))
            {
                return status is OsqpStatus.Infeasible or OsqpStatus.NearlyInfeasible ? QpOutcome.Infeasible : QpOutcome.Failed;
            }

            residual = admm.Residual;
        }
    }
}
