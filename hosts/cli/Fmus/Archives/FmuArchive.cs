using System.IO.Compression;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Fmus.Archives;

/// <summary>An FMU's zip file, checked against the limits. Nothing in it is run here.</summary>
internal sealed class FmuArchive : IDisposable
{
    public const string Resources = "resources/";
    private const string Binaries = "binaries/";
    private const UnixFileMode OwnerMayRun = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private readonly string path;
    private readonly Stream file;
    private readonly Dictionary<string, ZipArchiveEntry> entries = [];

    private FmuArchive(string path, Stream file)
    {
        (this.path, this.file) = (path, file);
        ListEntries();
        ZipArchiveEntry entry = entries.GetValueOrDefault(DescriptionReader.FileName) ?? throw new FmuException(
            $"has no {DescriptionReader.FileName} at its top{(entries.Keys.Any(IsNestedDescription) ? ". Zip the folder's contents, and not the folder" : "")}");
        if (entry.Length > FmuLimits.DescriptionBytes)
        {
            throw new FmuException($"has a {DescriptionReader.FileName} of more than {FmuLimits.DescriptionBytes >> 20} MiB");
        }

        Copy(entry, Stream.Null);
        using (Stream xml = entry.Open())
        {
            Model = DescriptionReader.Read(xml);
        }

        Library = FindLibrary();
    }

    public ModelDescription Model { get; }

    /// <summary>The path within the archive of the library for this machine.</summary>
    public string Library { get; }

    /// <exception cref="CommandException">It is no co-simulation FMU that this machine can run.</exception>
    public static FmuArchive Open(string path)
    {
        FileStream file;
        try
        {
            file = File.OpenRead(path);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot read the FMU {path}: {(error is FileNotFoundException ? "there is no such file" : FileErrors.Cause(path, error))}.");
        }

        return Open(path, file);
    }

    /// <summary>As the other, from a stream, which the archive then owns.</summary>
    public static FmuArchive Open(string path, Stream file)
    {
        try
        {
            return new FmuArchive(path, file);
        }
        catch (Exception error) when (error is FmuException or InvalidDataException || FileErrors.Includes(error))
        {
            file.Dispose();
            throw Refusal(path, error);
        }
    }

    /// <summary>Writes what a run needs into an empty folder: the description, this machine's binaries and the resources.</summary>
    public void Unpack(string folder)
    {
        string binaries = Library[..(Library.LastIndexOf('/') + 1)];
        try
        {
            Directory.CreateDirectory(Path.Join(folder, Resources));
            foreach ((string name, ZipArchiveEntry entry) in entries)
            {
                if (name == DescriptionReader.FileName || name.StartsWith(binaries, StringComparison.Ordinal) || name.StartsWith(Resources, StringComparison.Ordinal))
                {
                    Unpack(entry, Path.Join(folder, name));
                }
            }
        }
        catch (Exception error) when (error is FmuException or InvalidDataException)
        {
            throw Refusal(path, error);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot unpack the FMU {path}: {Messages.Quote(error.Message.TrimEnd('.'), 300)}. TMPDIR chooses the folder.");
        }
    }

    public void Dispose() => file.Dispose();

    private static CommandException Refusal(string path, Exception error) =>
        new($"The FMU {path} {(error is FmuException ? error.Message : $"is not a zip archive, or is damaged: {error.Message.TrimEnd('.')}")}.");

    private static bool IsNestedDescription(string name) => name.EndsWith($"/{DescriptionReader.FileName}", StringComparison.Ordinal);

    /// <summary>Every entry becomes a plain file, so no link can lead a later one out of the folder.</summary>
    private static void Unpack(ZipArchiveEntry entry, string target)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(target)!);
        using var output = new FileStream(target, FileMode.CreateNew, FileAccess.Write);
        Copy(entry, output);
        if (!OperatingSystem.IsWindows())
        {
            // Some FMUs start a program of their own, and many zip tools record no permissions.
            File.SetUnixFileMode(output.SafeFileHandle, OwnerMayRun);
        }
    }

    /// <summary>Holds the entry to its stated length and checksum, which the zip library does not.</summary>
    private static void Copy(ZipArchiveEntry entry, Stream output)
    {
        using Stream input = entry.Open();
        var checksum = new Crc32();
        Span<byte> buffer = stackalloc byte[1 << 16];
        long left = entry.Length;
        for (int count; (count = input.Read(buffer)) > 0 && (left -= count) >= 0;)
        {
            checksum.Append(buffer[..count]);
            output.Write(buffer[..count]);
        }

        if (left != 0 || checksum.GetCurrentHashAsUInt32() != entry.Crc32)
        {
            throw new FmuException($"is damaged: {Messages.Quote(entry.FullName)} does not match its checksum");
        }
    }

    private void ListEntries()
    {
        if (file.Length > FmuLimits.ArchiveBytes)
        {
            throw new FmuException($"is larger than {FmuLimits.ArchiveBytes >> 30} GiB");
        }

        var metered = new MeteredStream(file, () => new FmuException($"has a list of entries of more than {FmuLimits.ListBytes >> 20} MiB")) { Allowance = FmuLimits.ListBytes };
        var all = new ZipArchive(metered, ZipArchiveMode.Read).Entries;
        metered.Allowance = long.MaxValue;
        if (all.Count > FmuLimits.Entries)
        {
            throw new FmuException($"has more than {FmuLimits.Entries} entries");
        }

        if (all.Sum(entry => (double)(ulong)entry.Length) > FmuLimits.UnpackedBytes)
        {
            throw new FmuException($"unpacks to more than {FmuLimits.UnpackedBytes >> 30} GiB");
        }

        foreach (ZipArchiveEntry entry in all)
        {
            Add(entry);
        }
    }

    private void Add(ZipArchiveEntry entry)
    {
        // Some tools on Windows write backslashes, and some start each name with ./
        string[] parts = entry.FullName.Split('/', '\\');
        if (parts is ["", _, ..] or [[_, ':', ..], ..] || parts.Contains("..") || entry.FullName.Contains('\0'))
        {
            throw new FmuException($"has an entry that leaves its folder: {Messages.Quote(entry.FullName)}");
        }

        if (parts.Length > FmuLimits.PathDepth)
        {
            throw new FmuException($"has a path of more than {FmuLimits.PathDepth} parts: {Messages.Quote(entry.FullName)}");
        }

        string name = string.Join('/', parts.Where(part => part is not ("" or ".")));
        if (parts[^1] is not ("" or ".") && !entries.TryAdd(name, entry))
        {
            throw new FmuException($"has {Messages.Quote(name)} twice");
        }

        if (entry.IsEncrypted)
        {
            throw new FmuException("is encrypted");
        }
    }

    private string FindLibrary()
    {
        string[] platforms =
            RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? ["aarch64-linux"]
            : Model.Version == 2 ? ["linux64", "x86_64-linux"]
            : ["x86_64-linux"];
        string[] wanted = [.. platforms.Select(platform => $"{Binaries}{platform}/{Model.Identifier}.so")];
        if (wanted.FirstOrDefault(entries.ContainsKey) is { } library)
        {
            return library;
        }

        string[] others = [.. entries.Keys.Select(name => name.Split('/')).Where(parts => parts is ["binaries", _, _, ..]).Select(parts => parts[1]).Distinct().Except(platforms).Take(8)];
        string found = others.Length > 0 ? $" It has binaries for {string.Join(", ", others.Select(other => Messages.Quote(other)))}." : "";
        throw new FmuException($"has no binary for this machine: there is no {Messages.Quote(wanted[0], 200)}.{found} Export it for Linux, or compile its sources");
    }
}
