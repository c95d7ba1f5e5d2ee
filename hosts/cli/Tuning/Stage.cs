using System.IO.Hashing;
using System.Runtime.InteropServices;
using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Reports;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// One solver's share of a tuning. It is given the <paramref name="Earlier"/> runs as evidence, and is expected to ask
/// for the <paramref name="Recorded"/> ones. <paramref name="WholeBudget"/> is the user's, and covers both.
/// </summary>
internal sealed record Stage(TuneSettings Settings, long WholeBudget, IReadOnlyList<JournalRecord> Earlier, IReadOnlyList<JournalRecord> Recorded)
{
    /// <summary>The solver gives no answer that it has not measured, and an error bar takes two runs.</summary>
    private const int FewestRuns = 2;

    /// <summary>The most runs that this solver asks for.</summary>
    public long Budget => Earlier.Count == 0 ? WholeBudget : Math.Max(WholeBudget - Earlier.Count, FewestRuns);

    public SolverOptions Options => Earlier.Count == 0 ? Settings.Options : Settings.Options with { Budget = Budget, Seed = OwnSeed() };

    public bool ExceedsWholeBudget => Earlier.Count + Budget > WholeBudget;

    public Tally EarlierTally => new(Earlier.Count, Earlier.Count(record => record.Outcome.Failed));

    /// <summary>The whole of a tuning that has no journal. The solver checks the settings, and knows the default budget.</summary>
    public static Stage First(TuneSettings settings)
    {
        using var solver = new Solver(settings.Problem, settings.Options);
        return new Stage(settings, solver.Progress.Budget, [], []);
    }

    public Solver CreateSolver()
    {
        var solver = new Solver(Settings.Problem, Options);
        foreach (JournalRecord record in Earlier)
        {
            // An unbounded run can end on a point that the solver does not take back.
            if (record.Run.X.All(value => Math.Abs(value) <= Limits.Magnitude))
            {
                solver.Observe(record.Run.X, record.Outcome.Row(Settings.File.Outputs.Count), [(ulong)record.Run.Seed]);
            }
        }

        return solver;
    }

    /// <summary>With the user's own seed, the solver would draw the earlier runs' seeds again and take them for new.</summary>
    private ulong OwnSeed()
    {
        int[] seeds = [.. Earlier.Select(record => record.Run.Seed)];
        return XxHash64.HashToUInt64(MemoryMarshal.AsBytes(seeds.AsSpan()), (long)Settings.Options.Seed);
    }
}
