namespace NoisySqp.Protocol.Storage;

/// <summary>A folder with one file for each solver, which one service at a time may use. Other files in it are left alone.</summary>
internal sealed class StateFolder : IDisposable
{
    private const string Suffix = ".nsqp-solver";

    private readonly string path;
    private readonly FileStream claim;

    public StateFolder(string path)
    {
        try
        {
            this.path = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path).FullName
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute).FullName;
            claim = LockFile.Take(Path.Combine(this.path, LockFile.Suffix));
            foreach (string unfinished in Directory.GetFiles(this.path, $"*{Suffix}{RecordFile.UnfinishedSuffix}"))
            {
                Files.TryDelete(unfinished);
            }
        }
        catch (Exception error) when (Files.IsFailure(error) || error is ArgumentException)
        {
            claim?.Dispose();
            throw new IOException($"Cannot keep state in {path}: {error.Message}", error);
        }
    }

    public IEnumerable<string> Names() => Directory.GetFiles(path, $"*{Suffix}").Select(file => Path.GetFileName(file)[..^Suffix.Length]);

    public RecordFile FileOf(string name) => new(Path.Combine(path, name + Suffix));

    public void Dispose() => claim.Dispose();
}
