using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Tests;

public sealed class ResultTests : PlantWorkspace
{
    [Test]
    public void TheTerminalShowsBeforeAndAfterAndHowSurelyEachLimitHolds()
    {
        string output = Run("tune", Problem, "--option", "confidence=0.95", "--trace", "t.csv").Output;
        double[] atStart = [.. Traced("t.csv", "x").Zip(Traced("t.csv", "n"), Traced("t.csv", "effort")).Where(run => run is (0.5, 1, _)).Select(run => run.Third).Distinct()];

        Assert.That(output, Does.Match(@"\nObjective 9\.7\d* ± .* At the start it was 3\.\d+ ± ").And.Match(@"\nn +1 +3 ").And.Match(@"\ncalm +9\d(\.\d)?% sure "));
        double[] effort = [.. Regex.Match(output, @"\neffort +(\S+) ± \S+ +(\S+) ± ").Groups.Values.Skip(1).Select(group => double.Parse(group.Value, CultureInfo.InvariantCulture))];
        Assert.That(effort[0], Is.EqualTo(atStart.Average()).Within(1e-5));
        Assert.That(effort[1], Is.InRange(4.4, 4.5));
    }

    [Test]
    public void BeforeIsMeasuredAtTheStartThatWasSent()
    {
        Edit(Model, "{pid.k}", "{x:.2f}");
        Edit(Model, "3 * x * {load}", "x");
        Edit(Problem, "start = 0.5,", "start = 0.5049,");

        Assert.That(Run("tune", Problem, "--budget", "20").Output, Does.Match(@"\neffort +0\.5 "));
    }

    [Test]
    public void JsonHasTheOutputsAndProbabilities()
    {
        Edit(Problem, "[constraints]", "[constraints]\nroom = \"x <= 4\"");
        Ending ending = TunePlant("--option", "confidence=0.95");
        JsonElement effort = ending["outputs"].GetProperty("effort");

        Assert.That(ending["outputs"].EnumerateObject().Select(output => output.Name), Is.EqualTo((string[])["error", "effort", "peak"]));
        Assert.That(effort.GetProperty("value").GetDouble(), Is.EqualTo(3 * ending.X("x")).Within(0.05));
        Assert.That(effort.GetProperty("standard_error").GetDouble(), Is.InRange(1e-3, 0.05));
        Assert.That(ending["start_fun"].GetDouble(), Is.EqualTo(3.75).Within(0.5));
        Assert.That(ending["constraints"].GetProperty("calm").GetProperty("probability").GetDouble(), Is.InRange(0.9, 0.9999));
        Assert.That(ending["constraints"].GetProperty("room").GetProperty("probability").GetDouble(), Is.EqualTo(1));
    }

    [Test]
    public void ABareCostHasNoOutputs() => Assert.That(Tune()["outputs"].GetRawText(), Is.EqualTo("{}"));

    [Test]
    public void WhatNoRunMeasuredIsUnknown()
    {
        Edit(Model, "    getline", "    exit 3\n    getline");

        Assert.That(Run("tune", Problem).Output, Does.Match(@"\neffort +- +-\n").And.Match(@"\ncalm +- "));
        Assert.That(TunePlant()["outputs"].GetProperty("effort").GetRawText(), Is.EqualTo("""{"value":null,"standard_error":null}"""));
    }
}
