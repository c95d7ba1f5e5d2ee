using System.Diagnostics;
using NoisySqp.Cli.Reports;

namespace NoisySqp.Cli.Tuning;

/// <summary>Progress on standard error: one line that is redrawn on a terminal, and a line now and then in a log.</summary>
internal sealed class ProgressBar(Solver solver, Jobs jobs, Tally earlier, int sign) : IDisposable
{
    private const int Cells = 16;
    private const double LongestForecastSeconds = 1e7;
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private double nextSeconds = Messages.OnTerminal ? 0 : 1;

    public void Refresh()
    {
        double now = clock.Elapsed.TotalSeconds;
        if (now < nextSeconds)
        {
            return;
        }

        // A log gets its lines at growing intervals, so that it stays short.
        nextSeconds = now + (Messages.OnTerminal ? 0.1 : Math.Clamp(now / 2, 2, 60));
        string line = Line(now);
        int width = Messages.OnTerminal && Console.WindowWidth > 1 ? Console.WindowWidth - 1 : line.Length;
        Messages.Write(Messages.OnTerminal ? Messages.EraseLine + line[..Math.Min(line.Length, width)] : line + "\n");
    }

    public void Dispose() => Messages.Write(Messages.OnTerminal ? Messages.EraseLine : solver.Progress.Samples > 0 ? Line(elapsedSeconds: null) + "\n" : "");

    private string Line(double? elapsedSeconds)
    {
        Progress progress = solver.Progress;
        long finished = jobs.Finished, done = earlier.Runs + jobs.Replayed + finished, budget = earlier.Runs + progress.Budget;
        long failed = earlier.Failed + progress.FailedSamples;
        string bar = new string('#', (int)(Cells * done / budget)).PadRight(Cells, '-');
        double? left = elapsedSeconds / finished * (budget - done);
        return $"[{bar}] {done}/{budget} runs, best {(sign > 0 ? "cost" : "value")} {Numbers.Rounded(sign * progress.Cost, 5)}"
            + (left < LongestForecastSeconds ? $", {Numbers.Duration(left.Value)} left" : "")
            + (failed > 0 ? $", {failed} failed" : "");
    }
}
