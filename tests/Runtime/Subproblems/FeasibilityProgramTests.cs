using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Tests.Linear;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Subproblems;

public class FeasibilityProgramTests
{
    private static readonly Trouble[] Troubles = [.. QuadraticProgramTests.Troubles.Where(t => t != Trouble.IllConditioned)];

    [TestCaseSource(nameof(Troubles))]
    public void TheMultipliersProveTheViolationLeast(Trouble trouble) => Run(40, random =>
    {
        int n = random.Next(1, 12), m = random.Next(1, (2 * n) + 3);
        using var rig = new Rig(n, m);
        string? fault = null;
        for (int solve = 0; solve < 5 && fault is null; solve++)
        {
            (KnownQp problem, double[] units) = Draw(random, trouble, n, m);
            Solve(rig, problem, units);
            fault = Fault(rig, problem, units);
        }

        return fault;
    });

    /// <summary>The paper's relaxed QP, whose feasible set is often a single degenerate point.</summary>
    [TestCaseSource(nameof(Troubles))]
    public void TheQpRelaxedByTheViolationIsFeasible(Trouble trouble) => Run(150, random =>
    {
        int n = random.Next(1, 12), m = random.Next(1, (2 * n) + 3);
        (KnownQp problem, double[] units) = Draw(random, trouble, n, m);
        using var rig = new Rig(n, m);
        Solve(rig, problem, units);
        for (int i = 0; i < m; i++)
        {
            problem.Lower[i] -= rig.Lp.Violation * units[i];
            problem.Upper[i] += rig.Lp.Violation * units[i];
        }

        rig.Solve(problem);
        return rig.Fault(problem, 1e-9);
    });

    [Test]
    public void TwoOpposedRowsMeetWhereTheirUnitsBalance()
    {
        // p >= 3 - y and p <= -3 + 2 y.
        using var rig = new Rig(1, 2);
        rig.Limits.Jacobian.Span.Fill(1);
        rig.Limits.RowLower.Set([3, double.NegativeInfinity]);
        rig.Limits.RowUpper.Set([double.PositiveInfinity, -3]);
        (rig.Limits.StepLower[0], rig.Limits.StepUpper[0]) = (-10, 10);
        rig.Lp.Begin([1, 2]);
        Assert.That(rig.Lp.Run());
        double[] answer = [rig.Lp.Violation, rig.Lp.Step[0], .. rig.Lp.RowMultipliers.Span];
        Assert.That(answer, Is.EqualTo([2, 1, -1 / 3.0, 1 / 3.0]).Within(1e-14));
    }

    [Test]
    public void ANearbyProblemTakesFewerPivots()
    {
        (int cold, int warm) = (0, 0);
        Run(40, random =>
        {
            (KnownQp problem, double[] units) = Draw(random, Trouble.Overdetermined, 10, 16);
            using var rig = new Rig(10, 16);
            Solve(rig, problem, units);
            cold += rig.Lp.Pivots;
            problem.Normals.SetSubMatrix(0, 0, problem.Normals.SubMatrix(0, 16, 0, 10) + (1e-6 * random.Matrix(16, 10)));
            Solve(rig, problem, units);
            warm += rig.Lp.Pivots;
            return Fault(rig, problem, units);
        });
        Assert.That(warm, Is.LessThan(cold / 5));
    }

    [Test]
    public void PausingChangesNoBit() => Run(30, random =>
    {
        using Rig whole = new(9, 14), paused = new(9, 14);
        int calls = 0;
        for (int solve = 0; solve < 3; solve++)
        {
            (KnownQp problem, double[] units) = Draw(random, Trouble.Degenerate, 9, 14);
            Solve(whole, problem, units);
            calls += Solve(paused, problem, units, cap: 1);
        }

        return Holds(calls > 6, "it did not pause") ?? Holds(whole.Arena.Bytes.SequenceEqual(paused.Arena.Bytes), "the states differ");
    });

    /// <summary>Shifted rows, which mostly contradict each other, in a box about 0. A unit of 0 marks a hard row.</summary>
    internal static (KnownQp Problem, double[] Units) Draw(Random random, Trouble trouble, int n, int m)
    {
        var problem = new KnownQp(random, trouble, n, m);
        bool ties = trouble.HasFlag(Trouble.WholeNumbers);
        double radius = ties ? 1 : random.Scale(2);
        double[] units = new double[m];
        for (int c = 0; c < m + n; c++)
        {
            if (c >= m)
            {
                (problem.Lower[c], problem.Upper[c]) = (-radius * random.Next(3), radius * random.Next(3));
            }
            else if (random.Next(6) == 0)
            {
                (problem.Lower[c], problem.Upper[c]) = (Math.Min(problem.Lower[c], 0), Math.Max(problem.Upper[c], 0));
            }
            else
            {
                double shift = random.Next(-1, 2);
                (problem.Lower[c], problem.Upper[c]) = (problem.Lower[c] + shift, problem.Upper[c] + shift);
                units[c] = ties ? 1 : random.Scale(1);
            }
        }

        return (problem, units);
    }

    internal static int Solve(Rig rig, KnownQp problem, double[] units, long cap = long.MaxValue)
    {
        rig.LoadLimits(problem);
        rig.Lp.Begin([.. units.Select((unit, i) => unit * problem.Units[i])]);
        return rig.Work.Finish(rig.Lp.Run, cap);
    }

    /// <summary>Checks that the step attains the violation, and that weak duality allows none smaller.</summary>
    private static string? Fault(Rig rig, KnownQp problem, double[] units)
    {
        double y = rig.Lp.Violation;
        Vector<double> step = Rig.Natural(problem, rig.Lp.Step), values = problem.Normals * step;
        Vector<double> multipliers = CreateVector.Dense(values.Count, c => c < problem.M ? rig.Lp.RowMultipliers[c] * problem.Units[c] : 0);
        Vector<double> pull = multipliers * problem.Normals;
        double excess = 0, bound = 0, weight = 0;
        for (int c = 0; c < values.Count; c++)
        {
            double unit = c < problem.M ? units[c] : 0, multiplier = c < problem.M ? multipliers[c] : -pull[c - problem.M];
            excess = Math.Max(excess, Math.Max(problem.Lower[c] - values[c], values[c] - problem.Upper[c]) - (y * unit));
            bound -= multiplier == 0 ? 0 : multiplier * (multiplier > 0 ? problem.Upper[c] : problem.Lower[c]);
            weight += Math.Abs(multiplier) * unit;
        }

        return Within("the excess", excess, 1e-9)
            ?? Within("the duality gap", y - (bound > 0 && weight > 0 ? bound / weight : 0), 1e-8 * (1 + y))
            ?? Within("the multipliers' weight less 1", y > 1e-8 ? weight - 1 : 0, 1e-8);
    }
}
