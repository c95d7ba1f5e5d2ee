using System.Runtime.InteropServices;

namespace NoisySqp.Cli;

/// <summary>The ways in which .NET reports a file that cannot be opened or written.</summary>
internal static class FileErrors
{
    // An empty path and a write past the process's limit on file size both arrive as argument exceptions.
    public static bool Includes(Exception error) => error is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException;

    public static string Describe(string role, string path, Exception error) => $"Cannot write the {role} {path}: {Cause(path, error)}.";

    public static string Cause(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => "it is a folder",
        DirectoryNotFoundException => "its folder does not exist",
        UnauthorizedAccessException => "permission is denied",
        ArgumentOutOfRangeException => "the file has reached the system's limit on size",
        ArgumentException => "that is not a file name",
        IOException { HResult: 11 } => "another process is using it",
        IOException { HResult: > 0 } => Marshal.GetPInvokeErrorMessage(error.HResult).ToLowerInvariant(),
        _ => error.Message.TrimEnd('.'),
    };
}
