using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>Small problems of the kinds on which widely used solvers have failed.</summary>
public static class Catalogue
{
    private const double Inf = double.PositiveInfinity;

    // The minimum of a tilted bowl, at (1, 2), costs 1.
    private const string Bowl = "1 + (x - 1)^2 + (y - 2)^2 + 0.5 * (x - 1) * (y - 2)";

    public static IEnumerable<HardCase> All => [.. Bounds, .. Scales, .. Constraints, .. Landscapes, .. Simulators];

    private static HardCase[] Bounds =>
    [
        new("StartOutsideABound", new("(x - 1)^2", [10]) { Upper = [0] }, 0),
        new("StartOutsideABox", new("x^2 + y^2 - 1.5*x*y", [-9, 9]) { Lower = [-10, -10], Upper = [10, -5] }, -3.75, -5),
        new("ProbeAtABound", new("1", [1]) { Lower = [0], Upper = [1], FailsAt = x => x[0] > 1 }, x => x) { IsFlat = true },
        new("FixedVariable", new("0.4*x^2 + 0.6*x*y + 0.85*y^2 - 5*y", [0, 0]) { Lower = [0, -Inf], Upper = [0, Inf] }, 0, 50.0 / 17),
        new("AllFixed", new("x^3 + y^2", [1, 2]) { Lower = [5, 5], Upper = [5, 5] }, 5, 5),
        new("BoundsOneUlpApart", new(Bowl, [0, 0]) { Lower = [1, -Inf], Upper = [Math.BitIncrement(1), Inf] }, 1, 2),
    ];

    private static HardCase[] Scales =>
    [
        .. from s in (double[])[1e-6, 1e-3, 1, 1e3, 1e6]
           select new HardCase(
               $"CostScale{s:0e0}",
               new($"{s}^2 * (100*(x - 2)^2 + 10*(y - 0.1)^2)", [1, 0.05])
               {
                   Lower = [0, 0], Upper = [3, 1], Rows = [new("x - y", ">=", 0)], CostUnit = 10 * s * s,
               },
               2,
               0.1),
        new(
            "OhmsAndFarads",
            new("(x/1e6 - 2)^2 + (y/1e-9 - 2)^2", [3e6, 0.5e-9])
            {
                Lower = [1e5, 1e-10], Upper = [1e7, 1e-8], Rows = [new("x*y*1e3", "==", 2.25)], Units = [1e6, 1e-9], CostUnit = 0.5,
            },
            1.5e6,
            1.5e-9),
        new("UnboundedVariablesOfDifferentSizes", new("(x/1e5 - 1)^2 + (y/1e-5 - 2)^2", [3e5, 1e-5]) { Units = [1e5, 1e-5] }, 1e5, 2e-5),
        new("SlopesOfDifferentSizes", new("1e6*(x - 1)^2 + (y - 2)^2", [0.5, 0.5]), 1, 2) { ExactTolerance = 1e-4 },
        new(
            "RowsOfDifferentSizes",
            new("x^2 + y^2 + z^2", [3, -1, 2]) { Rows = [new("1e6*(x + y)", "==", 2e6), new("1e-4*z", ">=", 1e-4)] },
            1,
            1,
            1),
    ];

