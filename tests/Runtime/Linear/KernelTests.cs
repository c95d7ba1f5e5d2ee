using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Linear;

public class KernelTests
{
    [Test]
    public void VectorKernelsMatchTheOracleAtEveryLength() => Run(120, random =>
    {
        int n = random.Next(1, 40);
        Vector<double> a = random.Vector(n), b = random.Vector(n);
        double[] x = a.ToArray(), y = b.ToArray();
        return Within("Dot", Kernels.Dot(x, y) - (a * b), 1e-13)
            ?? Within("AbsoluteDot", Kernels.AbsoluteDot(x, y) - a.PointwiseMultiply(b).L1Norm(), 1e-13)
            ?? Within("Norm", Kernels.Norm(x) - a.L2Norm(), 1e-13)
            ?? Within("MaxNorm", Kernels.MaxNorm(x) - a.InfinityNorm(), 0)
            ?? Writes("Axpy", b + (0.3 * a), b, target => Kernels.Axpy(0.3, x, target))
            ?? Writes("Scale", 0.3 * b, b, target => Kernels.Scale(0.3, target.AsSpan(0, n)))
            ?? Writes("Add", a + b, b, target => Kernels.Add(x, target, target))
            ?? Writes("Subtract", a - b, b, target => Kernels.Subtract(x, target, target))
            ?? Writes("AddSquares", b + a.PointwiseMultiply(a), b, target => Kernels.AddSquares(x, target))
            ?? Writes("SubtractOrCancel", b - (0.3 * a), b, target => Kernels.SubtractOrCancel(0.3, x, target, 1e-11))
            ?? Writes("Cancelling", 0 * b, b, target => Kernels.SubtractOrCancel(1 + 1e-13, y, target, 1e-11), 0);
    });

    [Test]
    public void MatrixKernelsMatchTheOracleAtEveryShape() => Run(150, random =>
    {
        int m = random.Next(1, 20), n = random.Next(1, 20), size = Math.Min(m, n);
        using var arena = new Arena(1 << 14);
        Matrix<double> a = random.Matrix(m, n);
        Vector<double> x = random.Vector(n), y = random.Vector(m), z = random.Vector(size);
        Mat stored = arena.Matrix(m, n).Load(a);
        string? fault = Writes("A x", a * x, y, target => Kernels.Multiply(stored, x.ToArray(), target))
            ?? Writes("A' y", y * a, x, target => Kernels.MultiplyTransposed(stored, y.ToArray(), target))
            ?? Within("z'Az", Kernels.QuadraticForm(stored, z.ToArray()) - (z * a.SubMatrix(0, size, 0, size) * z), 1e-12);
        Kernels.AddOuter(0.3, y.ToArray(), x.ToArray(), stored);
        return fault ?? Within("AddOuter", (stored.Copy(m, n) - a - (0.3 * y.OuterProduct(x))).FrobeniusNorm(), 1e-13);
    });

    [Test]
    public void TriangularKernelsMatchTheOracleOnLeadingBlocks() => Run(150, random =>
    {
        int n = random.Next(1, 24), capacity = n + random.Next(3);
        using var arena = new Arena(1 << 14);
        Matrix<double> whole = random.Definite(capacity, 100).Cholesky().Factor.Transpose(), r = whole.SubMatrix(0, n, 0, n);
        Mat stored = arena.Matrix(capacity, capacity).Load(whole);
        Vector<double> x = random.Vector(n);
        x.ClearSubVector(0, random.Next(1, n + 1));
        x[random.Next(n)] = 1;
        return Writes("R x", r * x, x, target => UpperTriangle.Multiply(stored, x.ToArray(), target.AsSpan(0, n)))
            ?? Writes("R' x", x * r, x, target => UpperTriangle.MultiplyTransposed(stored, x.ToArray(), target.AsSpan(0, n)))
            ?? Writes("R \\ x", r.Solve(x), x, target => UpperTriangle.Solve(stored, target.AsSpan(0, n)))
            ?? Writes("R' \\ x", r.Transpose().Solve(x), x, target => UpperTriangle.SolveTransposed(stored, target.AsSpan(0, n)));
    });

    [Test]
    public void MomentsHaveTheBitsOfOneSampleAtATime() => Run(150, random =>
    {
        int n = random.Next(1, 40);
        double[] samples = random.Vector(n * random.Next(1, 9)).ToArray(), shift = random.Vector(n).ToArray();
        double[] found = random.Vector(2 * n).ToArray(), expected = [.. found];
        Moments.Add(samples, shift, found.AsSpan(0, n), found.AsSpan(n));
        for (int i = 0; i < samples.Length; i++)
        {
            double change = samples[i] - shift[i % n];
            expected[i % n] += change;
            expected[n + (i % n)] += change * change;
        }

        return Holds(found.SequenceEqual(expected), $"the sums differ at n = {n}");
    });

    [TestCase(1e-300)]
    [TestCase(1e300)]
    public void NormsAndRotationsSurviveSquaresOutOfRange(double unit)
    {
        var rotation = Givens.Of(3 * unit, 4 * unit);
        Assert.That(Kernels.Norm([3 * unit, 0, 0, 0, -4 * unit]) / unit, Is.EqualTo(5).Within(1e-14));
        Assert.That((double[])[rotation.Cosine, rotation.Sine, rotation.Length / unit], Is.EqualTo([0.6, 0.8, 5]).Within(1e-14));
    }

    [Test]
    public void AValueThatIsNotFiniteIsSeenInEveryPlace([Values(double.NaN, double.NegativeInfinity)] double bad)
    {
        double[] x = [.. Enumerable.Repeat(double.MaxValue, 19)];
        Assert.That(Kernels.AllFinite(x));
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = bad;
            Assert.That(Kernels.AllFinite(x), Is.False);
            Assert.That(Kernels.MaxNorm(x), Is.EqualTo(Math.Abs(bad)));
            x[i] = 1;
        }
    }

    [Test]
    public void AShortArgumentIsRefused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => Kernels.Dot(new double[9], new double[8]));
        Assert.Throws<ArgumentOutOfRangeException>(() => Kernels.Axpy(1, new double[9], new double[8]));
    }

    /// <summary>Scalar code that rounds each product. A build that fused or reordered the sum would differ from it.</summary>
    [Test]
    public void DotSumsInItsFixedOrder() => Run(50, random =>
    {
        double[] a = random.Vector(40).ToArray(), b = random.Vector(40).ToArray(), lanes = new double[8];
        for (int i = 0; i < a.Length; i++)
        {
            lanes[i % 8] += a[i] * b[i];
        }

        double even = lanes[0] + lanes[4] + (lanes[2] + lanes[6]), odd = lanes[1] + lanes[5] + (lanes[3] + lanes[7]);
        return Within("the difference", Kernels.Dot(a, b) - (even + odd), 0);
    });

    private static string? Writes(
        string name, Vector<double> expected, Vector<double> before, Action<double[]> kernel, double limit = 1e-12)
    {
        const double Guard = 777;
        double[] target = [.. before, Guard];
        kernel(target);
        return Within(name, (CreateVector.Dense(target[..^1]) - expected).L1Norm(), limit)
            ?? Holds(target[^1] == Guard, $"{name} wrote past the end");
    }
}
