using System.Buffers.Binary;
using System.Runtime.InteropServices;
using static NoisySqp.Checkpoints.Envelope;

namespace NoisySqp.Protocol.Storage;

/// <summary>
/// A file of checksummed records, each on disk before its write returns. After <c>NSQPSTAT</c> and a version, a
/// record is its length, the CRC-32C of those four bytes, the CRC-32C of its payload, and the payload. Integers are
/// 32 bits, little-endian. Only the last record can be torn, and never the first, which arrives by a rename.
/// </summary>
internal sealed class RecordFile(string path)
{
    public const string UnfinishedSuffix = ".new";
    private const uint Version = 2;
    private const int StartBytes = 12;
    private const int HeaderBytes = 12;

    // The end of the last whole record.
    private long length;

    public string Path => path;

    /// <summary>As of the last <see cref="Read"/>. Such a file must be replaced before it is added to.</summary>
    public bool IsOfVersion1 { get; private set; }

    private static ReadOnlySpan<byte> Magic => "NSQPSTAT"u8;

    private string Folder => System.IO.Path.GetDirectoryName(path)!;

    /// <summary>Makes the file hold this record alone. If that fails, the file is as it was.</summary>
    public void Replace(ReadOnlySpan<byte> record, bool mayExist)
    {
        string unfinished = path + UnfinishedSuffix;
        try
        {
            using (FileStream file = Files.OpenPrivate(unfinished, FileMode.Create))
            {
                file.Write([.. Magic, .. BitConverter.GetBytes(Version)]);
                Write(file, record);
            }

            File.Move(unfinished, path, mayExist);
        }
        catch
        {
            Files.TryDelete(unfinished);
            throw;
        }

        length = StartBytes + HeaderBytes + (long)record.Length;
        Posix.SyncFolder(Folder);
    }

    public void Append(ReadOnlySpan<byte> record)
    {
        using FileStream file = Files.OpenPrivate(path, FileMode.Open);
        if (file.Length < length)
        {
            throw new IOException("Another program has cut the file.");
        }

        if (file.Length > length)
        {
            file.SetLength(length);
        }

        try
        {
            file.Position = length;
            Write(file, record);
        }
        catch
        {
            file.SetLength(length);
            throw;
        }

        length = file.Position;
    }

    /// <summary>The whole records. A torn last one was never acknowledged, and is passed over.</summary>
    /// <exception cref="InvalidDataException">The file is of another kind or a newer version, or is damaged.</exception>
    public IEnumerable<byte[]> Read()
    {
        using FileStream file = File.OpenRead(path);
        uint version = ReadVersion(file);
        if (version is 0 or > Version)
        {
            throw new InvalidDataException($"It has format version {version}, and this release reads up to {Version}.");
        }

        (length, IsOfVersion1) = (StartBytes, version == 1);
        while (ReadRecord(file) is { } record)
        {
            length = file.Position;
            yield return record;
        }
    }

    /// <exception cref="InvalidDataException">The file is not one of ours, and stays.</exception>
    public void Delete()
    {
        if (!File.Exists(path))
        {
            return;
        }

        using (FileStream file = File.OpenRead(path))
        {
            ReadVersion(file);
        }

        File.Delete(path);
        Posix.SyncFolder(Folder);
    }

    private static void Write(FileStream file, ReadOnlySpan<byte> record)
    {
        ReadOnlySpan<uint> header = [(uint)record.Length, Checksum(BitConverter.GetBytes(record.Length)), Checksum(record)];
        file.Write(MemoryMarshal.AsBytes(header));
        file.Write(record);
        file.Flush(flushToDisk: true);
    }

    private static uint ReadVersion(FileStream file)
    {
        Span<byte> start = stackalloc byte[StartBytes];
        return file.ReadAtLeast(start, StartBytes, throwOnEndOfStream: false) == StartBytes && start.StartsWith(Magic)
            ? BinaryPrimitives.ReadUInt32LittleEndian(start[Magic.Length..])
            : throw new InvalidDataException("It is not a solver's file.");
    }

    // After a power cut, a file can end in zeros where its last write should be.
    private static bool RestIsZeros(FileStream file)
    {
        int next;
        do
        {
            next = file.ReadByte();
        }
        while (next == 0);
        return next < 0;
    }

    private byte[]? ReadRecord(FileStream file)
    {
        Span<uint> header = stackalloc uint[HeaderBytes / sizeof(uint)];
        if (file.ReadAtLeast(MemoryMarshal.AsBytes(header), HeaderBytes, throwOnEndOfStream: false) < HeaderBytes)
        {
            return null;
        }

        if (header[1] == Checksum(MemoryMarshal.AsBytes(header[..1])) && header[0] <= Array.MaxLength)
        {
            if (header[0] > file.Length - file.Position)
            {
                return null;
            }

            byte[] record = new byte[header[0]];
            file.ReadExactly(record);
            if (header[2] == Checksum(record))
            {
                return record;
            }
        }

        return RestIsZeros(file) ? null : throw new InvalidDataException($"The record at byte {length} is damaged.");
    }
}
