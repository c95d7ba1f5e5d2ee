using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Tracking;

/// <summary>One draw of a <see cref="Course"/>: the cost, the noise and the true solution at each tick.</summary>
internal sealed class MovingQuadratic
{
    private readonly Course course;
    private readonly int n;
    private readonly double[][] axes, hessian, centres, noise, solutions;
    private readonly double[] curvatures;

    public MovingQuadratic(Course course, int ticks, ulong seed)
    {
        (this.course, n) = (course, course.Variables);
        var random = new RandomStream(seed);
        double[] Draw(double size) => [.. Enumerable.Range(0, n).Select(_ => size * random.NextNormal())];

        // A box has a solution in closed form only if the axes are the coordinates.
        Matrix<double> turn = course.Fence == Fence.Box ? CreateMatrix.DenseIdentity<double>(n) : CreateMatrix.Dense(n, n, (_, _) => random.NextNormal()).QR().Q;
        curvatures = [.. Enumerable.Range(0, n).Select(i => Math.Pow(course.Condition, -i / Math.Max(1.0, n - 1)))];
        (axes, hessian) = (turn.ToColumnArrays(), (turn * CreateMatrix.DenseOfDiagonalArray(curvatures) * turn.Transpose()).ToRowArrays());
        (centres, noise) = (new double[ticks][], new double[ticks][]);
        double[] heading = Draw(1), at = Draw(1);
        for (int t = 0; t < ticks; t++)
        {
            double travelled = course.Speed * t;
            centres[t] = at = course.Motion switch
            {
                Motion.Line => [.. at.Zip(heading, (x, rate) => x + (course.Speed * rate))],
                Motion.Circle => [.. at.Select((_, j) => heading[j] + Math.Sin(travelled + (j * Math.PI / 2) + (j / 2)))],
                Motion.Walk => [.. at.Zip(Draw(course.Speed), (x, step) => x + step)],
                _ => random.NextUniform() < course.Speed || t == ticks / 2 ? Draw(1) : at,
            };
            noise[t] = [.. Draw(course.Noise), course.Noise * random.NextNormal()];
        }

        solutions = [.. centres.Select(Solve)];
    }

    public int Ticks => centres.Length;

    /// <summary>The half width of the box, and the radius of the ball.</summary>
    private double Radius => course.Fence == Fence.Box ? 0.7 : 0.5 * Math.Sqrt(n);

    public Problem ForSolver(bool hasGradient)
    {
        var problem = new Problem(new double[n]) { HasGradient = hasGradient };
        return course.Fence switch
        {
            Fence.Box => problem.SetBounds([.. Enumerable.Repeat(-Radius, n)], [.. Enumerable.Repeat(Radius, n)]),
            Fence.Plane => problem.AddLinear([.. Enumerable.Repeat(1.0, n)], 0, 0),
            Fence.Ball => problem.AddExpression($"{string.Join(" + ", Enumerable.Range(1, n).Select(j => $"x{j}^2"))} <= {Radius * Radius:R}"),
            _ => problem,
        };
    }

    /// <summary>The cost and its gradient, each with noise that no seed repeats.</summary>
    public double Sample(int tick, ReadOnlySpan<double> x, Span<double> gradient)
    {
        double[] centre = centres[tick];
        double value = noise[tick][n];
        for (int i = 0; i < n; i++)
        {
            double[] row = hessian[i];
            double slope = 0;
            for (int j = 0; j < row.Length; j++)
            {
                slope += row[j] * (x[j] - centre[j]);
            }

            gradient[i] = slope + noise[tick][i];
            value += slope * (x[i] - centre[i]) / 2;
        }

        return value;
    }

    public double SquaredError(int tick, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int j = 0; j < n; j++)
        {
            sum += (x[j] - solutions[tick][j]) * (x[j] - solutions[tick][j]);
        }

        return sum;
    }

    public void Project(double[] x)
    {
        double shift = course.Fence == Fence.Plane ? x.Average() : 0;
        double scale = course.Fence == Fence.Ball ? Math.Min(1, Radius / Math.Sqrt(Dot(x, x))) : 1;
        for (int j = 0; j < n && course.Fence != Fence.None; j++)
        {
            x[j] = course.Fence == Fence.Box ? Math.Clamp(x[j], -Radius, Radius) : scale * (x[j] - shift);
        }
    }

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int j = 0; j < a.Length; j++)
        {
            sum += a[j] * b[j];
        }

        return sum;
    }

    private double[] Solve(double[] centre)
    {
        if (course.Fence is Fence.None or Fence.Box)
        {
            double[] clamped = [.. centre];
            Project(clamped);
            return clamped;
        }

        double[] own = [.. axes.Select(axis => Dot(axis, centre))];
        if (course.Fence == Fence.Plane)
        {
            double[] normal = [.. axes.Select(axis => axis.Sum())], give = [.. normal.Zip(curvatures, (a, h) => a / h)];
            double multiplier = Dot(normal, own) / Dot(normal, give);
            own = [.. own.Zip(give, (x, rate) => x - (multiplier * rate))];
        }
        else if (Dot(own, own) > Radius * Radius)
        {
            double[] free = own;
            double[] Shrunk(double multiplier) => [.. free.Zip(curvatures, (x, h) => x * h / (h + multiplier))];
            own = Shrunk(Brent.FindRoot(multiplier => Shrunk(multiplier) is var x ? (Radius / Math.Sqrt(Dot(x, x))) - 1 : 0, 0, Math.Sqrt(Dot(own, own)) / Radius, 1e-12));
        }

        return [.. Enumerable.Range(0, n).Select(j => axes.Select((axis, i) => axis[j] * own[i]).Sum())];
    }
}
