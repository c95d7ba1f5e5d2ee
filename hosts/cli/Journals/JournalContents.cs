namespace NoisySqp.Cli.Journals;

/// <summary>The runs that a journal held when it was opened.</summary>
internal sealed class JournalContents
{
    /// <summary>So many failures at the very end suggest that the simulator was down, and may since have been mended.</summary>
    public const int OutageLength = 12;

    private readonly List<JournalRecord> earlier = [];
    private readonly Dictionary<RunKey, (long Offset, JournalRecord Record)> stage = [];
    private readonly HashSet<RunKey> lastFailures = [];

    /// <exception cref="InvalidDataException">It is not this problem's journal. The message continues "The file ...".</exception>
    public JournalContents(Stream stream, JournalHeader header)
    {
        if (HasHeader(stream, header))
        {
            ReadLines(stream, header);
        }

        if (lastFailures.Count >= OutageLength || lastFailures.Count == stage.Count)
        {
            Retried = lastFailures.Count;
            WithdrawLastFailures();
        }

        Latest = EndStage();
    }

    /// <summary>The runs of every stage but the last, each stage's in the order that they were asked for.</summary>
    public IReadOnlyList<JournalRecord> Earlier => earlier;

    /// <summary>The runs of the last stage, in that order too.</summary>
    public IReadOnlyList<JournalRecord> Latest { get; }

    /// <summary>The failures at the end that are to be tried again. They are in neither list.</summary>
    public int Retried { get; }

    public int DamagedLines { get; private set; }

    /// <summary>The bytes to keep: all but a torn last line.</summary>
    public long WholeLength { get; private set; }

    public bool LacksLineFeed { get; private set; }

    /// <summary>The line that voids the failures just before it, so that an outage never becomes evidence.</summary>
    public static byte[] Withdrawal { get; } = JournalLine.Write(json => json.WriteBoolean("retry", true));

    /// <summary>False for a file that is empty, or was torn while this very header was written.</summary>
    private static bool HasHeader(Stream stream, JournalHeader header)
    {
        byte[] start = new byte[Math.Min(stream.Length, header.Line.Length)];
        stream.ReadExactly(start);
        stream.Position = 0;
        if (start.Length < header.Line.Length && header.Line.AsSpan().StartsWith(start))
        {
            return false;
        }

        return start.AsSpan().StartsWith(JournalHeader.Signature) ? true : throw new InvalidDataException("is not a noisysqp journal.");
    }

    private void ReadLines(Stream stream, JournalHeader header)
    {
        foreach (ReadOnlyMemory<byte> line in JournalLine.Split(stream))
        {
            bool ended = line.Span[^1] == '\n';
            if (WholeLength == 0 || (line.Span.StartsWith(JournalHeader.Signature) && JournalLine.IsSealed(line.Span)))
            {
                header.Check(line);
                earlier.AddRange(EndStage());
            }
            else if (line.Span.TrimEnd("\r\n"u8).SequenceEqual(Withdrawal.AsSpan(..^1)))
            {
                WithdrawLastFailures();
            }
            else if (JournalRecord.Read(line, header) is { } record)
            {
                Keep(record);
            }
            else if (ended)
            {
                DamagedLines++;
            }
            else
            {
                break;
            }

            WholeLength += line.Length;
            LacksLineFeed = !ended;
        }
    }

    private void Keep(JournalRecord record)
    {
        // Version 1 has no line for a withdrawal, and shows one only by making a failed run again.
        if (lastFailures.Contains(record.Key))
        {
            WithdrawLastFailures();
        }

        stage[record.Key] = (WholeLength, record);
        if (record.Outcome.Failed)
        {
            lastFailures.Add(record.Key);
        }
        else
        {
            lastFailures.Clear();
        }
    }

    private void WithdrawLastFailures()
    {
        foreach (RunKey key in lastFailures)
        {
            stage.Remove(key);
        }

        lastFailures.Clear();
    }

    /// <summary>Lines are in the order that the jobs finished, which must not reach the answer.</summary>
    private JournalRecord[] EndStage()
    {
        JournalRecord[] records = [.. stage.Values.OrderBy(entry => entry.Record.Number).ThenBy(entry => entry.Offset).Select(entry => entry.Record)];
        stage.Clear();
        lastFailures.Clear();
        return records;
    }
}
