using System.ComponentModel;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace NoisySqp.Protocol.Storage;

/// <summary>The two things about files that .NET does not offer.</summary>
internal static partial class Posix
{
    private const int CurrentFolder = -100;
    private const int NoFollow = 0x100;
    private const uint TypeAndInode = 0x101;
    private const int TypeMask = 0xF000;
    private const int SocketType = 0xC000;

    /// <summary>The inode of the socket at <paramref name="path"/>. Null for anything else, a link included, and outside Linux.</summary>
    public static ulong? SocketInode(string path) =>
        OperatingSystem.IsLinux() && Statx(CurrentFolder, path, NoFollow, TypeAndInode, out FileStatus status) == 0
            && (status.Mode & TypeMask) == SocketType ? status.Inode : null;

    /// <summary>Makes the folder's entries survive a power cut.</summary>
    public static void SyncFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        int descriptor = Open(path, 0);
        if (descriptor < 0)
        {
            throw new IOException(new Win32Exception(Marshal.GetLastPInvokeError()).Message);
        }

        using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        RandomAccess.FlushToDisk(folder);
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint mask, out FileStatus status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Open(string path, int flags);

    // struct statx, which unlike struct stat is the same on every architecture.
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct FileStatus
    {
        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;
    }
}
