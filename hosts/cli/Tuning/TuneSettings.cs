using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>What the flags and the problem file ask of <c>tune</c>.</summary>
internal sealed record TuneSettings(ProblemFile File, Problem Problem, SolverOptions Options, Simulation Simulation)
{
    public int Jobs { get; init; }

    public double? TimeoutSeconds { get; init; }

    public IReadOnlyList<string> EarlierPaths { get; init; } = [];

    public string? JournalPath { get; init; }

    public string? TracePath { get; init; }

    public string? PlotPath { get; init; }

    public string? ReportPath { get; init; }

    public bool Json { get; init; }

    public void Check()
    {
        Require(Jobs is >= 1 and <= ProblemFile.MostJobs, $"--jobs is {Jobs}; it must be from 1 to {ProblemFile.MostJobs}.");
        Require(Jobs == 1 || !File.HasMoveLimits, "Move limits hold between one run and the next, so they need --jobs 1.");
        Require(
            Jobs == 1 || Simulation.Command is not { Files.IsEmpty: true } || File.Outputs.All(output => output.File is null),
            "Runs that share a folder would write the same output file, so they need --jobs 1. With templates or files under [simulator], each gets its own.");
        Require(Options.Method == Method.Adaptive || EarlierPaths.Count == 0, "Only the adaptive method can use --earlier.");
        Require(Options.Method == Method.Adaptive || !Simulation.Rounds, "Only the adaptive method can work with a variable that a number format rounds. Take the format out.");
        Require(
            TimeoutSeconds is null or (> 0 and <= ProblemFile.LongestTimeoutSeconds),
            $"--timeout is {TimeoutSeconds}; it must be above 0 and at most {ProblemFile.LongestTimeoutSeconds} seconds.");
        Require(
            PlotPath?.EndsWith(".svg", StringComparison.OrdinalIgnoreCase) ?? true,
            $"--plot is '{PlotPath}'; the plot is an SVG picture, so its name must end in .svg.");
        Require(
            ReportPath is null || Path.GetExtension(ReportPath).ToLowerInvariant() is ".html" or ".htm",
            $"--report is '{ReportPath}'; the report is a web page, so its name must end in .html.");

        // Nothing that is written may be a file that is read.
        Dictionary<string, string> roles = [];
        foreach (string path in File.Simulator.Templates.Concat(File.Simulator.Files).Append(File.Simulator.Fmu).OfType<string>())
        {
            roles[Target(File.Resolve(path))] = "a file of the simulator";
        }

        IEnumerable<(string, string?)> earlier = EarlierPaths.Select(path => ("--earlier", (string?)path));
        foreach ((string role, string? path) in new[] { ("the problem file", File.Path), ("--journal", JournalPath), ("--trace", TracePath), ("--plot", PlotPath), ("--report", ReportPath) }.Concat(earlier))
        {
            if (path is not null)
            {
                Require(path != "", $"{role} is empty; it must name a file.");
                string target = Target(path);
                Require(roles.TryAdd(target, role), $"{role} and {roles[target]} are both {path}; each needs a file of its own.");
            }
        }
    }

    private static string Target(string path)
    {
        try
        {
            return new FileInfo(path).ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? Path.GetFullPath(path);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            // The file is yet to be made.
            return Path.GetFullPath(path);
        }
    }

    private static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw new CommandException(message);
        }
    }
}
