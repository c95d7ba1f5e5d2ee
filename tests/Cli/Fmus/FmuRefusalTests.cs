namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>Problem files and FMUs that do not fit each other, or this machine.</summary>
[TestFixture(2)]
[TestFixture(3)]
public sealed class FmuRefusalTests(int version) : FmuWorkspace(version)
{
    [TestCase("variables", "a = { start = 1, source = \"plant.lga\" }", "lag.toml:3: The FMU has no variable 'plant.lga'. Did you mean 'plant.lag'?")]
    [TestCase("variables", "offset = { start = 1 }", "'offset' cannot be set: it is calculated from other parameters")]
    [TestCase("variables", "zero = { start = 1 }", "'zero' cannot be set: it is a constant")]
    [TestCase("variables", "a = { start = 1, source = \"cost\" }", "'cost' cannot be set: it is an output")]
    [TestCase("variables", "label = { start = 1 }", "'label' cannot be set: it is a String")]
    [TestCase("variables", "stages = { start = 1 }", "'stages' takes only whole numbers. Add integer = true")]
    [TestCase("parameters", "stages = 1.5", "'stages' takes only whole numbers")]
    [TestCase("parameters", "k = 1", "'gain' and 'k' both set the FMU's variable 'k'")]
    [TestCase("parameters", "fualt = 1", "no variable 'fualt'. Did you mean 'fault'?")]
    [TestCase("outputs", "speed = {}", "lag.toml:7: The FMU has no variable 'speed'")]
    [TestCase("outputs", "label = {}", "'label' cannot be read: it is a String")]
    [TestCase("simulator", "step = 1e-9", "too many steps; the limit is 100000000")]
    public void ALineThatDoesNotFitIsRefusedByName(string table, string line, string message)
    {
        Add(table, line);

        TuneLag().AssertRefused(message);
    }

    [Test]
    public void ALastPartOfANamePointsToSource()
    {
        Edit("lag.toml", ", source = \"plant.lag\"", "");

        TuneLag().AssertRefused("no variable 'lag'. Did you mean source = \"plant.lag\"?");
    }

    [TestCase("<CoSimulation", "<ModelExchange", "The FMU lag.fmu is for model exchange only")]
    [TestCase("stopTime=\"2\"", "", "Add a line such as stop_time = 10")]
    [TestCase("startTime=\"0\"", "startTime=\"5\"", "after the FMU's start time, 5")]
    public void AModelThatCannotBeRunIsRefused(string before, string after, string message)
    {
        Save(new Lag(Version).With(before, after));

        TuneLag().AssertRefused(message);
    }

    [Test]
    public void AModelOfFixedStepsNeedsAWholeNumberOfThem()
    {
        Save(new Lag(Version).With("StepSize=\"true\"", "StepSize=\"false\""));
        Add("simulator", "stop_time = 0.7");
        Assert.That(AtStart("traces")[0], Is.Zero);

        Edit("lag.toml", "0.7", "0.75");
        TuneLag().AssertRefused("steps of 0.1 do not end at 0.75");
    }

    [Test]
    public void AnFmuForAnotherMachineIsRefused()
    {
        var model = new Lag(Version);
        model.Entries.Remove(model.Library);
        model.Entries["binaries/win64/lag.dll"] = [0];
        Save(model);

        TuneLag().AssertRefused("The FMU lag.fmu has no binary for this machine", model.Library, "'win64'");
    }

    [Test]
    public void ALibraryThatCannotBeUsedIsRefusedWithTheCause()
    {
        Save(new Lag(Version, $"-Dfmi{Version}DoStep=other"));
        TuneLag().AssertRefused($"Cannot run the FMU lag.fmu: it has no function fmi{Version}DoStep.");

        var model = new Lag(Version);
        model.Entries[model.Library] = new byte[1000];
        Save(model);
        TuneLag().AssertRefused("Cannot run the FMU lag.fmu: lag.so: invalid ELF header.");
    }

    [Test]
    public void AMissingFileOrTemporaryFolderIsRefused()
    {
        Execute("env", "TMPDIR=absent", "noisysqp", "tune", "lag.toml").AssertRefused("TMPDIR chooses another folder");

        File.Delete(PathOf("lag.fmu"));
        TuneLag().AssertRefused("Cannot read the FMU lag.fmu: there is no such file.");
    }
}
