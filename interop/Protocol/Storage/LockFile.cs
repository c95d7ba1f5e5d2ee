namespace NoisySqp.Protocol.Storage;

/// <summary>An empty file that one service holds locked. The system releases it however the service ends.</summary>
internal static class LockFile
{
    public const string Suffix = ".nsqp-lock";

    // EWOULDBLOCK on Linux.
    private const int Locked = 11;

    public static FileStream Take(string path)
    {
        if (new FileInfo(path) is { Exists: true, Length: > 0 })
        {
            throw new IOException($"{path} is in the way, and is not a service's lock.");
        }

        try
        {
            return Files.OpenPrivate(path, FileMode.OpenOrCreate, FileOptions.DeleteOnClose);
        }
        catch (IOException error) when (error.HResult == Locked)
        {
            throw new IOException("Another service is using it.", error);
        }
        catch (DirectoryNotFoundException error)
        {
            throw new IOException("Its folder does not exist.", error);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new IOException($"There is no permission to write in {Path.GetDirectoryName(Path.GetFullPath(path))}.", error);
        }
    }
}
