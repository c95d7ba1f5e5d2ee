using System.Globalization;
using System.Text.RegularExpressions;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tests;

public sealed class CircuitTests : Workspace
{
    private const int Builds = 60;

    [Test]
    [Order(0)]
    public void TheTunedFilterIsQuieterAndKeepsItsLimitsOnOtherBuilds()
    {
        Directory.CreateSymbolicLink(PathOf("hosts"), Path.Combine(Repository, "hosts"));
        string[] script = Examples("hosts/circuit/README.md").Single(example => example.Language == "sh").Code.Split('\n');
        Assert.That(Shell(script[0]).Code, Is.Zero);
        Ending ending = Shell(script[1] + " --json");
        Assert.That(ending.Code, Is.Zero, ending.Output + ending.Error);

        var file = ProblemFile.Load(PathOf("hosts/circuit/filter.toml"));
        double[] tuned = [.. file.Variables.Select(variable => ending.X(variable.Name))];
        Assert.That(ending["constraints"].GetProperty("capacitor_spread").GetProperty("margin").GetDouble(), Is.AtLeast(-1e-8));

        File.Copy(PathOf("hosts/circuit/filter.cir"), PathOf("filter.cir"));
        File.Copy(file.Path, PathOf("filter.toml"));
        double start = Build(0)[0];
        foreach ((Variable variable, double value) in file.Variables.Zip(tuned))
        {
            Write("filter.toml", Regex.Replace(Read("filter.toml"), $@"(?<=\n{variable.Name} = \{{ start = )[^,]+", Numbers.Exact(value)));
        }

        double[][] builds = [.. Enumerable.Range(1, Builds).Select(Build)];

        // The allowances are three standard errors of these means.
        Assert.That(builds.Average(build => build[0]), Is.LessThan(0.6 * start));
        Assert.That(builds.Average(build => build[1]), Is.LessThan(0.5 + 0.05));
        Assert.That(builds.Average(build => build[2]), Is.LessThan(-22 + 0.12));
    }

    /// <summary>The outputs of one random build. A simulator is never run in this process, as it would take SIGCHLD from .NET.</summary>
    private double[] Build(int seed) =>
    [
        .. Regex.Matches(Run("check", "filter.toml", "--seed", $"{seed}").Output, @"(\S+) +standard output")
            .Select(match => double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)),
    ];
}
