using System.Globalization;

namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>A folder with lag.fmu and lag.toml, and a temporary folder of its own. After each test, nothing may be left there or running.</summary>
public abstract class FmuWorkspace(int version) : Workspace
{
    protected int Version => version;

    // FMI 2 passes this path as a URI.
    protected string Temporary => PathOf("tmp é 100%");

    protected string[] Unpacked => Directory.GetDirectories(Temporary);

    private string[] Program => ["env", $"TMPDIR={Temporary}", $"LAG_EVENTS={PathOf("events")}", "noisysqp"];

    [SetUp]
    public void AddModel()
    {
        Directory.CreateDirectory(Temporary);
        Write("events", "");
        Save(new Lag(version));
        Write("lag.toml", """
            minimize = "miss"
            [variables]
            gain = { start = 1.5, min = 0, max = 5 }
            lag = { start = 0.8, min = 0.1, max = 2, source = "plant.lag" }
            [parameters]
            [outputs]
            miss = { source = "cost" }
            traces = { reduce = "max" }
            [simulator]
            fmu = "lag.fmu"

            """);
    }

    [TearDown]
    public void NothingIsLeft()
    {
        Assert.That(Unpacked, Is.Empty);
        Assert.That(Processes("misuse"), Is.Empty, "The FMU was called against the standard's rules.");
        WaitUntil(() => !Processes("").Any(IsRunning));
    }

    protected static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    protected void Save(Lag model) => File.WriteAllBytes(PathOf("lag.fmu"), model.Zip());

    protected void Add(string table, params string[] lines) => Edit("lag.toml", $"[{table}]\n", $"[{table}]\n{string.Join('\n', lines)}\n");

    protected void Provoke(Mishap fault, double above = 0) => Add("parameters", $"fault = {(int)fault}", $"faultAbove = {Numbers.Exact(above)}");

    /// <summary>The process of each event of this kind that the FMU has recorded.</summary>
    protected string[] Processes(string kind) => [.. File.ReadLines(PathOf("events")).Where(line => line.EndsWith(kind, StringComparison.Ordinal)).Select(line => line.Split(' ')[0])];

    protected Launch StartLag(params string[] flags) => Start([.. Program, "tune", "lag.toml", "--json", "--trace", "lag.csv", .. flags]);

    protected Ending CheckLag() => Execute([.. Program, "check", "lag.toml"]);

    protected Ending TuneLag(params string[] flags)
    {
        using Launch launch = StartLag(flags);
        return launch.Wait();
    }

    /// <summary>The runs of the last tuning, by column. The last column is the failure, whose text may have commas.</summary>
    protected Dictionary<string, string>[] Trace()
    {
        string[] lines = File.ReadAllLines(PathOf("lag.csv")), headings = lines[0].Split(',');
        return [.. lines.Skip(1).Select(line => headings.Zip(line.Split(',', headings.Length)).ToDictionary())];
    }

    /// <summary>The outputs of one run at the start.</summary>
    protected double[] AtStart(params string[] outputs)
    {
        Ending ending = TuneLag("--budget", "4");
        Assert.That(ending["failed_samples"].GetInt32(), Is.Zero, ending.Error);
        Dictionary<string, string> run = Trace().First(run => (run["gain"], run["lag"]) == ("1.5", "0.8"));
        return [.. outputs.Select(output => Number(run[output]))];
    }
}
