using System.Runtime.InteropServices;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>The runs that a journal held when it was opened.</summary>
internal sealed class JournalContents
{
    /// <summary>So many failures at the very end suggest that the simulator was down, and may since have been mended.</summary>
    public const int OutageLength = 12;

    private readonly Dictionary<(UInt128 Run, int Repeat), Outcome> unclaimed = [];
    private readonly Dictionary<UInt128, int> requests = [];

    /// <exception cref="InvalidDataException">It is not this problem's journal. The message continues "The file ...".</exception>
    public JournalContents(Stream stream, JournalHeader header)
    {
        if (HasHeader(stream, header))
        {
            ReadLines(stream, header);
        }
    }

    /// <summary>The runs that the solver has not asked for yet.</summary>
    public int Unclaimed => unclaimed.Count;

    /// <summary>The failures at the end that are to be tried again.</summary>
    public int Retried { get; private set; }

    public int DamagedLines { get; private set; }

    /// <summary>The bytes to keep: all but a torn last line.</summary>
    public long WholeLength { get; private set; }

    public bool LacksLineFeed { get; private set; }

    /// <summary>Counts a request for the run, and gives its outcome if the journal has it.</summary>
    public Outcome? Claim(Run run, out int repeat)
    {
        UInt128 fingerprint = JournalRecord.Fingerprint(run);
        repeat = CollectionsMarshal.GetValueRefOrAddDefault(requests, fingerprint, out _)++;
        return unclaimed.Remove((fingerprint, repeat), out Outcome? outcome) ? outcome : null;
    }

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
        List<(UInt128, int)> lastFailures = [];
        bool anySuccess = false;
        foreach (ReadOnlyMemory<byte> line in JournalLine.Split(stream))
        {
            bool ended = line.Span[^1] == '\n';
            if (WholeLength == 0)
            {
                header.Check(line);
            }
            else if (JournalRecord.Read(line, header.VariableCount) is { } record)
            {
                (UInt128, int) key = (JournalRecord.Fingerprint(record.Run), record.Repeat);
                unclaimed[key] = record.Outcome;
                lastFailures.Add(key);
                if (!record.Outcome.Failed)
                {
                    anySuccess = true;
                    lastFailures.Clear();
                }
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

        if (!anySuccess || lastFailures.Count >= OutageLength)
        {
            Retried = lastFailures.Count(unclaimed.Remove);
        }
    }
}