    private static HardCase[] Constraints =>
    [
        new(
            "FlatOnTheFeasibleSet",
            new("(x^2 + y^2 + z^2 + u^2 + v^2) / 2", [0.2, 0.2, 0.2, 0.2, 0.2])
            {
                Lower = [0, 0, 0, 0, 0], Rows = [new("x^2 + y^2 + z^2 + u^2 + v^2", "==", 1)],
            },
            x => x) { IsFlat = true },
        new(
            "RepeatedEquality",
            new("x + y + z", [1, -2, 0.5]) { Rows = [new("x^2 + y^2 + z^2", "==", 3), new("x^2 + y^2 + z^2", "==", 3)] },
            -1,
            -1,
            -1),
        new("FirstLinearisationInfeasible", new("x^2 + y^2", [0, 1]) { Lower = [0, 0], Rows = [new("x + y", "==", 2), new("x^2", ">=", 1)] }, 1, 1),
        new(
            "MoreEqualitiesThanVariables",
            new("x^2 + y", [0.5, 3]) { Rows = [new("x + y", "==", 3), new("x*y", "==", 2), new("y - x^2", "==", 1), new("exp(x - 1)", "==", 1)] },
            1,
            2),
        new("OnePointBetweenLines", new("(x - 3)^2 + y^2", [4, -2]) { Rows = [new("x", ">=", 1), new("y", ">=", 2), new("x + y", "<=", 3)] }, 1, 2),
        new("OnePointBetweenCircles", new("x + y", [0.5, 1]) { Rows = [new("x^2 + y^2", "<=", 1), new("(x - 2)^2 + y^2", "<=", 1)] }, 1, 0)
        {
            ExactTolerance = 1e-3,
        },
        new("AnyFeasiblePoint", new("0", [3, 0.2]) { Rows = [new("x^2 + y^2", "==", 2), new("x*y", ">=", 0.7)] }, x => x) { IsFlat = true },
        new("StartWhereTheJacobianIsZero", new("(x - 3)^2 + (y - 4)^2", [0, 0]) { Rows = [new("x^2 + y^2", "==", 1)] }, 0.6, 0.8),
        new("StartWhereTheJacobianIsInfinite", new("(x - 1.5)^2 + (y - 2)^2", [0, 0]) { Lower = [0, -Inf], Rows = [new("sqrt(x) + y", "<=", 2)] }, 1, 1),
        new("RowUndefinedPastTheAnswer", new("(x + 5)^2 + (y - 1)^2", [8, 0]) { Rows = [new("log(x)", ">=", 0)] }, 1, 1),
    ];

    private static HardCase[] Landscapes =>
    [
        new("StartBesideAMaximum", new("sin(x)", [20.42]), x => [Math.Tau * (Math.Round((x[0] / Math.Tau) + 0.25) - 0.25)]),
        new("SymmetricStartThatLeadsToASaddle", new("(x + y - 2)^2 + ((x - y)^2 - 4)^2 / 8", [3, 3]), x => x[0] > x[1] ? [2, 0] : [0, 2]),
        new("StartOnTheSolution", new("(x - 0.1)^2 + (3*y - 1)^2", [Math.BitIncrement(0.1), 1.0 / 3]), 0.1, 1.0 / 3),
        new("SteepWall", new("exp(60*(1 - x)) / 60 + x + (y - 2)^2", [-1, 0]) { Rows = [new("y - x^2", "<=", 1)] }, 1, 2),
        new("KinkAtTheOptimum", new("abs(x - 1) + (y - 2)^2", [-1.3, 0.4]), 1, 2) { ExactTolerance = 1e-3, Provable = false },
        new("KinkAlongAValley", new("abs(x - y) + (x + y - 2)^2", [3, 0.2]), 1, 1) { ExactTolerance = 1e-3, Provable = false },
        new("PoleAtABound", new("x + 1/x", [1e-3]) { Lower = [0] }, 1),
        new("PoleNearTheStart", new("x^2 + 1/x^2 + (y - 1)^2", [0.01, 0]), x => [Math.CopySign(1, x[0]), 1]),
    ];

    private static HardCase[] Simulators =>
    [
        new("Bowl", new(Bowl, [-2, 4]), 1, 2),
        new("AdditiveNoise", new("x^2 + y^2", [-2, 2]) { Lower = [-3, 0.5], Upper = [3, 5], Shape = NoiseShape.Additive }, 0, 0.5),
        new("HeavyTailedNoise", new(Bowl, [-2, 4]) { Shape = NoiseShape.HeavyTailed }, 1, 2),
        new("NoiseGrowsWithTheCost", new(Bowl, [-20, 30]) { Shape = NoiseShape.GrowsWithCost }, 1, 2),
        new("FailsPastTheOptimum", new(Bowl, [-6, -5]) { FailsAt = x => x[0] + x[1] > 4 }, 1, 2),
        new("FailsBesideTheStart", new(Bowl, [3, 4]) { FailsAt = x => x[0] > 3 }, 1, 2),
        new("OneRunInTenCrashes", new(Bowl, [-2, 4]) { FailureRate = 0.1 }, 1, 2),

        // Within 0.026 of the minimum, every cost prints as 1.000.
        new("CostPrintedToFourDigits", new(Bowl, [-2, 4]) { PrintedDigits = 4 }, 1, 2) { ExactTolerance = 0.03, Provable = false },
    ];
}
