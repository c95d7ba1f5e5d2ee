using System.IO.Hashing;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Templates;

/// <summary>A template, and where it goes in a scratch folder.</summary>
internal sealed record TemplateFile(string Place, Template Template, UnixFileMode? Mode, ulong Hash);

/// <summary>The <c>templates</c> and <c>files</c> of a problem, which each run gets in a folder of its own. Templates are read once.</summary>
internal sealed class RunFiles
{
    private readonly ProblemFile file;
    private readonly List<TemplateFile> templates = [];
    private readonly (string Place, string Target)[] links;
    private readonly string[] places;
    private readonly string[] subfolders;

    public RunFiles(ProblemFile file, IReadOnlyDictionary<string, int> indexOf)
    {
        this.file = file;
        long total = 0;
        foreach (string path in file.Simulator.Templates)
        {
            try
            {
                byte[] bytes = LimitedFile.ReadBytes(file.Resolve(path));
                total += bytes.Length;
                templates.Add(total <= LimitedFile.LargestBytes
                    ? new TemplateFile(PlaceOf(path), new Template(bytes, TextFile.Detect(bytes), indexOf), ModeOf(file.Resolve(path)), XxHash64.HashToUInt64(bytes))
                    : throw new InvalidDataException($"takes the templates past their limit of {LimitedFile.LargestBytes >> 20} MiB in all"));
            }
            catch (InvalidDataException error)
            {
                throw Mistake($"The template {file.Resolve(path)} {error.Message}.");
            }
        }

        links = [.. file.Simulator.Files.Select(path => Path.Exists(file.Resolve(path))
            ? (PlaceOf(path), Path.GetFullPath(file.Resolve(path)))
            : throw Mistake($"'files' has {file.Resolve(path)}, which does not exist."))];
        places = [.. templates.Select(template => template.Place), .. links.Select(link => link.Place)];
        subfolders = [.. places.Select(place => Path.GetDirectoryName(place) ?? "").Where(folder => folder != "").Distinct()];
        CheckPlaces();
    }

    public IReadOnlyList<TemplateFile> Templates => templates;

    public bool IsEmpty => places.Length == 0;

    /// <summary>Whether a scratch folder begins with something at this relative path.</summary>
    public bool Holds(string path) => places.Any(place => IsWithin(Normal(path), place) || IsWithin(place, Normal(path)));

    /// <summary>Makes the folder, and fills it for one run.</summary>
    public void Write(string folder, double[] values)
    {
        Directory.CreateDirectory(folder);
        Array.ForEach(subfolders, subfolder => Directory.CreateDirectory(Path.Join(folder, subfolder)));
        foreach ((string place, Template template, UnixFileMode? mode, _) in templates)
        {
            using Microsoft.Win32.SafeHandles.SafeFileHandle handle = File.OpenHandle(Path.Join(folder, place), FileMode.CreateNew, FileAccess.Write);
            RandomAccess.Write(handle, template.Fill(values), 0);
            if (mode is { } executable && !OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(handle, executable);
            }
        }

        Array.ForEach(links, link => File.CreateSymbolicLink(Path.Join(folder, link.Place), link.Target));
    }

    /// <summary>Null unless the template is a script that can be run.</summary>
    private static UnixFileMode? ModeOf(string path) =>
        !OperatingSystem.IsWindows() && File.GetUnixFileMode(path) is var mode && mode.HasFlag(UnixFileMode.UserExecute) ? mode : null;

    private static bool IsWithin(string path, string folder) => path == folder || path.StartsWith(folder + "/", StringComparison.Ordinal);

    private static string Normal(string path) => string.Join('/', path.Split('/').Where(part => part is not ("" or ".")));

    /// <summary>A path below the problem file keeps its folders. Any other keeps only its name, so nothing is written outside the scratch folder.</summary>
    private string PlaceOf(string path)
    {
        string place = Path.IsPathRooted(path) || path.Split('/').Contains("..") ? Path.GetFileName(Path.GetFullPath(file.Resolve(path)).TrimEnd('/')) : Normal(path);
        return place != "" ? place : throw Mistake($"'{path}' cannot be linked into a scratch folder. Name the files and folders in it.");
    }

    /// <summary>A file that is written through a link would replace the user's own.</summary>
    private void CheckPlaces()
    {
        foreach ((int i, string place) in places.Index())
        {
            if (places.Where((other, j) => j != i && IsWithin(place, other)).FirstOrDefault() is { } outer)
            {
                throw Mistake(place == outer
                    ? $"Two of the templates and files would both be '{place}' in the scratch folder."
                    : $"'{place}' is inside '{outer}', which is linked whole. Name that folder's other files one by one.");
            }
        }

        foreach (Output output in file.Outputs)
        {
            if (output.File is { } path && links.Any(link => IsWithin(Normal(path), link.Place)))
            {
                throw new ProblemFileException(file.Path, output.Line, $"'{path}' is among the linked files, which all runs share. Have the simulator write it elsewhere.");
            }
        }
    }

    private ProblemFileException Mistake(string cause) => new(file.Path, file.Simulator.Line, cause);
}
