namespace NoisySqp.Cli.Outputs;

/// <summary>The files that one run writes. Where runs share a folder, one that an earlier run left is never taken for new.</summary>
internal sealed class OutputFiles
{
    private static readonly TimeSpan FineTick = TimeSpan.FromMilliseconds(20), CoarseTick = TimeSpan.FromSeconds(2);
    private readonly string folder;
    private readonly Dictionary<string, DateTime> before;

    private OutputFiles(string folder, Dictionary<string, DateTime> before) => (this.folder, this.before) = (folder, before);

    public static OutputFiles Own(string folder) => new(folder, []);

    /// <summary>Notes when each file was last written, and waits until the file system's clock can tell a new one from it.</summary>
    public static OutputFiles Shared(string folder, IEnumerable<string> names)
    {
        Dictionary<string, DateTime> before = names.Where(name => File.Exists(Path.Combine(folder, name))).ToDictionary(name => name, name => Written(Path.Combine(folder, name)));
        foreach (DateTime written in before.Values)
        {
            TimeSpan tick = written.Ticks % TimeSpan.TicksPerSecond == 0 ? CoarseTick : FineTick;
            Thread.Sleep(TimeSpan.FromTicks(Math.Clamp((written + tick - DateTime.UtcNow).Ticks, 0, tick.Ticks)));
        }

        return new OutputFiles(folder, before);
    }

    /// <exception cref="InvalidDataException">The run did not write it, or it cannot be read. The message is a phrase.</exception>
    public string Read(string name)
    {
        string path = Path.Combine(folder, name);
        return before.TryGetValue(name, out DateTime written) && written == Written(path)
            ? throw new InvalidDataException("was not written by this run")
            : LimitedFile.Decode(LimitedFile.ReadBytes(path));
    }

    private static DateTime Written(string path) => File.GetLastWriteTimeUtc(new FileInfo(path).LinkTarget is null ? path : File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName);
}
