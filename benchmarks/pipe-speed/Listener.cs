using System.Diagnostics;

namespace NoisySqp.PipeSpeed;

/// <summary>A child process that listens on a pipe in a temporary folder.</summary>
internal sealed class Listener : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("noisysqp-");
    private readonly Process process;

    public Listener(string program, string command, bool withState = false)
    {
        Pipe = Path.Combine(folder.FullName, "pipe");
        string[] state = withState ? ["--state", Path.Combine(folder.FullName, "state")] : [];
        process = Process.Start(new ProcessStartInfo(program, [command, "--pipe", Pipe, .. state]) { RedirectStandardError = true })!;
        if (process.StandardError.ReadLine() is var line && line != $"Listening on {Pipe}")
        {
            Dispose();
            throw new IOException($"{program} did not start: {line}");
        }
    }

    public string Pipe { get; }

    public double ResidentMegabytes()
    {
        process.Refresh();
        return process.WorkingSet64 / 1e6;
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
        folder.Delete(recursive: true);
    }
}
