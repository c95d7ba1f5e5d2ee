using System.Diagnostics;
using System.Text.Json;

namespace NoisySqp.Cli.Tests.Support;

/// <summary>A running command. Like a job of a shell, it leads its own process group and hears every signal.</summary>
public sealed class Launch : IDisposable
{
    private readonly Process process;
    private readonly Task<string> output;
    private readonly Task<string> error;

    public Launch(string folder, string[] command)
    {
        process = Process.Start(new ProcessStartInfo("setsid", ["env", "--default-signal", .. command])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["PATH"] = $"{folder}/bin:{Environment.GetEnvironmentVariable("PATH")}", ["TERM"] = "xterm" },
        })!;
        output = Collect(process.StandardOutput);
        error = Collect(process.StandardError);
    }

    /// <summary>Signals the whole group, as a terminal does.</summary>
    public void Signal(string name)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{name} -{process.Id}"]);
        kill.WaitForExit();
        Assert.That(kill.ExitCode, Is.Zero);
    }

    public Ending Wait()
    {
        Assert.That(process.WaitForExit(TimeSpan.FromMinutes(4)), "The command hangs.");
        return new Ending(process.ExitCode, output.Result, error.Result);
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    private static Task<string> Collect(StreamReader reader) =>
        Task.Factory.StartNew(reader.ReadToEnd, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}

public sealed record Ending(int Code, string Output, string Error)
{
    public JsonElement this[string name] => Output == "" ? throw new AssertionException($"No result: {Error}") : JsonElement.Parse(Output).GetProperty(name);

    public string? Status => this["status"].GetString();

    public int Evaluations => this["nfev"].GetInt32();

    public double X(string name) => this["x"].GetProperty(name).GetDouble();

    public void AssertRefused(params string[] phrases)
    {
        Assert.That((Code, Output), Is.EqualTo((2, "")), Error);
        Assert.That(Error, Does.StartWith("noisysqp: ").And.Not.Contain("Exception"));
        AssertSays(phrases);
    }

    public void AssertSays(params string[] phrases) => Array.ForEach(phrases, phrase => Assert.That(Error, Does.Contain(phrase)));
}
