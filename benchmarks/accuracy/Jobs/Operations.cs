using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using NoisySqp.Benchmarks.Simulation;
using static System.Math;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>Simulators of queues, stocks, markets and populations. Each is set to x, and then run on its draws.</summary>
internal static class Operations
{
    private static readonly double[] Calls = [.. Generate.LinearSpaced(16, 0, 3).Select((time, hour) => 20 + (15 * Pow(Sin(time), 2)) + (hour % 5 == 2 ? 8 : 0))];

    public static void ToExponentialTimes(Span<double> draws)
    {
        foreach (ref double draw in draws)
        {
            draw = -Log(Normal.CDF(0, 1, draw));
        }
    }

    /// <summary>Sixty parts through three machines in a row, with exponential times.</summary>
    public static OutputRun Queues(double[] x) => (times, outputs) =>
    {
        double arrive = 0, cut = 0, weld = 0, paint = 0, total = 0;
        for (int part = 0; part < 60; part++)
        {
            arrive += times[part];
            cut = Max(cut, arrive) + (times[60 + part] / x[0]);
            weld = Max(weld, cut) + (times[120 + part] / x[1]);
            paint = Max(paint, weld) + (times[180 + part] / x[2]);
            total += paint - arrive;
        }

        outputs[0] = total / 60;
    };

    /// <summary>A uniform place in the order cycle, then each day's lognormal demand.</summary>
    public static void ToDemands(Span<double> draws)
    {
        draws[0] = Normal.CDF(0, 1, draws[0]);
        foreach (ref double draw in draws[1..])
        {
            draw = 10 * Exp((0.5 * draw) - 0.125);
        }
    }

    /// <summary>Sixty days of a reorder point and an order size, with lost sales and three days' lead time.</summary>
    public static OutputRun Stock(double[] x) => (draws, outputs) =>
    {
        (double reorder, double size) = (x[0], x[1]);
        double shelf = reorder + (size * draws[0]), cost = 0, sold = 0, wanted = 0, last = 0, second = 0, third = 0;
        foreach (double demand in draws[1..])
        {
            double sale = Min(shelf + third, demand);
            shelf = shelf + third - sale;
            int low = shelf + second + last < reorder ? 1 : 0;
            (third, second, last) = (second, last, low * size);
            (cost, sold, wanted) = (cost + (0.1 * shelf) + (12 * low), sold + sale, wanted + demand);
        }

        (outputs[0], outputs[1], outputs[2]) = (cost / 60, sold, wanted);
    };

    /// <summary>Twelve months of five assets that share a market factor: the mean return, and the mean square.</summary>
    public static OutputRun Portfolio(double[] x)
    {
        double mean = Weighted([0.3, 0.9, 1.3, 1.8, 2.2]).Sum();
        double[] exposures = [.. Weighted([0.3, 1, 1.5, 2.2, 3]), Weighted([0, 0.3, 0.8, 1.2, 1.6]).Sum()];
        return (z, outputs) =>
        {
            outputs.Clear();
            for (int month = 0; month < 12; month++)
            {
                double gain = mean;
                for (int i = 0; i < 6; i++)
                {
                    gain += exposures[i] * z[(6 * month) + i];
                }

                (outputs[0], outputs[1]) = (outputs[0] + (gain / 12), outputs[1] + (gain * gain / 12));
            }
        };

        IEnumerable<double> Weighted(double[] values) => x.Zip(values, (weight, value) => weight * value);
    }

    /// <summary>An outbreak in a town of 5,000, and its reported cases in each of eight weeks.</summary>
    public static OutputRun Epidemic(double[] x) => (z, weeks) =>
    {
        (double well, double ill) = (4950, 50);
        weeks.Clear();
        for (int day = 0; day < 56; day++)
        {
            (double expected, double mending) = (x[0] * well * ill / 5000, x[1] * ill);
            double caught = Clamp(expected + (Sqrt(expected) * z[2 * day]), 0, well);
            (well, ill) = (well - caught, Max(ill + caught - mending - (Sqrt(mending) * z[(2 * day) + 1]), 0));
            weeks[day / 7] += x[2] * caught;
        }
    };

    /// <summary>Sixteen hours of calls. Half of those that an hour cannot take come back in the next.</summary>
    public static OutputRun Staffing(double[] x) => (z, outputs) =>
    {
        double waiting = 0, lost = 0, total = 0;
        for (int hour = 0; hour < 16; hour++)
        {
            double calls = Max((Calls[hour] * (1 + (0.05 * z[16 + hour]))) + (Sqrt(Calls[hour]) * z[hour]), 0);
            waiting = Max(calls + waiting - x[hour], 0) / 2;
            (lost, total) = (lost + waiting, total + calls);
        }

        (outputs[0], outputs[1]) = (lost + waiting, total);
    };
}
