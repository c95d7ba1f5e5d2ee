using NoisySqp.Cli.Simulators;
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

        var simulation = new Simulation(file, []);
        using var simulator = new CommandSimulator(simulation.Command!, new Outputs.OutputReader(file), PathOf("builds"), new TimeLimit(60));
        double[][] builds = [.. Enumerable.Range(1, Builds).Select(seed => simulator.Evaluate(new Run(tuned, seed), CancellationToken.None).Values)];
        double start = simulator.Evaluate(new Run([.. file.Variables.Select(variable => variable.Start)], 1), CancellationToken.None).Values[0];

        // The allowances are three standard errors of these means.
        Assert.That(builds.Average(build => build[0]), Is.LessThan(0.6 * start));
        Assert.That(builds.Average(build => build[1]), Is.LessThan(0.5 + 0.05));
        Assert.That(builds.Average(build => build[2]), Is.LessThan(-22 + 0.12));
    }
}
