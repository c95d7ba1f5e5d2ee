using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.RootFinding;
using NoisySqp.Benchmarks.Simulation;
using static System.Math;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>Simulators of machines and processes. Each is set to x, and then run on normal draws.</summary>
internal static class Plants
{
    public const double UsualFeed = 1.8275;

    /// <summary>A set-point step on two lags and a delay, with an uncertain gain, a noisy sensor and a saturating valve.</summary>
    public static OutputRun Pid(double[] x) => (z, outputs) =>
    {
        const double Step = 0.2;
        (double gain, double lag) = (1 + (0.1 * z[0]), 2 * Exp(0.1 * z[1]));
        double inner = 0, y = 0, integral = 0, rate = 0, seen = 0, iae = 0, peak = 0, effort = 0;
        double last = 0, second = 0, third = 0;
        foreach (double noise in z[2..])
        {
            double reading = y + (0.01 * noise);
            (rate, seen) = (rate + (0.5 * (((reading - seen) / Step) - rate)), reading);
            integral += x[1] * (1 - reading) * Step;
            double u = Clamp((x[0] * (1 - reading)) + integral - (x[2] * rate), -4, 4);
            effort += Abs(u - last);
            inner += ((gain * third) - inner) * (Step / lag);
            (third, second, last) = (second, last, u);
            y += (inner - y) * (Step / 0.7);
            (iae, peak) = (iae + (Abs(1 - y) * Step), Max(peak, y));
        }

        (outputs[0], outputs[1], outputs[2]) = (iae, Max(peak - 1, 0), effort);
    };

    /// <summary>Williams and Otto's stirred tank (1960) at steady state, with noisy analysers.</summary>
    public static OutputRun Reactor(double[] x, double feedA) => Gauges(ReactorMeans(x, feedA), [2, 0.002, 0.002]);

    /// <summary>The profit, and the shares of unused feed and of waste.</summary>
    public static double[] ReactorMeans(double[] x, double feedA)
    {
        (double feedB, double flow) = (x[0], feedA + x[0]);
        (double k1, double k2, double k3) = (Rate(1.6599e6, 6666.7), Rate(7.2117e8, 8333.3), Rate(2.6745e12, 11111));
        double b = Brent.FindRoot(share => (feedB / flow) - (share * (1 + (k1 * Fractions(share).A) + (k2 * Fractions(share).C))), 0, 1, 1e-14);
        (double a, double c) = Fractions(b);
        double p = k2 * b * c / (1 + (k3 * c / 2));
        return [(flow * ((1043.38 * p) + (20.92 * 2 * k2 * b * c))) - (79.23 * feedA) - (118.34 * feedB), a, 1.5 * k3 * c * p];

        double Rate(double factor, double activation) => 2105 / flow * factor * Exp(-activation / (x[1] + 273.15));

        (double A, double C) Fractions(double share)
        {
            double unused = feedA / flow / (1 + (k1 * share));
            (double made, double lost) = (2 * k1 * unused * share, 1 + (2 * k2 * share));
            (double square, double linear) = ((lost * k3 / 2) + (k2 * k3 * share), lost - (made * k3 / 2));
            return (unused, 2 * made / (linear + Sqrt((linear * linear) + (4 * square * made))));
        }
    }

    /// <summary>The shares of twenty cantilevers that yield, or bend too far, under random loads.</summary>
    public static OutputRun Beam(double[] x) => (z, outputs) =>
    {
        (double width, double depth) = (x[0], x[1]);
        int yielded = 0, bent = 0;
        for (int i = 0; i < 20; i++)
        {
            (double side, double down) = ((500 + (100 * z[i])) / width, (1000 + (100 * z[20 + i])) / depth);
            yielded += 600 * (down + side) / (width * depth) > 40e3 + (2e3 * z[40 + i]) ? 1 : 0;
            (side, down) = (side / width, down / depth);
            bent += 4e6 / ((29e6 + (1.45e6 * z[60 + i])) * width * depth) * Sqrt((down * down) + (side * side)) > 2.5 ? 1 : 0;
        }

        (outputs[0], outputs[1]) = (yielded / 20.0, bent / 20.0);
    };

    /// <summary>A damped oscillation, read at twelve times by a noisy gauge.</summary>
    public static OutputRun Ring(double[] x) =>
        Gauges(Generate.LinearSpacedMap(12, 0.2, 4.6, time => x[3] + (x[0] * Exp(-x[1] * time) * Cos(x[2] * time))), Generate.Repeat(12, 0.1));

