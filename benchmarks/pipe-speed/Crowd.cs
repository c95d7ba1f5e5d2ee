using NoisySqp.Protocol;

namespace NoisySqp.PipeSpeed;

/// <summary>Runs 64 clients flat out for a minute, and watches the service's memory.</summary>
internal static class Crowd
{
    private const int Clients = 64;
    private const int Seconds = 60;
    private const int SecondsPerReading = 10;
    private const double AllowedGrowth = 1.1;

    public static bool Run(string noisysqp)
    {
        using var service = new Listener(noisysqp, "serve");
        using var stop = new CancellationTokenSource();
        Task<(long Trips, int Runs)>[] clients =
        [
            .. Enumerable.Range(0, Clients).Select(i => Task.Factory.StartNew(
                () => Drive(service.Pipe, hasGradient: i % 2 == 0, stop.Token), stop.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default)),
        ];

        List<double> megabytes = [];
        for (int second = SecondsPerReading; second <= Seconds; second += SecondsPerReading)
        {
            Thread.Sleep(TimeSpan.FromSeconds(SecondsPerReading));
            megabytes.Add(service.ResidentMegabytes());
            Console.WriteLine($"{second} s: {megabytes[^1]:F1} MB resident");
        }

        stop.Cancel();

        // Any client's error, a broken connection included, is thrown here.
        (long Trips, int Runs)[] totals = Task.WhenAll(clients).GetAwaiter().GetResult();
        bool flat = megabytes.Max() <= AllowedGrowth * megabytes[0];
        Console.WriteLine(
            $"{Clients} clients made {totals.Sum(total => total.Trips)} round trips (the slowest, {totals.Min(total => total.Trips)}) " +
            $"and finished {totals.Sum(total => total.Runs)} runs with no error. Memory {(flat ? "stayed flat" : "GREW")}.");
        return flat;
    }

    private static (long Trips, int Runs) Drive(string pipe, bool hasGradient, CancellationToken stop)
    {
        using var client = new ServiceClient(pipe, reconnectFor: TimeSpan.Zero);
        var host = new Host(client, hasGradient);
        long trips = 0;
        for (; !stop.IsCancellationRequested; trips++)
        {
            host.Turn();
        }

        return (trips, host.FinishedRuns);
    }
}
