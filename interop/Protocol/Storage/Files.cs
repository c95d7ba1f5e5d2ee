namespace NoisySqp.Protocol.Storage;

internal static class Files
{
    /// <summary>Opens an unbuffered file for writing. If it is new, only this user can read it.</summary>
    public static FileStream OpenPrivate(string path, FileMode mode, FileOptions flags = FileOptions.None)
    {
        var options = new FileStreamOptions { Mode = mode, Access = FileAccess.Write, Share = FileShare.None, Options = flags, BufferSize = 0 };
        if (!OperatingSystem.IsWindows() && mode != FileMode.Open)
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        return new FileStream(path, options);
    }

    /// <summary>Whether the system refused a file operation. .NET reports a file past its size limit as a bad argument.</summary>
    public static bool IsFailure(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    public static string Cause(Exception error) =>
        error is ArgumentOutOfRangeException ? "The file would pass the system's limit on its size." : error.Message;

    /// <summary>For litter, where a failure to remove it must not hide what went wrong before.</summary>
    public static void TryDelete(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (IsFailure(error))
        {
        }
    }
}
