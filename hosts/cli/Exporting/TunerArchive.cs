using System.IO.Compression;
using System.Text;

namespace NoisySqp.Cli.Exporting;

/// <summary>Writes an exported FMU. Its code is installed ready beside the library, so no compiler is needed.</summary>
internal static class TunerArchive
{
    private const string Binaries = "binaries/linux64/", Wrapper = "noisysqp/fmu.so", Notices = "noisysqp/THIRD-PARTY-NOTICES.txt";

    public static void Write(string path, TunerDescription description)
    {
        string libraries = FindLibraries(), identifier = Identifier(path), soname = $"libnoisysqp.so.{typeof(Solver).Assembly.GetName().Version?.Major}";
        if (Path.GetExtension(path) != ".fmu")
        {
            throw new CommandException($"--output is {Messages.Quote(path)}; it must end in .fmu.");
        }

        // An FMU that is already there stays whole until the new one is.
        string draft = $"{path}.{Environment.ProcessId}.part";
        try
        {
            using (var zip = new ZipArchive(File.Create(draft), ZipArchiveMode.Create))
            {
                using var xml = new MemoryStream();
                description.ToXml(identifier).Save(xml);
                Add(zip, "modelDescription.xml", xml.ToArray());
                Add(zip, "resources/guid", Encoding.UTF8.GetBytes(description.Guid));
                Add(zip, "resources/start.checkpoint", description.Checkpoint);
                Add(zip, "resources/settings", description.Settings);
                Add(zip, "documentation/problem.toml", File.Exists(description.File.Path) ? File.ReadAllBytes(description.File.Path) : []);
                Add(zip, "documentation/licenses/THIRD-PARTY-NOTICES.txt", File.ReadAllBytes(Path.Join(libraries, Notices)));
                Add(zip, $"{Binaries}{identifier}.so", File.ReadAllBytes(Path.Join(libraries, Wrapper)));
                Add(zip, Binaries + soname, File.ReadAllBytes(Path.Join(libraries, soname)));
            }

            File.Move(draft, path, overwrite: true);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }

            throw new CommandException(FileErrors.Describe("FMU", path, error), ExitCode.Failure);
        }
    }

    /// <summary>The file's name, as far as it is a name in C.</summary>
    private static string Identifier(string path)
    {
        string name = string.Concat(Path.GetFileNameWithoutExtension(path).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));
        return name is [var first, ..] && char.IsAsciiLetter(first) ? name : "tuner" + name;
    }

    private static string FindLibraries()
    {
        string prefix = Path.GetFullPath(Path.Join(Path.GetDirectoryName(Environment.ProcessPath), ".."));
        string[] folders = ["lib", "lib64", "lib/x86_64-linux-gnu", "lib/aarch64-linux-gnu"];
        return folders.Select(folder => Path.Join(prefix, folder)).FirstOrDefault(folder => File.Exists(Path.Join(folder, Wrapper)))
            ?? throw new CommandException($"export-fmu needs {Path.Join(prefix, "lib", Wrapper)}, which `make` builds and `cmake --install` installs.", ExitCode.Failure);
    }

    /// <summary>The date is fixed, so that one problem gives one file.</summary>
    private static void Add(ZipArchive zip, string name, byte[] content)
    {
        ZipArchiveEntry entry = zip.CreateEntry(name);
        entry.LastWriteTime = new DateTimeOffset(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);
        using Stream stream = entry.Open();
        stream.Write(content);
    }
}
