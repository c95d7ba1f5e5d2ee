using System.Runtime.InteropServices;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>A request as a journal knows it. <see cref="Recorded"/> is null if the run is still to be made.</summary>
internal readonly record struct Claim(long Number, Run Run, int Repeat, Outcome? Recorded)
{
    public JournalRecord Settle(Outcome outcome) => new(Number, Run, Repeat, outcome);
}

/// <summary>Answers one solver's requests from recorded runs, each of them once.</summary>
internal sealed class RecordedRuns
{
    private readonly Dictionary<RunKey, Outcome> unclaimed = [];
    private readonly Dictionary<UInt128, int> repeats = [];
    private long requests;

    public RecordedRuns(IEnumerable<JournalRecord> records)
    {
        foreach (JournalRecord record in records)
        {
            unclaimed[record.Key] = record.Outcome;
        }
    }

    /// <summary>The runs that the solver has not asked for yet.</summary>
    public int Unclaimed => unclaimed.Count;

    public Claim Claim(Run run)
    {
        UInt128 fingerprint = RunKey.FingerprintOf(run);
        int repeat = CollectionsMarshal.GetValueRefOrAddDefault(repeats, fingerprint, out _)++;
        unclaimed.Remove(new RunKey(fingerprint, repeat), out Outcome? outcome);
        return new Claim(++requests, run, repeat, outcome);
    }
}
