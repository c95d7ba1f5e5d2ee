using System.Globalization;

namespace NoisySqp.Cli.Tests.Support;

/// <summary>A workspace with a templated simulator of three outputs, whose files are in a folder of their own.</summary>
public abstract class PlantWorkspace : Workspace
{
    protected const string Problem = "design/plant.toml", Model = "design/plant.awk";

    /// <summary>What is in the folder of runs, but for its mark.</summary>
    protected string[] Kept => [.. Directory.GetFileSystemEntries(PathOf("plant.runs")).Select(entry => Path.GetFileName(entry)).Where(name => name != ".gitignore").Order()];

    [SetUp]
    public void AddPlant()
    {
        Directory.CreateDirectory(PathOf("design/models"));
        File.Copy(Sample("plant-v1.toml"), PathOf(Problem));
        File.Copy(Sample("plant.awk"), PathOf(Model));
        Write("design/models/stages", "3\n");
    }

    protected Ending TunePlant(params string[] flags) => Run(["tune", Problem, "--json", .. flags]);

    /// <summary>The numbers in one column of a trace.</summary>
    protected double[] Traced(string trace, string name)
    {
        string[][] rows = [.. File.ReadLines(PathOf(trace)).Select(line => line.Split(','))];
        return [.. rows[1..].Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], CultureInfo.InvariantCulture))];
    }
}
