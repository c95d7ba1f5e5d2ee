namespace NoisySqp.Benchmarks.Tracking;

/// <summary>
/// RMS distances from the moving solution, after the first tenth of the run. Each point is held against the solution
/// at the tick of the next sample, and all see the same noise.
/// </summary>
/// <param name="Course">The problem.</param>
/// <param name="Error">Of the solver's x.</param>
/// <param name="SampledError">Of the points that the solver sampled, probes included.</param>
/// <param name="PeerError">Of the peer, with the settings that turn out best on this very run.</param>
internal sealed record TrackingRun(Course Course, double Error, double SampledError, double PeerError)
{
    /// <summary>An error under this counts as none. On a vertex both are exact, and their ratio would be rounding error.</summary>
    private const double Negligible = 1e-6;

    public double Ratio => (Error + Negligible) / (PeerError + Negligible);

    public double SampledRatio => (SampledError + Negligible) / (PeerError + Negligible);

    /// <summary>The RMS over several runs of one course.</summary>
    public static TrackingRun Pool(IReadOnlyList<TrackingRun> runs)
    {
        double Rms(Func<TrackingRun, double> error) => Math.Sqrt(runs.Average(run => error(run) * error(run)));
        return new TrackingRun(runs[0].Course, Rms(run => run.Error), Rms(run => run.SampledError), Rms(run => run.PeerError));
    }

    public static TrackingRun Run(Course course, bool hasGradient, int ticks, ulong seed)
    {
        var plant = new MovingQuadratic(course, ticks, seed);
        using var solver = new Solver(plant.ForSolver(hasGradient), new() { Track = true, Seed = seed });
        double[] gradient = new double[course.Variables];
        double error = 0, sampledError = 0;
        for (int tick = 0; tick < ticks; tick++)
        {
            if (solver.Ask(out Request request) != AskOutcome.Request)
            {
                throw new InvalidOperationException($"The tracker stopped on {course}. {solver.GetResult()}");
            }

            error += Counted(plant, tick, solver.X);
            sampledError += Counted(plant, tick, request.X);
            solver.Tell(request.Ticket, plant.Sample(tick, request.X, gradient), gradient);
        }

        double[] steps = [.. Enumerable.Range(0, 30).Select(k => 1.8 * Math.Pow(0.7, k))];
        double peer = hasGradient
            ? steps.Min(step => ProjectedSgd(plant, course.Variables, step))
            : steps.Min(step => KieferWolfowitz(plant, course.Variables, step, width: Math.Min(0.4, 2 * Math.Sqrt(course.Noise))));
        return new TrackingRun(course, Math.Sqrt(error), Math.Sqrt(sampledError), Math.Sqrt(peer));
    }

    private static double Counted(MovingQuadratic plant, int tick, ReadOnlySpan<double> x) =>
        tick < plant.Ticks / 10 ? 0 : plant.SquaredError(tick, x) / (plant.Ticks - (plant.Ticks / 10));

    private static double ProjectedSgd(MovingQuadratic plant, int n, double step)
    {
        double[] x = new double[n], gradient = new double[n];
        double error = 0;
        for (int tick = 0; tick < plant.Ticks; tick++)
        {
            error += Counted(plant, tick, x);
            plant.Sample(tick, x, gradient);
            for (int j = 0; j < n; j++)
            {
                x[j] -= step * gradient[j];
            }

            plant.Project(x);
        }

        return error;
    }

    /// <summary>Projected SGD on central differences along each coordinate in turn. Its probes may leave the bounds.</summary>
    private static double KieferWolfowitz(MovingQuadratic plant, int n, double step, double width)
    {
        double[] x = new double[n], gradient = new double[n], unused = new double[n];
        double error = 0;
        for (int tick = 0; tick < plant.Ticks; tick++)
        {
            int j = tick / 2 % n;
            double side = (tick + (tick / (2 * n))) % 2 == 0 ? width : -width, own = x[j];
            error += Counted(plant, tick, x);
            x[j] += side;
            gradient[j] += plant.Sample(tick, x, unused) / (2 * side);
            x[j] = own;
            if ((tick + 1) % (2 * n) == 0)
            {
                for (j = 0; j < n; j++)
                {
                    (x[j], gradient[j]) = (x[j] - (step * gradient[j]), 0);
                }

                plant.Project(x);
            }
        }

        return error;
    }
}
