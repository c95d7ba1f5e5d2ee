using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Linear;

public class FactorisationTests
{
    [Test]
    public void CholeskyMatchesTheOracle() => Run(100, random =>
    {
        int n = random.Next(1, 30);
        using var arena = new Arena(1 << 14);
        var work = new WorkMeter();
        var cholesky = new Cholesky(arena, work, n + random.Next(3));
        Matrix<double> a = random.Definite(n, 1e6);
        cholesky.Matrix.Load(a.LowerTriangle());
        cholesky.Begin(n);
        work.Finish(cholesky.Run, random.Next(1, 2000));
        Vector<double> solution = random.Vector(n);
        double[] b = (a * solution).ToArray(), paused = [.. b];
        cholesky.Solve(b);
        int cursor = 0;
        work.Finish(() => cholesky.RunSolve(paused, ref cursor), random.Next(1, 200));
        return Holds(cholesky.Succeeded, "it failed")
            ?? Within("the factor's error", (cholesky.Matrix.Copy(n, n) - a.Cholesky().Factor).FrobeniusNorm(), 1e-9)
            ?? Within("the solution's error", (CreateVector.Dense(b) - solution).L2Norm(), 1e-8)
            ?? Holds(paused.SequenceEqual(b), "a pause changed the solution");
    });

    [Test]
    public void CholeskyRefusesAnIndefiniteMatrix() => Run(40, random =>
    {
        int n = random.Next(1, 20);
        using var arena = new Arena(1 << 14);
        var cholesky = new Cholesky(arena, new WorkMeter(), n);
        cholesky.Matrix.Load(random.WithSpectrum(n, i => i == 0 ? -1e-6 : 1));
        cholesky.Begin(n);
        return Holds(cholesky.Run() && !cholesky.Succeeded, "it was accepted");
    });

    [Test]
    public void EigenFindsAKnownSpectrum([Values(1e-100, 1, 1e100)] double unit) => Run(60, random =>
    {
        // Rounding makes repeated and zero values; the scale makes graded ones.
        int n = random.Next(1, 24);
        bool graded = random.Next(2) == 0;
        double[] values = [.. random.Vector(n).Select(v => graded ? v * random.Scale(6) / 1e6 : Math.Round(v)).Order()];
        Matrix<double> a = random.WithSpectrum(n, i => values[i]);
        using var arena = new Arena(1 << 15);
        var work = new WorkMeter();
        var eigen = new SymmetricEigen(arena, work, n + random.Next(3));
        eigen.Matrix.Load(a * unit);
        eigen.Begin(n);
        work.Finish(eigen.Run, random.Next(1, 2000));
        Matrix<double> axes = eigen.Vectors.Copy(n, n);
        Vector<double> found = eigen.Values.Copy().SubVector(0, n) / unit;
        return Within("the values' error", (found - CreateVector.Dense(values)).L2Norm(), 1e-13)
            ?? Within("V V' - I", (axes.TransposeAndMultiply(axes) - CreateMatrix.DenseIdentity<double>(n)).L1Norm(), 1e-13)
            ?? Within("V A - D V", ((axes * a) - (CreateMatrix.DenseOfDiagonalVector(found) * axes)).L1Norm(), 1e-13);
    });

    [Test]
    public void EigenEndsOnNaN()
    {
        using var arena = new Arena(1 << 12);
        var eigen = new SymmetricEigen(arena, new WorkMeter(), 5);
        eigen.Matrix.Span.Fill(double.NaN);
        eigen.Begin(5);
        Assert.That(eigen.Run());
        Assert.That(eigen.Values.Span.ToArray(), Is.All.NaN);
    }

    [Test]
    public void PausingChangesNoBit()
    {
        (byte[] whole, int oneEach) = Factorise(long.MaxValue);
        (byte[] paused, int calls) = Factorise(1);
        Assert.That(oneEach, Is.EqualTo(2));
        Assert.That(calls, Is.GreaterThan(40));
        Assert.That(paused, Is.EqualTo(whole));
    }

    private static (byte[] State, int Calls) Factorise(long cap)
    {
        const int N = 21;
        using var arena = new Arena(1 << 15);
        var work = new WorkMeter();
        var cholesky = new Cholesky(arena, work, N);
        var eigen = new SymmetricEigen(arena, work, N);
        eigen.Matrix.Set(cholesky.Matrix.Load(new Random(1).Definite(N, 1e4)));
        cholesky.Begin(N);
        eigen.Begin(N);
        int calls = work.Finish(cholesky.Run, cap) + work.Finish(eigen.Run, cap);
        return (arena.Bytes.ToArray(), calls);
    }
}
