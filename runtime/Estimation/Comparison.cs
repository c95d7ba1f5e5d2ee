using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation;

/// <summary>Runs two points on the same new seeds, in groups whose scatter gives the error of their difference.</summary>
internal sealed class Comparison(Workspace workspace, RequestBook requests)
{
    public const int MostGroups = 8;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    public RunningMean First => state.Value.First;

    public RunningMean Second => state.Value.Second;

    /// <summary>The first point's cost less the second's, with one entry for each group that ran whole at both.</summary>
    public RunningMean Difference => state.Value.Difference;

    /// <summary>Asks for up to this many seeds at each point, as the first requests of a wave.</summary>
    public void Ask(ReadOnlySpan<double> first, ReadOnlySpan<double> second, long seeds)
    {
        int groups = (int)Math.Min(seeds, MostGroups);
        state.Value = new State { Groups = groups };
        for (int group = 0; group < groups; group++)
        {
            int count = (int)Math.Min(seeds / groups, RequestBook.LargestCount);
            long seed = requests.NewSeeds(count);
            requests.AddSamples(first, seed, count, workspace.Problem.HasGradient);
            requests.AddSamples(second, seed, count, workspace.Problem.HasGradient);
        }
    }

    public void Read()
    {
        ref State now = ref state.Value;
        SampleSums sums = requests.Sums;
        for (int slot = 0; slot < 2 * now.Groups; slot += 2)
        {
            now.First.Add(sums.Count(slot), sums.Mean(slot), sums.Variance(slot));
            now.Second.Add(sums.Count(slot + 1), sums.Mean(slot + 1), sums.Variance(slot + 1));

            // Seeds that crash at both points alike still leave the others in pairs.
            if (sums.Count(slot) > 0 && sums.Count(slot + 1) > 0)
            {
                now.Difference.Add(1, sums.Difference(slot, slot + 1), 0);
            }
        }
    }

    private struct State
    {
        public RunningMean First;
        public RunningMean Second;
        public RunningMean Difference;
        public int Groups;
    }
}
