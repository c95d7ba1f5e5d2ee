using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using NoisySqp.Subproblems;
using NoisySqp.Tests.Linear;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Subproblems;

public class CurvatureTests
{
    [Test]
    public void UpdatesFollowPowellsFormulaInAnyOrderOfVariables() => Run(60, random =>
    {
        int n = random.Next(1, 20);
        using var rig = new Rig(n, 0);
        Matrix<double> expected = CreateMatrix.DenseDiagonal(n, n, _ => random.Scale(1));
        Matrix<double> hessian = random.WithSpectrum(n, _ => 1 + random.Gaussian());
        rig.Curvature.SetDiagonal(expected.Diagonal().ToArray());
        for (int update = 0; update < 8; update++)
        {
            Vector<double> s = random.Vector(n) * random.Scale(8), y = hessian * s, image = expected * s;
            rig.Curvature.Move(random.Next(n), random.Next(n), new Givens[n]);
            rig.Curvature.Update(s.ToArray(), y.ToArray());
            double theta = s * y >= 0.2 * (s * image) ? 1 : 0.8 * (s * image) / (s * (image - y));
            y = (theta * y) + ((1 - theta) * image);
            expected += (y.OuterProduct(y) / (s * y)) - (image.OuterProduct(image) / (s * image));
        }

        rig.Curvature.Scale(3);
        using var copy = new Rig(n, 0);
        copy.Curvature.CopyFrom(rig.Curvature);
        return Within("B's error", (Dense(copy.Curvature) - (3 * expected)).L1Norm(), 1e-9 * expected.L1Norm());
    });

    [TestCase(0, 1)]
    [TestCase(double.NaN, 1)]
    [TestCase(1, double.NaN)]
    [TestCase(1, double.PositiveInfinity)]
    [TestCase(1e-200, 1e200)]
    public void AnUnusablePairChangesNothing(double step, double change)
    {
        using var rig = new Rig(2, 0);
        Assert.That(rig.Curvature.Update([step, 0], [change, 0]), Is.False);
        Assert.That(Dense(rig.Curvature), Is.EqualTo(CreateMatrix.DenseIdentity<double>(2)));
    }

    [Test]
    public void WildPairsLeaveAFiniteFactorWithNoZeroPivot() => Run(10, random =>
    {
        using var rig = new Rig(6, 0);
        for (int update = 0; update < 500; update++)
        {
            rig.Curvature.Update((random.Vector(6) * random.Scale(30)).ToArray(), (random.Vector(6) * random.Scale(30)).ToArray());
        }

        Matrix<double> factor = rig.Curvature.Factor.Copy(6, 6);
        return Holds(factor.ForAll(double.IsFinite) && factor.Diagonal().AbsoluteMinimum() > 0, $"the factor is {factor}");
    });

    private static Matrix<double> Dense(Curvature curvature)
    {
        double[][] columns = CreateMatrix.DenseIdentity<double>(curvature.Order.Length).ToColumnArrays();
        foreach (double[] column in columns)
        {
            curvature.Multiply(column, column);
        }

        return CreateMatrix.DenseOfColumnArrays(columns);
    }
}
