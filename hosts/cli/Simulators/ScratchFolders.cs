namespace NoisySqp.Cli.Simulators;

/// <summary>
/// The folders that one process's runs work in. They are below one of its own, beside which it holds a lock. A lock
/// that can be taken shows that its process was killed, so the next one clears that folder.
/// </summary>
internal sealed class ScratchFolders : IDisposable
{
    private const string Prefix = "scratch-", LockSuffix = ".lock";
    private const string MarkName = ".gitignore", Mark = "# noisysqp makes and removes everything in this folder.\n*\n";
    private readonly string own;
    private readonly FileStream held;
    private long count;

    /// <param name="root">Shared by all processes, and by the folders that they keep.</param>
    public ScratchFolders(string root)
    {
        own = Path.GetFullPath(Path.Join(root, Prefix + Path.GetFileNameWithoutExtension(Path.GetRandomFileName())));
        try
        {
            Claim(root);
            Array.ForEach(Directory.GetFiles(root, $"{Prefix}*{LockSuffix}"), ClearIfAbandoned);
            held = new FileStream(own + LockSuffix, FileMode.CreateNew, FileAccess.Write, FileShare.None);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot make scratch folders in {root}: {FileErrors.Cause("", error)}. Start in a folder where they can be written.");
        }
    }

    /// <summary>A new name. The caller makes the folder.</summary>
    public string Next() => Path.Join(own, $"{Interlocked.Increment(ref count)}");

    /// <summary>Links in the folder are removed, and never followed. False if something is left.</summary>
    public static bool Remove(string folder)
    {
        try
        {
            Directory.Delete(folder, recursive: true);
            return true;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return !Path.Exists(folder);
        }
    }

    /// <summary>Moves a run's folder to where it lasts, over the one that was kept before. Null if that fails.</summary>
    public static string? Keep(string folder, string destination)
    {
        try
        {
            Remove(destination);
            Directory.Move(folder, destination);
            return destination;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            Messages.Say($"Cannot keep a run's folder as {destination}: {FileErrors.Cause("", error)}.");
            return null;
        }
    }

    public void Dispose()
    {
        held.Dispose();
        ClearIfAbandoned(own + LockSuffix);
    }

    /// <summary>Nothing is ever removed from a folder that the user made under this name.</summary>
    private static void Claim(string root)
    {
        string mark = Path.Join(Directory.CreateDirectory(root).FullName, MarkName);
        string found = File.Exists(mark) ? File.ReadAllText(mark) : "";
        if (found == Mark)
        {
            return;
        }

        if (found != "" || Directory.EnumerateFileSystemEntries(root).Any(entry => Path.GetFileName(entry) != MarkName))
        {
            throw new CommandException($"The runs need the folder {root}, which holds files that noisysqp did not make. Rename it, or start in another folder.");
        }

        File.WriteAllText(mark, Mark);
    }

    private static void ClearIfAbandoned(string lockPath)
    {
        try
        {
            using var taken = new FileStream(lockPath, FileMode.Open, FileAccess.Write, FileShare.None);
            if (Remove(lockPath[..^LockSuffix.Length]))
            {
                File.Delete(lockPath);
            }
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            // Its process is alive, or another has just cleared it.
        }
    }
}
