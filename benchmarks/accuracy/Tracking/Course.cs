namespace NoisySqp.Benchmarks.Tracking;

/// <summary>How the unconstrained optimum moves. A course's speed is in each coordinate, and in one sample.</summary>
internal enum Motion
{
    Line,

    /// <summary>Circles of radius 1.</summary>
    Circle,

    Walk,

    /// <summary>Jumps of about 1, at random times, with the speed as their rate.</summary>
    Jumps,
}

/// <summary>The constraint, which is active for most of the time.</summary>
internal enum Fence
{
    None,
    Box,
    Plane,
    Ball,
}

/// <summary>A quadratic with curvatures from 1 down to 1 / <paramref name="Condition"/>, whose optimum moves.</summary>
/// <param name="Motion">The kind of path.</param>
/// <param name="Speed">How fast it is followed.</param>
/// <param name="Noise">The standard deviation of each component of the gradient.</param>
/// <param name="Variables">The dimension.</param>
/// <param name="Condition">The condition number.</param>
/// <param name="Fence">The constraint.</param>
internal sealed record Course(Motion Motion, double Speed, double Noise, int Variables, double Condition, Fence Fence)
{
    /// <summary>Every motion, speed and noise level, on each of a few shapes of problem.</summary>
    public static IEnumerable<Course> All =>
        from shape in Shapes
        from motion in Enum.GetValues<Motion>()
        from speed in motion switch { Motion.Jumps => [3e-4, 3e-3], Motion.Walk => [1e-3, 3e-2], _ => (double[])[1e-4, 1e-2] }
        from noise in (double[])[0.01, 0.1, 1]
        select new Course(motion, speed, noise, shape.Variables, shape.Condition, shape.Fence);

    private static (int Variables, double Condition, Fence Fence)[] Shapes =>
    [
        (1, 1, Fence.None), (2, 1, Fence.None), (2, 30, Fence.None), (5, 10, Fence.None), (20, 10, Fence.None), (10, 100, Fence.None),
        (4, 10, Fence.Box), (4, 10, Fence.Plane), (2, 1, Fence.Ball), (5, 10, Fence.Ball),
    ];

    public override string ToString() => $"{Motion,-6} {Speed,6:0e+0} {Noise,5} {Variables,3} {Condition,4} {Fence,-5}";
}
