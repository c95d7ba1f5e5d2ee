namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>What is sent to an FMU, and what is read from it.</summary>
[TestFixture(2)]
[TestFixture(3)]
public sealed class FmuRunTests(int version) : FmuWorkspace(version)
{
    [Test]
    public void TheTunedModelEndsAtItsOptimum()
    {
        Add("variables", "stages = { start = 1, min = 0, max = 9, integer = true }");
        Ending ending = TuneLag("--budget", "300");

        Assert.That(ending.Code, Is.Zero, ending.Output + ending.Error);
        Assert.That((ending.X("gain"), ending.X("lag"), ending.X("stages")), Is.EqualTo((2.0, 0.5, 3.0)).Within(0.02));
    }

    [Test]
    public void CheckShowsTheModelsOwnNames()
    {
        Ending ending = Execute("env", $"TMPDIR={Temporary}", $"LAG_EVENTS={PathOf("events")}", "noisysqp", "check", "lag.toml");

        Assert.That(ending.Output, Does.Match(@"\nlag +0\.8 +variable +plant\.lag\n").And.Match(@"\nmiss +\S+ +the final of cost\n"), ending.Error);
    }

    [Test]
    public void EachReductionIsThatOfTheExactTrajectory()
    {
        string[] reductions = ["final", "min", "max", "mean", "rms"];
        Add("outputs", [.. reductions.Select(reduction => $"y_{reduction} = {{ source = \"y\", reduce = \"{reduction}\" }}")]);
        Add("parameters", "u = 2", "y = -1");
        Add("simulator", "stop_time = 3", "step = 0.0001");

        // y = 3 - 4 exp(-t / 0.8)
        double decay = Math.Exp(-3 / 0.8), meanDecay = 0.8 * (1 - decay) / 3, meanSquareDecay = 0.4 * (1 - (decay * decay)) / 3;
        double[] exact = [3 - (4 * decay), -1, 3 - (4 * decay), 3 - (4 * meanDecay), Math.Sqrt(9 - (24 * meanDecay) + (16 * meanSquareDecay))];
        Assert.That(AtStart([.. reductions.Select(reduction => $"y_{reduction}")]), Is.EqualTo(exact).Within(1e-7));
    }

    [TestCase("", 0, 2)]
    [TestCase("stop_time = 0.3", 0, 0.3)]
    [TestCase("stop_time = 1.234", 0, 1.234)]
    [TestCase("step = 50", 0, 2)]
    [TestCase("", -1.5, 2)]
    public void ARunSpansTheModelsTimesOrTheFiles(string line, double start, double stop)
    {
        Save(new Lag(Version).With("startTime=\"0\"", $"startTime=\"{Numbers.Exact(start)}\""));
        Add("outputs", "y = {}");
        Add("simulator", line);

        Assert.That(AtStart("y")[0], Is.EqualTo(1.5 * (1 - Math.Exp((start - stop) / 0.8))).Within(1e-12));
    }

    [Test]
    public void AModelMayEndItsRunEarly()
    {
        Provoke(Mishap.Finish);
        Add("outputs", "y = {}");

        Assert.That(AtStart("y")[0], Is.EqualTo(1.5 * (1 - Math.Exp(-1 / 0.8))).Within(1e-12));
    }

    [Test]
    public void TheModelFindsItsResources()
    {
        Add("outputs", "offset = {}");

        Assert.That(AtStart("offset")[0], Is.EqualTo(0.25));
    }

    [Test]
    public void EachTypeOfNumberGoesInAndComesBack()
    {
        (string Name, double Value)[] values = Version == 2 ? [("stages", -7), ("flip", 1)] :
        [
            ("stages", -7), ("flip", 1), ("aFloat32", 0.375), ("aInt8", -128), ("aUInt8", 255), ("aInt16", -32768), ("aUInt16", 65535),
            ("aUInt32", 4e9), ("aInt64", -9e15), ("aUInt64", 1e19),
        ];
        Add("parameters", [.. values.Select(entry => $"{entry.Name} = {Numbers.Exact(entry.Value)}")]);
        Add("outputs", [.. values.Select(entry => $"read_{entry.Name} = {{ source = \"{entry.Name}\" }}")]);

        Assert.That(AtStart([.. values.Select(entry => $"read_{entry.Name}")]), Is.EqualTo(values.Select(entry => entry.Value)));
    }

    [Test]
    public void UncertainValuesFollowTheSeedAndALimitStaysInTheFormula()
    {
        Add("parameters", "most = 1.5");
        Add("outputs", "drawn = { source = \"u\" }", "whole = { source = \"stages\" }");
        Write("lag.toml", Read("lag.toml") + """
            [uncertain]
            u = { distribution = "uniform", min = 0.9, max = 1.1 }
            stages = { distribution = "uniform", min = 1, max = 1e6 }
            [constraints]
            low = "gain <= most"
            """);
        TuneLag("--budget", "60");

        (string Seed, double Drawn, double Whole)[] draws = [.. Trace().Select(run => (run["seed"], Number(run["drawn"]), Number(run["whole"]))).Distinct()];
        Assert.That(draws.Select(draw => draw.Seed), Is.Unique);
        Assert.That(draws.Select(draw => draw.Drawn).ToArray(), Has.Length.AtLeast(2).And.Unique.And.All.InRange(0.9, 1.1));
        Assert.That(draws.Select(draw => draw.Whole).ToArray(), Is.Unique.And.All.InRange(1, 1e6));
    }

    [Test]
    public void CheckShowsOneRunOrItsFailure()
    {
        Ending ending = CheckLag();
        Assert.That(ending.Code, Is.Zero, ending.Error);
        Assert.That(ending.Output, Does.Match(@"lag +0\.8 +variable +plant\.lag").And.Match(@"miss +9\.34\d* +the final of cost"));
        Assert.That(Processes("run"), Has.Length.EqualTo(1));

        Provoke(Mishap.Crash);
        ending = CheckLag();
        Assert.That(ending.Code, Is.EqualTo(1));
        Assert.That(ending.Output, Does.Contain("crashed in the FMU").And.Contain("about to crash"));
    }

    [Test]
    public void TheFmuIsFoundFromTheProblemFilesFolder()
    {
        Directory.CreateDirectory(PathOf("models"));
        Shell("mv lag.fmu lag.toml models");

        Assert.That(Run("tune", "models/lag.toml", "--json", "--budget", "100").X("gain"), Is.EqualTo(2).Within(0.02));
    }
}
