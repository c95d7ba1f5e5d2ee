namespace NoisySqp.Experiments.Tests;

/// <summary>Gives each test an empty folder, and runs the programs as a shell would.</summary>
public abstract class InFolder
{
    protected string Folder { get; private set; } = "";

    [SetUp]
    public void CreateFolder() => Folder = Directory.CreateTempSubdirectory("noisysqp-").FullName;

    [TearDown]
    public void DeleteFolder() => Directory.Delete(Folder, recursive: true);

    protected static (int Code, string Output, string Error) RunDag(params string[] args) => Run(NoisySqp.Dag.Program.Run, args);

    protected static (int Code, string Output, string Error) RunBenchmarks(params string[] args) => Run(NoisySqp.Benchmarks.Program.Run, args);

    /// <summary>The arguments of each line of a page that starts with the program's name.</summary>
    protected static string[][] Examples(string page, string program) =>
    [
        .. from line in File.ReadLines(Path.Combine(AppContext.BaseDirectory, "docs", page))
           where line.StartsWith(program + " ", StringComparison.Ordinal)
           select line[program.Length..].Split(' ', StringSplitOptions.RemoveEmptyEntries),
    ];

    protected string At(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(At(name), text);
        return At(name);
    }

    private static (int Code, string Output, string Error) Run(Func<string[], TextWriter, TextWriter, int> program, string[] args)
    {
        using StringWriter output = new(), error = new();
        return (program(args, output, error), output.ToString(), error.ToString());
    }
}
