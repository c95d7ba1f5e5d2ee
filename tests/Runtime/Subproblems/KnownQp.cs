using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Tests.Linear;

namespace NoisySqp.Tests.Subproblems;

[Flags]
public enum Trouble
{
    None = 0,

    /// <summary>Constraints that are active with a zero multiplier, and more of them than variables.</summary>
    Degenerate = 1,

    /// <summary>Rows that are zero, copies of others, or sums of others.</summary>
    Dependent = 2,

    /// <summary>Rows over sixteen decades, and variables over twelve.</summary>
    Scaled = 4,

    /// <summary>Sparse rows of small integers, which make exact ties.</summary>
    WholeNumbers = 8,

    /// <summary>More equalities than variables.</summary>
    Overdetermined = 16,

    /// <summary>B has a condition number of 1e8.</summary>
    IllConditioned = 32,

    /// <summary>Rows that differ from others by anything from 1e-16 to 1e-4.</summary>
    NearlyParallel = 64,
}

/// <summary>
/// A QP built backwards from its solution. The bounds are the last n rows of <see cref="Normals"/>. All is in natural
/// units: the solver sees it through <see cref="Units"/>, and its answer is judged after scaling back.
/// </summary>
internal sealed class KnownQp
{
    public KnownQp(Random random, Trouble trouble, int n, int m)
    {
        (N, M) = (n, m);
        Curvature = random.Definite(n, trouble.HasFlag(Trouble.IllConditioned) ? 1e8 : 100);
        Solution = trouble.HasFlag(Trouble.WholeNumbers) ? random.Vector(n).PointwiseRound() : random.Vector(n);
        Normals = CreateMatrix.Dense<double>(m + n, n);
        (Lower, Upper) = (new double[m + n], new double[m + n]);
        Units = [.. Enumerable.Range(0, m + n).Select(c => trouble.HasFlag(Trouble.Scaled) ? random.Scale(c < m ? 8 : 6) : 1)];
        Vector<double> multipliers = CreateVector.Dense<double>(m + n);
        double activeShare = random.NextDouble() * (trouble.HasFlag(Trouble.Degenerate) ? 1 : (double)n / (m + n));
        for (int c = 0; c < m + n; c++)
        {
            Normals.SetRow(c, c < m ? Row(random, trouble, c) : CreateVector.Dense(n, j => j == c - m ? 1.0 : 0));
            double value = Normals.Row(c) * Solution;
            (Lower[c], Upper[c]) = (value - Slack(random), value + Slack(random));
            bool forced = trouble.HasFlag(Trouble.Overdetermined) && c < m;
            if (forced || random.NextDouble() < activeShare)
            {
                int side = forced ? 0 : random.Next(-1, 2);
                (Lower[c], Upper[c]) = (side <= 0 ? value : Lower[c], side >= 0 ? value : Upper[c]);
                bool weak = trouble.HasFlag(Trouble.Degenerate) && random.Next(2) == 0;
                multipliers[c] = weak ? 0 : side == 0 ? random.Gaussian() : side * (0.1 + random.NextDouble());
            }
        }

        Gradient = -(Curvature * Solution) - (multipliers * Normals);
    }

    public int N { get; }

    public int M { get; }

    public Matrix<double> Curvature { get; set; }

    public Vector<double> Gradient { get; set; }

    public Matrix<double> Normals { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    /// <summary>The factor by which the solver sees each row's value, and then each variable.</summary>
    public double[] Units { get; }

    public Vector<double> Solution { get; }

    public static KnownQp Draw(Random random, Trouble trouble)
    {
        int n = random.Next(1, 16);
        return new(random, trouble, n, trouble.HasFlag(Trouble.Overdetermined) ? n + random.Next(1, 8) : random.Next((2 * n) + 3));
    }

    /// <summary>What is wrong with a claimed KKT point, or null.</summary>
    public string? Fault(Vector<double> step, Vector<double> multipliers, double tolerance)
    {
        Vector<double> values = Normals * step;
        for (int c = 0; c < M + N; c++)
        {
            double limit = tolerance * Normals.Row(c).L1Norm() * (1 + step.InfinityNorm());
            double held = multipliers[c] > 0 ? Upper[c] : multipliers[c] < 0 ? Lower[c] : Math.Clamp(values[c], Lower[c], Upper[c]);
            if (Trials.Within($"the gap of constraint {c}", values[c] - held, limit) is string fault)
            {
                return fault;
            }
        }

        Vector<double> residual = Gradient + (Curvature * step) + (multipliers * Normals);
        double terms = Gradient.L2Norm() + (Curvature.L1Norm() * (1 + step.L2Norm())) + (multipliers.PointwiseAbs() * Normals.PointwiseAbs()).L2Norm();
        return Trials.Within("the Lagrangian's gradient", residual.L2Norm(), tolerance * terms);
    }

    private static double Slack(Random random) => random.Next(3) == 0 ? double.PositiveInfinity : 0.01 + random.NextDouble();

    private Vector<double> Row(Random random, Trouble trouble, int index)
    {
        if (trouble.HasFlag(Trouble.Dependent) && index > 0 && random.Next(2) == 0)
        {
            return (random.Next(-1, 3) * Normals.Row(random.Next(index))) + (random.Next(2) * Normals.Row(random.Next(index)));
        }

        if (trouble.HasFlag(Trouble.NearlyParallel) && index > 0 && random.Next(2) == 0)
        {
            return Normals.Row(random.Next(index)) + (1e-10 * random.Scale(6) * random.Vector(N));
        }

        return trouble.HasFlag(Trouble.WholeNumbers) ? (0.7 * random.Vector(N)).PointwiseRound() : random.Vector(N);
    }
}
