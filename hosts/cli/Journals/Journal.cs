using System.Diagnostics;

namespace NoisySqp.Cli.Journals;

/// <summary>The file of finished runs. It is locked while open, and grows only by whole lines.</summary>
internal sealed class Journal : IDisposable
{
    public const long LargestBytes = 1L << 30;
    private static readonly TimeSpan SyncInterval = TimeSpan.FromSeconds(1);
    private readonly Lock gate = new();
    private readonly string path;
    private readonly FileStream file;
    private readonly JournalHeader header;
    private long length;
    private long lastSync;

    private Journal(string path, FileStream file, JournalHeader header)
    {
        if (!file.CanSeek || file.Length > LargestBytes)
        {
            throw new InvalidDataException(file.CanSeek ? $"is past a journal's limit of {LargestBytes >> 30} GiB." : "is a pipe or a terminal, not a journal.");
        }

        (this.path, this.file, this.header) = (path, file, header);
        Contents = new JournalContents(file, header);
        length = Contents.WholeLength;
        CutToWholeLines();
        if (length == 0 || Contents.LacksLineFeed)
        {
            Write(length == 0 ? header.Line : "\n"u8);
        }

        if (Contents.Retried > 0)
        {
            Write(JournalContents.Withdrawal);
        }
    }

    public JournalContents Contents { get; }

    /// <summary>Opens or starts the journal. A file that is refused is not changed.</summary>
    public static Journal Open(string path, JournalHeader header)
    {
        FileStream? file = null;
        try
        {
            file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
            return new Journal(path, file, header);
        }
        catch (Exception error) when (error is InvalidDataException || FileErrors.Includes(error))
        {
            file?.Dispose();
            throw new CommandException(error is InvalidDataException
                ? $"The file {path} {error.Message} It is left as it is; to start afresh, give --journal another name." +
                    (error.Message.Contains("another problem") ? " If its runs still hold, give it to --earlier as well." : "")
                : FileErrors.Describe("journal", path, error));
        }
    }

    public void Append(JournalRecord record) => Append(record.Write());

    /// <summary>Records that the runs which follow come from a new solver, which was given all those before.</summary>
    public void BeginStage() => Append(header.Line);

    public void Dispose() => file.Dispose();

    private void Append(byte[] line)
    {
        try
        {
            lock (gate)
            {
                Write(line);
            }
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new CommandException($"{FileErrors.Describe("journal", path, error)} The runs in it are whole.", ExitCode.Failure);
        }
    }

    private void Write(ReadOnlySpan<byte> line)
    {
        if (length + line.Length > LargestBytes || line.Length > JournalLine.LongestBytes)
        {
            throw new IOException($"the limit is {LargestBytes >> 30} GiB in all and {JournalLine.LongestBytes >> 20} MiB a line");
        }

        try
        {
            RandomAccess.Write(file.SafeFileHandle, line, length);
            length += line.Length;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            CutToWholeLines();
            throw;
        }

        // The write alone outlives this process. The sync is for a power cut, and would hold back a quick simulator.
        if (Stopwatch.GetElapsedTime(lastSync) >= SyncInterval)
        {
            RandomAccess.FlushToDisk(file.SafeFileHandle);
            lastSync = Stopwatch.GetTimestamp();
        }
    }

    private void CutToWholeLines()
    {
        if (file.Length > length)
        {
            file.SetLength(length);
        }
    }
}
