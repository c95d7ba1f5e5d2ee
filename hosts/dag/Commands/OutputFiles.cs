namespace NoisySqp.Dag.Commands;

internal static class OutputFiles
{
    /// <summary>Refuses, before any work is done, outputs that cannot be written or would replace another file of the run.</summary>
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs)
    {
        HashSet<string> taken = [.. inputs.Where(File.Exists).Select(path => Resolve(path!))];
        foreach (string path in outputs.OfType<string>())
        {
            string? fault =
                path.Length == 0 ? "The name is empty."
                : Directory.Exists(path) ? "This is a folder."
                : !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) ? "Its folder does not exist."
                : !taken.Add(Resolve(path)) ? "This run also reads it, or writes something else to it."
                : null;
            if (fault is not null)
            {
                throw new InputException($"Cannot write '{path}'. {fault}");
            }
        }
    }

    /// <summary>The full path with no links in it.</summary>
    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        FileSystemInfo target = file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true)!;
        return Path.GetDirectoryName(target.FullName) is { } folder ? Path.Combine(Resolve(folder), target.Name) : target.FullName;
    }
}
