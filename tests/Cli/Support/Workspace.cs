using System.Text.RegularExpressions;

[assembly: Parallelizable(ParallelScope.All)]
[assembly: LevelOfParallelism(4)]
[assembly: FixtureLifeCycle(LifeCycle.InstancePerTestCase)]

namespace NoisySqp.Cli.Tests.Support;

/// <summary>A test's own folder, with the sample problem and its simulator, in which it runs the real program.</summary>
public abstract partial class Workspace
{
    protected static readonly string[] Bowl = ["--", "./bowl", "{x}", "{y}", "{seed}"];

    protected static string Repository { get; } = FindRepository();

    protected string Folder { get; } = Directory.CreateTempSubdirectory("noisysqp-cli-").FullName;

    /// <summary>The arguments of each call of the simulator so far.</summary>
    protected string[] Calls => File.Exists(PathOf("calls")) ? File.ReadAllLines(PathOf("calls")) : [];

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```$", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence { get; }

    [SetUp]
    public void Fill()
    {
        string program = Environment.GetEnvironmentVariable("NOISYSQP_PROGRAM") ?? Path.Combine(Repository, "build/bin/noisysqp");
        Assert.That(program, Does.Exist, "Run `make cli` first.");
        Directory.CreateDirectory(PathOf("bin"));
        File.CreateSymbolicLink(PathOf("bin/noisysqp"), program);
        File.CreateSymbolicLink(PathOf("bowl"), Sample("bowl"));
        File.Copy(Sample("bowl-v1.toml"), PathOf("bowl.toml"));
    }

    [TearDown]
    public void Remove() => Directory.Delete(Folder, recursive: true);

    protected static string Sample(string name) => Path.Combine(Repository, "tests/Cli/Samples", name);

    protected static IEnumerable<(string Language, string Code)> Examples(string page) =>
        Fence.Matches(File.ReadAllText(Path.Combine(Repository, page))).Select(match => (match.Groups[1].Value, match.Groups[2].Value));

    /// <summary>Lines of a journal, less what differs between two tunings that made the same runs.</summary>
    protected static string WithoutTimes(string journal) => string.Join('\n', journal.Split('\n').Select(line => line.Split(",\"seconds\"")[0]));

    protected static void WaitUntil(Func<bool> condition)
    {
        for (int tries = 0; !condition(); tries++)
        {
            Assert.That(tries, Is.LessThan(6000), "The condition never came true.");
            Thread.Sleep(20);
        }
    }

    protected static bool IsRunning(string processId)
    {
        try
        {
            return !File.ReadAllText($"/proc/{processId}/stat").Contains(") Z ");
        }
        catch (IOException)
        {
            return false;
        }
    }

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected void Write(string name, string text) => File.WriteAllText(PathOf(name), text);

    protected string Read(string name) => File.ReadAllText(PathOf(name));

    protected void Edit(string name, string before, string after)
    {
        Assert.That(Read(name), Does.Contain(before));
        Write(name, Read(name).Replace(before, after));
    }

    /// <summary>Shell code that the simulator runs before it prints, with $x, $y and $seed set.</summary>
    protected void Fault(string code) => Write("fault", code + "\n");

    protected Launch Start(params string[] command) => new(Folder, command);

    protected Ending Execute(params string[] command)
    {
        using Launch launch = Start(command);
        return launch.Wait();
    }

    protected Ending Shell(string script) => Execute("sh", "-ec", script);

    protected Ending Run(params string[] arguments) => Execute(["noisysqp", .. arguments]);

    protected Ending Tune(params string[] flags) => Run(["tune", "bowl.toml", "--json", .. flags, .. Bowl]);

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Embedded.sln")))
        {
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests must run inside the repository.");
        }

        return folder.FullName;
    }
}
