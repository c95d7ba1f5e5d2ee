using MathNet.Numerics;
using MathNet.Numerics.Interpolation;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>The reactor job while its feed drifts. Time runs from 0 to 1, and the first tenth is left out of every mean.</summary>
internal sealed class DriftingReactor
{
    private const double Settled = 0.1;
    private const int Moments = 61;
    private readonly Func<double, double> feed;
    private readonly CubicSpline bestProfit;

    public DriftingReactor(string name, Func<double, double> drift)
    {
        (Name, feed) = (name, time => Plants.UsualFeed * (1 + drift(time)));
        double[] times = Generate.LinearSpaced(Moments, 0, 1);
        bestProfit = CubicSpline.InterpolateAkimaSorted(times, [.. times.Select(time => Plants.ReactorMeans(Best([time]), feed(time))[0])]);
        double[] counted = [.. Enumerable.Range(0, Moments).Select(i => Settled + ((1 - Settled) * (i + 0.5) / Moments))];
        double[] setting = Best(counted);
        Fixed = Mean([.. counted.Select(time => Standing(setting, time))]);
    }

    public string Name { get; }

    /// <summary>The means of the best fixed setting that holds both limits on average.</summary>
    public double[] Fixed { get; }

    public static DriftingReactor[] All() =>
    [
        new("sine", time => 0.15 * Math.Sin(2 * Math.PI * time)),
        new("ramp", time => 0.15 * time),
        new("jump", time => time < 0.5 ? -0.1 : 0.1),
        new("fast sine", time => 0.15 * Math.Sin(6 * Math.PI * time)),
    ];

    public static double[] Mean(IReadOnlyList<double[]> rows) => [.. Enumerable.Range(0, 3).Select(k => rows.Count == 0 ? double.NaN : rows.Average(row => row[k]))];

    /// <summary>The means of the profit lost and of the two limited outputs, at x and at the sampled points.</summary>
    public (double[] AtX, double[] Sampled) Track(ulong seed, int samples, bool safe, TextWriter? trace = null)
    {
        double time = 0;
        List<double[]> atX = [], sampled = [];
        using var solver = new Solver(Catalogue.Reactor.ToProblem(safe), new SolverOptions { Track = true, Seed = seed });
        var host = new OutputHost(x => Plants.Reactor(x, feed(time)), Catalogue.Reactor.DrawCount, seeded: false, seed)
        {
            Trace = trace,
            Describe = result => $"lost, unused, waste {OutputHost.Text(Standing([.. result.X], time))}  reported outputs {OutputHost.Text(result.Outputs)}  best x {OutputHost.Text(Best([time]))}",
            OnRequest = (x, count) =>
            {
                if (time >= Settled)
                {
                    atX.AddRange(Enumerable.Repeat(Standing(solver.X.ToArray(), time), count));
                    sampled.AddRange(Enumerable.Repeat(Standing(x, time), count));
                }
            },
        };
        while (host.Spent < samples)
        {
            time = (double)host.Spent / samples;
            if (!host.Answer(solver))
            {
                throw new InvalidOperationException($"Tracking ended after {host.Spent} samples with seed {seed}. {solver.GetResult().Message}");
            }
        }

        return (Mean(atX), Mean(sampled));
    }

    private double[] Standing(double[] x, double time)
    {
        double[] means = Plants.ReactorMeans(x, feed(time));
        return [bestProfit.Interpolate(time) - means[0], means[1], means[2]];
    }

    private double[] Best(double[] times)
    {
        Variable[] variables = Catalogue.Reactor.Variables;
        Problem problem = new Problem(Catalogue.Reactor.Reference.X)
            .SetBounds([.. variables.Select(variable => variable.Min)], [.. variables.Select(variable => variable.Max)])
            .AddEvaluated(double.NegativeInfinity, 0.12).AddEvaluated(double.NegativeInfinity, 0.08);
        Result result = Solver.Minimize(
            (x, _) => -Means(x.ToArray())[0], problem, new SolverOptions { Method = Method.Deterministic }, (x, values, _) => Means(x.ToArray()).AsSpan(1).CopyTo(values));
        return [.. result.X];

        double[] Means(double[] x) => Mean([.. times.Select(time => Plants.ReactorMeans(x, feed(time)))]);
    }
}
