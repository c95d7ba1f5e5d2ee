using NoisySqp.Cli.Fmus.Workers;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Fmus;

/// <summary>
/// The temporary folder of an unpacked FMU and its workers. Its owner holds a lock on it, which the system frees however
/// the owner ends. So a folder with no lock was left behind, and whoever comes next removes it.
/// </summary>
internal sealed class UnpackedFolder : IDisposable
{
    private static readonly string Prefix = $"noisysqp-fmu-{Environment.UserName}-";
    private readonly int held = -1;

    public UnpackedFolder()
    {
        try
        {
            RemoveAbandoned();

            // Another process may take a new folder for abandoned before it is locked.
            do
            {
                _ = Libc.Close(held);
                Path = Directory.CreateTempSubdirectory(Prefix).FullName;
                held = Posix.Open(Path, Posix.CloseOnExec);
                _ = Posix.Lock(held, Posix.ExclusiveLock);
            }
            while (!Directory.Exists(Path));
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"Cannot unpack the FMU in {System.IO.Path.GetTempPath()}: {error.Message.TrimEnd('.')}. TMPDIR chooses another folder.");
        }
    }

    public string Path { get; }

    public void Dispose()
    {
        ScratchFolders.Remove(Path);
        _ = Libc.Close(held);
    }

    private static void RemoveAbandoned()
    {
        var plainFolders = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string folder in Directory.EnumerateDirectories(System.IO.Path.GetTempPath(), $"{Prefix}*", plainFolders))
        {
            int descriptor = Posix.Open(folder, Posix.CloseOnExec);
            if (Posix.Lock(descriptor, Posix.ExclusiveLock | Posix.WithoutWaiting) == 0)
            {
                ScratchFolders.Remove(folder);
            }

            _ = Libc.Close(descriptor);
        }
    }
}
