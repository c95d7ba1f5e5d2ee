using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>Six more simulators, of jobs that had no say in the method's design.</summary>
internal static class Unseen
{
    private static readonly double[] BarForces = [5, 4, 3, 2, 1.5, 1];

    /// <summary>A step-down converter with 10% parts: its loss in watts, and its ripple in millivolts.</summary>
    public static OutputRun Buck(double[] x) => (z, outputs) =>
    {
        (double coil, double cap, double rate) = (x[0] * Math.Exp(0.1 * z[0]), x[1] * Math.Exp(0.1 * z[1]), x[2]);
        double swing = 2917 / (coil * rate);
        outputs[0] = ((0.002 * rate) + 0.04 + (0.0032 * coil) + (0.05 * swing * swing)) * (1 + (0.02 * z[2]));
        outputs[1] = swing * ((125e3 / (rate * cap)) + (200 / Math.Sqrt(cap)));
    };

    /// <summary>A distillation column whose trays vary: the product that it makes, and how pure that is.</summary>
    public static OutputRun Column(double[] x) => (z, outputs) =>
    {
        double purity = 1 - (0.5 * Math.Exp(-2.5 * x[0] * (1.05 - x[1]) * Math.Exp(0.05 * z[0])));
        (outputs[0], outputs[1]) = ((x[1] * purity) + (0.005 * z[1]), purity + (0.003 * z[2]));
    };

    /// <summary>A drug's highest and lowest level in a random patient, once the doses have settled.</summary>
    public static OutputRun Dosing(double[] x) => (z, outputs) =>
    {
        double left = Math.Exp(-0.1 * Math.Exp(0.25 * z[0]) * x[1]), peak = x[0] / (40 * Math.Exp(0.2 * z[1])) / (1 - left);
        (outputs[0], outputs[1]) = (peak, peak * left);
    };

    /// <summary>An oven of two lags, read ten times by a gauge that drifts.</summary>
    public static OutputRun Oven(double[] x) => (z, outputs) =>
    {
        for (int k = 0; k < outputs.Length; k++)
        {
            double time = 3 * (k + 1), lag = ((x[1] * Math.Exp(-time / x[1])) - (x[2] * Math.Exp(-time / x[2]))) / (x[1] - x[2]);
            outputs[k] = (x[0] * (1 - lag)) + (0.5 * z[k]) + (0.03 * time * z[10]);
        }
    };

    /// <summary>Six bars under a random load: the sag, and the greatest stress.</summary>
    public static OutputRun Truss(double[] x) => (z, outputs) =>
    {
        outputs.Clear();
        for (int bar = 0; bar < x.Length; bar++)
        {
            double stress = BarForces[bar] * Math.Exp(0.15 * z[0]) * (1 + (0.05 * z[1 + bar])) / x[bar];
            (outputs[0], outputs[1]) = (outputs[0] + (stress * BarForces[bar] / 10), Math.Max(outputs[1], stress));
        }
    };

    /// <summary>Forty requests to a server with a cache: their mean wait, and the share that time out.</summary>
    public static OutputRun Service(double[] x) => (z, outputs) =>
    {
        outputs.Clear();
        double usual = (5 + (60 * Math.Exp(-x[0] / 3))) * (1 + (8 / x[1]));
        for (int request = 0; request < 40; request++)
        {
            double wait = usual * Math.Exp((0.6 * z[request]) + (0.2 * z[40]));
            (outputs[0], outputs[1]) = (outputs[0] + (Math.Min(wait, x[2]) / 40), outputs[1] + (wait > x[2] ? 1.0 / 40 : 0));
        }
    };
}
