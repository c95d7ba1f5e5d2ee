using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// Removes each run's scratch folder, but for the last failure's and the best run's. The best is the one nearest to the
/// answer, as the lowest cost may be luck. The solver moves only after its runs, so the latest is held back as well.
/// </summary>
internal sealed class KeptFolders(string root, ProblemFile file) : IRunObserver
{
    private FinishedRun? nearest;
    private FinishedRun? latest;

    public string? Failure { get; private set; }

    public void Observe(FinishedRun finished, Solver solver)
    {
        if (finished.Outcome.Folder is not { } folder)
        {
            return;
        }

        if (finished.Outcome.Failed)
        {
            Failure = ScratchFolders.Keep(folder, Path.Join(root, "failed"));
            return;
        }

        Compare(solver.X);
        latest = finished;
    }

    /// <summary>Where the best run's folder now is, if there is one.</summary>
    public string? KeepBest(ReadOnlySpan<double> answer)
    {
        Compare(answer);
        return nearest?.Outcome.Folder is { } folder ? ScratchFolders.Keep(folder, Path.Join(root, "best")) : null;
    }

    /// <summary>Says where the kept folders are.</summary>
    public static void Announce(Report report)
    {
        foreach ((string? folder, string run) in new[] { (report.BestFolder, "the best run"), (report.FailureFolder, "the last failed run") })
        {
            if (folder is not null)
            {
                Messages.Say($"The files of {run} are in {folder}.");
            }
        }
    }

    private void Compare(ReadOnlySpan<double> x)
    {
        if (latest is not null && (nearest is null || Distance(latest.Run.X, x) <= Distance(nearest.Run.X, x)))
        {
            (nearest, latest) = (latest, nearest);
        }

        if (latest?.Outcome.Folder is { } beaten)
        {
            ScratchFolders.Remove(beaten);
        }

        latest = null;
    }

    private double Distance(double[] point, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double size = Math.Max(Math.Abs(x[i]), Math.Abs(file.Variables[i].Start));
            sum += Math.Abs(point[i] - x[i]) / (size > 0 ? size : 1);
        }

        return sum;
    }
}
