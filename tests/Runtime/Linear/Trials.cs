using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;

namespace NoisySqp.Tests.Linear;

/// <summary>Seeded random trials, and the copies between the arena and MathNet, the oracle.</summary>
internal static class Trials
{
    /// <summary>A long run multiplies every count of trials by NOISYSQP_TRIAL_FACTOR.</summary>
    private static readonly int Factor =
        int.TryParse(Environment.GetEnvironmentVariable("NOISYSQP_TRIAL_FACTOR"), out int factor) ? factor : 1;

    /// <summary>Runs a trial for each seed. A trial returns what is wrong, or null.</summary>
    public static void Run(int count, Func<Random, string?> trial)
    {
        var faults = new List<string>();
        for (int seed = 0; seed < count * Factor; seed++)
        {
            if (trial(new Random(seed)) is string fault)
            {
                faults.Add($"seed {seed}: {fault}");
            }
        }

        Assert.That(faults, Has.Count.Zero, string.Join('\n', faults.Take(8)));
    }

    /// <summary>Null if an error is within its limit, which NaN is not.</summary>
    public static string? Within(string name, double error, double limit) =>
        Math.Abs(error) <= limit ? null : $"{name} is {error:E2}, past {limit:E2}";

    public static string? Holds(bool rule, string fault) => rule ? null : fault;

    public static double Gaussian(this Random random) => Normal.Sample(random, 0, 1);

    /// <summary>A factor that lies up to so many decades either side of 1.</summary>
    public static double Scale(this Random random, double decades) => Math.Pow(10, decades * ((2 * random.NextDouble()) - 1));

    public static Vector<double> Vector(this Random random, int length) =>
        CreateVector.Dense(length, _ => random.Gaussian());

    public static Matrix<double> Matrix(this Random random, int rows, int columns) =>
        CreateMatrix.Dense(rows, columns, (_, _) => random.Gaussian());

    /// <summary>A symmetric matrix with the given eigenvalues and random eigenvectors.</summary>
    public static Matrix<double> WithSpectrum(this Random random, int size, Func<int, double> value)
    {
        Matrix<double> axes = random.Matrix(size, size).QR().Q;
        Matrix<double> product = axes * CreateMatrix.DenseDiagonal(size, size, value) * axes.Transpose();
        return (product + product.Transpose()) / 2;
    }

    public static Matrix<double> Definite(this Random random, int size, double condition) =>
        random.WithSpectrum(size, i => Math.Pow(condition, (i / Math.Max(1.0, size - 1)) - 0.5));

    public static Vector<double> Copy(this Vec vector) => CreateVector.Dense(vector.Span.ToArray());

    public static Matrix<double> Copy(this Mat matrix, int rows, int columns) =>
        CreateMatrix.Dense(rows, columns, (i, j) => matrix[i, j]);

    public static Mat Load(this Mat target, Matrix<double> source)
    {
        foreach ((int i, int j, double value) in source.EnumerateIndexed())
        {
            target[i, j] = value;
        }

        return target;
    }

    /// <summary>Runs a resumable job to its end under a cap on each call's work. Returns the number of calls.</summary>
    public static int Finish(this WorkMeter work, Func<bool> run, long cap = long.MaxValue)
    {
        int calls = 0;
        do
        {
            calls++;
            work.Allow(cap);
        }
        while (!run());
        return calls;
    }
}
