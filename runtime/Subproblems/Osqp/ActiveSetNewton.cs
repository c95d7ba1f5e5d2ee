using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// Finishes a QP on OSQP's own factors, by the primal-dual active-set method. The rows that seem to be held become
/// equalities and the rest are let go, which OSQP solves in a few iterations; then all that are wrong change sides at once.
/// ADMM takes hundreds of iterations to settle the last few rows of thousands.
/// </summary>
internal sealed class ActiveSetNewton(Arena arena, Admm admm, int mostVariables, int mostRows)
{
    /// <summary>The method can cycle, so it ends after so many rounds, or so many that change no fewer rows than the best: more, the fewer that was.</summary>
    private const int MostRounds = 50, Patience = 3;

    private const int FewIterations = 3, MostIterations = 400;

    /// <summary>Once they are dear, a round gains if it leaves under this share of the residual. No round is made for a residual under the second.</summary>
    private const double Gain = 0.3, LastDigits = 1e-14;

    /// <summary>A residual that has stopped falling is the factors' rounding error, and may be this many tolerances.</summary>
    private const double Latitude = 1e4;

    private readonly Vec x = arena.Vector(mostVariables), cost = arena.Vector(mostVariables);
    private readonly Vec y = arena.Vector(mostRows), lower = arena.Vector(mostRows), upper = arena.Vector(mostRows);
    private readonly Vec multipliers = arena.Vector(mostRows), values = arena.Vector(mostRows);
    private readonly Block<sbyte> sides = arena.Block<sbyte>(mostRows);

    /// <summary>Starts from the solver's iterate, and replaces it with a solution. If it finds none, all is left as it was.</summary>
    public bool TrySolve(double tolerance)
    {
        x.Set(admm.X);
        y.Set(admm.Y);
        cost.Set(admm.Cost);
        lower.Set(admm.Lower);
        upper.Set(admm.Upper);
        multipliers.Set(admm.Y);
        sides.Span.Clear();
        ChooseSides(0, draw: 0);
        bool solved = Settle(tolerance);

        cost.First(admm.Cost.Length).CopyTo(admm.Cost);
        lower.First(admm.Y.Length).CopyTo(admm.Lower);
        upper.First(admm.Y.Length).CopyTo(admm.Upper);
        (solved ? multipliers : y).First(admm.Y.Length).CopyTo(admm.Y);
        if (!solved)
        {
            x.First(admm.X.Length).CopyTo(admm.X);
        }

        return solved;
    }

    /// <summary>Once the right rows are held, it goes on for as long as that pays: an ill-conditioned P needs many iterations.</summary>
    private bool Settle(double tolerance)
    {
        (int fewest, int idle, int iterations, bool cycles, double last) = (int.MaxValue, 0, FewIterations, false, double.PositiveInfinity);
        for (int round = 0; round < MostRounds && idle < Patience + Math.Log2(1 + (admm.Y.Length / (1.0 + fewest))) && SolveHeld(iterations); round++)
        {
            int changes = ChooseSides(tolerance, draw: cycles ? round : 0);
            bool gains = changes == 0 && admm.Residual < (admm.IsCheapSoFar ? 1 : Gain) * last;
            if (changes == 0 && admm.Residual <= (!gains ? Latitude * tolerance : admm.IsCheapSoFar ? LastDigits : tolerance))
            {
                return true;
            }

            (fewest, idle) = changes < fewest || gains ? (Math.Min(changes, fewest), 0) : (fewest, idle + 1);
            (iterations, last) = gains ? (Math.Min(2 * iterations, MostIterations), admm.Residual) : (FewIterations, changes == 0 ? last : double.PositiveInfinity);
            cycles |= idle > 0;
        }

        return false;
    }

    /// <summary>It solves for the change of the multipliers, so that their size costs no digits.</summary>
    private bool SolveHeld(int iterations)
    {
        Span<double> held = multipliers.First(admm.Y.Length), low = admm.Lower, high = admm.Upper, slopes = admm.Cost;
        for (int i = 0; i < held.Length; i++)
        {
            (low[i], high[i], held[i]) = sides[i] == 0 ? (-Admm.Infinity, Admm.Infinity, 0) : sides[i] > 0 ? (upper[i], upper[i], held[i]) : (lower[i], lower[i], held[i]);
        }

        for (int j = 0; j < slopes.Length; j++)
        {
            slopes[j] = cost[j] + admm.A.ColumnDot(j, held);
        }

        admm.Y.Clear();
        bool isSolved = admm.SolveEqualities(iterations);
        Kernels.Add(held, admm.Y, held);
        return isSolved;
    }

    /// <param name="tolerance">A row that is wrong by no more than this stays.</param>
    /// <param name="draw">Unless it is 0, it picks a random half of the wrong rows to change sides, which breaks a cycle.</param>
    /// <returns>The rows that were wrong.</returns>
    private int ChooseSides(double tolerance, int draw)
    {
        admm.A.Multiply(admm.X, values.First(admm.Y.Length));
        int changes = 0;
        for (int i = 0; i < admm.Y.Length; i++)
        {
            double pushed = values[i] + multipliers[i];
            int side = lower[i] == upper[i] ? 1
                : pushed > upper[i] + (sides[i] > 0 ? -tolerance : tolerance) ? 1
                : pushed < lower[i] + (sides[i] < 0 ? tolerance : -tolerance) ? -1
                : 0;
            changes += side != sides[i] ? 1 : 0;
            side = draw > 0 && side != sides[i] && (Bits.Mix(((ulong)draw << 32) + (ulong)i) & 1) == 0 ? sides[i] : side;
            multipliers[i] = lower[i] == upper[i] || side * multipliers[i] > 0 ? multipliers[i] : 0;
            sides[i] = (sbyte)side;
        }

        return changes;
    }
}