    /// <summary>The two wavy limits of Gramacy and others (2016), measured with noise.</summary>
    public static OutputRun Ripple(double[] x) =>
        Gauges([1.5 - x[0] - (2 * x[1]) - (0.5 * Sin(2 * PI * ((x[0] * x[0]) - (2 * x[1])))), (x[0] * x[0]) + (x[1] * x[1]) - 1.5], [0.1, 0.1]);

    /// <summary>Four quadrupoles focus a beam whose size jitters from shot to shot, through a pipe that scrapes it.</summary>
    public static OutputRun Beamline(double[] x)
    {
        double kept = 1;
        (double wide, double tall) = (Size(1), Size(-1));
        return Gauges([wide, tall, kept], [0.05 * wide, 0.05 * tall, 0.02]);

        double Size(int sign)
        {
            (double place, double cross, double angle) = (1, 0, 0.09);
            foreach ((double strength, double drift) in x.Zip([1, 1.5, 1, 2.5]))
            {
                double kick = -sign * strength;
                (cross, angle) = (cross + (kick * place), angle + (2 * kick * cross) + (kick * kick * place));
                (place, cross) = (place + (2 * drift * cross) + (drift * drift * angle), cross + (drift * angle));
                kept *= 1 - Exp(-4.5 / place);
            }

            return Sqrt(place);
        }
    }

    /// <summary>A quarter of a car on a random road: RMS acceleration, travel in mm, and tyre load in kN.</summary>
    public static OutputRun Suspension(double[] x)
    {
        double[][] weights = Generate.LogSpacedMap(40, Log10(2), Log10(120), road =>
        {
            Complex strut = 1e3 * new Complex(x[0], road * x[1]);
            Complex follow = strut / (strut - (300 * road * road));
            Complex wheel = 2e5 / (2e5 - (40 * road * road) + (strut * (1 - follow)));
            Complex[] gains = [road * road * follow * wheel, 1e3 * wheel * (1 - follow), 200 * (1 - wheel)];
            return gains.Select(gain => gain.MagnitudeSquared() * 4e-5 / road).ToArray();
        });
        return (z, outputs) =>
        {
            double shake = 0, travel = 0, tyre = 0;
            for (int i = 0; i < 40; i++)
            {
                double power = (z[i] * z[i]) + (z[40 + i] * z[40 + i]);
                (shake, travel, tyre) = (shake + (power * weights[i][0]), travel + (power * weights[i][1]), tyre + (power * weights[i][2]));
            }

            (outputs[0], outputs[1], outputs[2]) = (Sqrt(shake), Sqrt(travel), Sqrt(tyre));
        };
    }

    /// <summary>A diesel on a test bed: its torque and two emissions.</summary>
    public static OutputRun Engine(double[] x)
    {
        (double fuel, double timing, double egr, double rail, double boost) = (x[0], x[1], x[2], x[3], x[4]);
        double air = boost * (1 - egr) * 30 / fuel;
        double efficiency = (1 - Pow((timing - 12 - (10 * egr)) / 35, 2)) * (1 - Exp(-3 * air)) * (1 - (0.08 * Pow(boost - 1.2, 2)) - (rail / 4e4));
        double nox = 6 * Exp((0.05 * timing) - (6 * egr)) * Sqrt(rail / 1000) * fuel / 30;
        double soot = 0.5 * Exp(-2.5 * (air - 1)) * Pow(1000 / rail, 1.5);
        return (z, outputs) => (outputs[0], outputs[1], outputs[2]) =
            ((6 * fuel * efficiency) + (1.5 * z[0]), nox * (1 + (0.04 * z[1])), soot * Exp((0.1 * z[2]) - 0.005));
    }

    /// <summary>Ten fans cool six racks whose loads vary.</summary>
    public static OutputRun Cooling(double[] x)
    {
        double[] loads = [60, 90, 75, 110, 80, 55];
        double[] rises = [.. loads.Select((load, rack) => load / Pow(x.Select((speed, fan) => speed * Exp(-Pow((1.8 * rack) - fan, 2) / 3)).Sum(), 0.8))];
        return (z, outputs) =>
        {
            for (int rack = 0; rack < rises.Length; rack++)
            {
                outputs[rack] = 22 + (rises[rack] * (1 + (0.03 * z[rack]) + (0.02 * z[6])));
            }
        };
    }

    private static OutputRun Gauges(double[] means, double[] deviations) => (z, outputs) =>
    {
        for (int k = 0; k < means.Length; k++)
        {
            outputs[k] = means[k] + (deviations[k] * z[k]);
        }
    };
}
