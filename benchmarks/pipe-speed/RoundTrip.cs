using System.Diagnostics;
using NoisySqp.Protocol;

namespace NoisySqp.PipeSpeed;

/// <summary>Times a tell-and-ask through the C# client against a bare echo, in alternating blocks.</summary>
internal static class RoundTrip
{
    private const double Target = 2;
    private const int TripsPerBlock = 200;

    public static bool Run(string noisysqp)
    {
        Console.WriteLine("Host at n = 10        echo: median   mean    service: median   mean    ratio: median  mean");
        double gradients = Compare("gradients", noisysqp, hasGradient: true, withState: false, blocks: 500);
        double values = Compare("values only", noisysqp, hasGradient: false, withState: false, blocks: 500);
        Compare("gradients, --state", noisysqp, hasGradient: true, withState: true, blocks: 20);
        bool met = Math.Max(gradients, values) <= Target;
        Console.WriteLine($"Times are in microseconds. The target for the medians without --state is {Target}: {(met ? "met" : "MISSED")}.");
        return met;
    }

    private static double Compare(string label, string noisysqp, bool hasGradient, bool withState, int blocks)
    {
        using var service = new Listener(noisysqp, "serve", withState);
        using var mirror = new Listener(Environment.ProcessPath!, "echo");
        using var client = new ServiceClient(service.Pipe, reconnectFor: TimeSpan.Zero);
        using var echo = new Echo(mirror.Pipe);
        var host = new Host(client, hasGradient);
        List<double> echoes = [];
        List<double> turns = [];
        for (int block = -1; block < blocks; block++)
        {
            double[] bare = [.. Enumerable.Range(0, TripsPerBlock).Select(_ => Time(echo))];
            double[] served = [.. Enumerable.Range(0, TripsPerBlock).Select(_ => host.Turn())];

            // The first block pays for compiling.
            if (block >= 0)
            {
                echoes.AddRange(bare);
                turns.AddRange(served);
            }
        }

        double ratio = Median(turns) / Median(echoes);
        Console.WriteLine(
            $"{label,-20} {Median(echoes),13:F1} {echoes.Average(),6:F1} {Median(turns),18:F1} {turns.Average(),6:F1} " +
            $"{ratio,16:F2} {turns.Average() / echoes.Average(),5:F2}");
        return ratio;
    }

    private static double Time(Echo echo)
    {
        long start = Stopwatch.GetTimestamp();
        echo.RoundTrip();
        return Stopwatch.GetElapsedTime(start).TotalMicroseconds;
    }

    private static double Median(List<double> times) => times.Order().ElementAt(times.Count / 2);
}
