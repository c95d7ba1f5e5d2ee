using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Evidence;

/// <summary>Turns each told request into an observation, and learns what kind of host it is from runs at the same point.</summary>
internal sealed class Recorder(Workspace workspace, RequestBook requests, EvidenceStore evidence)
{
    /// <summary>A threaded simulator may sum in another order each time, so the last digits do not count.</summary>
    private const double Rounding = 16 * Stencil.Epsilon;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec variances = workspace.Arena.Vector(workspace.N);
    private readonly Vec seen = workspace.Arena.Vector(workspace.Problem.HasFormulas ? workspace.K : 0);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    public RequestBook Requests => requests;

    public EvidenceStore Evidence => evidence;

    public ref NoiseProfile Noise => ref state.Value.Noise;

    /// <summary>The samples that are held back to confirm the answer.</summary>
    public ref long Reserve => ref state.Value.Reserve;

    /// <summary>The index of a seed that has run at the centre, or -1.</summary>
    public ref long KnownSeed => ref state.Value.KnownSeed;

    /// <summary>The samples that the search may still use.</summary>
    public long Spare => Math.Max(0, requests.Remaining - Reserve);

    /// <summary>Takes over what the options say of the host, or what an earlier release had found out.</summary>
    public void Begin(NoiseKind known)
    {
        Noise.SeedsDiffer = known is NoiseKind.Seeded or NoiseKind.Fresh;
        Noise.SeedsFail = known == NoiseKind.Fresh;
        Noise.Repeats = known is NoiseKind.Seeded or NoiseKind.None || workspace.Options.SeedsRepeat == true ? 1 : 0;
        Noise.Agreements = known == NoiseKind.None ? 1 : 0;
        Noise.Varies = Noise.SeedsDiffer;
        KnownSeed = -1;
        for (int i = 0, last = -1; i < evidence.Count; last = evidence[i].IsFailure ? last : i, i++)
        {
            Noise.Varies |= last >= 0 && !evidence[i].IsFailure && evidence.Means[i, 0] != evidence.Means[last, 0];
        }
    }

    /// <summary>Keeps the last wave. False at a pause.</summary>
    public bool Run()
    {
        while (requests.TakeUnfiled() is >= 0 and int slot)
        {
            File(slot);
            if (workspace.Work.Exhausted)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The key that runs from this seed on will have.</summary>
    public ulong KeyOf(long seed) => Observation.KeyOf(new SeedSequence(workspace.Options)[seed]);

    /// <summary>Whether runs always fail at an observation's point.</summary>
    public bool AlwaysFails(int index) => (evidence[index].IsFailure ? evidence[index].Failed : evidence[index].Gaps) >= Noise.TellingFailures;

    /// <summary>Whether the runs at a point have between them given each output that is needed. If not, they are marked.</summary>
    public bool IsComplete(ReadOnlySpan<double> point)
    {
        (long runs, bool isComplete) = (0, true);
        seen.Clear();
        for (int i = 0; i < evidence.Count && seen.Length > 0; i++)
        {
            if (evidence.Points[i].SequenceEqual(point))
            {
                runs += evidence[i].Count + evidence[i].Failed;
                Kernels.Add(seen, evidence.Outputs.Counts[i], seen);
            }
        }

        foreach (int output in seen.Length > 0 ? requests.Outputs.Needed : default)
        {
            isComplete &= seen[output] > 0;
        }

        for (int i = 0; i < evidence.Count && seen.Length > 0; i++)
        {
            evidence[i].Gaps = !evidence.Points[i].SequenceEqual(point) ? evidence[i].Gaps : isComplete ? 0 : runs;
        }

        workspace.Work.Charge(seen.Length > 0 ? 4 * evidence.Count : 0);
        return isComplete;
    }

    private void File(int slot)
    {
        SampleSums sums = requests.Sums;
        var observation = new Observation
        {
            Seeds = Observation.KeyOf(requests.FirstSeed(slot)),
            Time = requests.Counts.Samples,
            Count = sums.Count(slot),
            Failed = requests.Failed(slot),
            HasGradient = requests.HasGradients(slot) && sums.Count(slot) > 0,
        };
        (double mean, double variance) = observation.IsFailure ? (0, 0) : (sums.Mean(slot), sums.Variance(slot));
        int width = observation.HasGradient ? gradient.Length : 0;
        for (int j = 0; j < width; j++)
        {
            variances[j] = sums.GradientVariance(slot, j);
        }

        if (observation.HasGradient)
        {
            sums.GradientMean(slot, gradient);
        }

        if (!observation.IsFailure)
        {
            (Noise.Runs, Noise.Crashes) = (Noise.Runs + observation.Count + observation.Failed, Noise.Crashes + observation.Failed);
            bool scatters = variance > Math.Pow(Rounding * mean, 2) || Kernels.MaxNorm(variances.First(width)) > 0;
            NoteSeeds(agree: !scatters, observation.Count > 1);
        }

        if (Compare(ref observation, requests.Point(slot), mean))
        {
            observation.Seeds = Noise.Kind == NoiseKind.Fresh ? 0 : observation.Seeds;
            int index = evidence.Add(observation, requests.Point(slot), new(in mean), new(in variance), gradient.First(width), variances.First(width));
            evidence.Outputs.Take(index, requests.Outputs, slot, observation.HasGradient);
        }
    }

    /// <summary>Holds a new observation against the others. False if one of them says the same already.</summary>
    private bool Compare(ref Observation observation, ReadOnlySpan<double> point, double mean)
    {
        bool isNews = true;
        workspace.Work.Charge(4 * evidence.Count);
        for (int i = 0; i < evidence.Count; i++)
        {
            ref Observation other = ref evidence[i];
            bool here = evidence.Points[i, 0] == point[0] && evidence.Points[i].SequenceEqual(point);
            if (!other.IsFailure && !observation.IsFailure)
            {
                Noise.Varies |= evidence.Means[i, 0] != mean;
                Noise.HasTies |= !here && evidence.Means[i, 0] == mean;
                isNews &= !here || other.ErrorIsStated || IsNews(observation, mean, i);
            }
            else if (here && other.IsFailure && observation.IsFailure)
            {
                other.Failed += other.Seeds != observation.Seeds || other.Seeds == 0 ? observation.Failed : 0;
                isNews = false;
            }
            else if (here)
            {
                // The point can be run, so the failure was a crash, and says nothing of the place.
                ref Observation failure = ref other.IsFailure ? ref other : ref observation;
                (Noise.Runs, Noise.Crashes, failure.Failed) = (Noise.Runs + failure.Failed, Noise.Crashes + failure.Failed, 0);
                isNews &= other.IsFailure;
            }
        }

        return isNews;
    }

    private bool IsNews(in Observation observation, double mean, int index)
    {
        Observation other = evidence[index];
        bool agree = Math.Abs(evidence.Means[index, 0] - mean) <= Rounding * Math.Abs(mean);
        if (observation.HasGradient && other.HasGradient)
        {
            Kernels.Subtract(gradient, evidence.Gradients[index], scratch);
            agree &= workspace.Region.RelativeSlope(scratch, evidence.Points[index]) <= Rounding * workspace.Region.RelativeSlope(gradient, evidence.Points[index]);
        }

        if (other.Seeds != observation.Seeds)
        {
            NoteSeeds(agree, compared: true);
            return Noise.SeedsDiffer || Noise.Agreements < 2;
        }

        bool sameRuns = (other.Count, other.Failed) == (observation.Count, observation.Failed);
        Noise.Repeats += sameRuns && agree ? 1 : 0;
        Noise.SeedsFail |= sameRuns && !agree && workspace.Options.SeedsRepeat != true;
        return !(sameRuns && agree && Noise.Kind != NoiseKind.Fresh);
    }

    private void NoteSeeds(bool agree, bool compared)
    {
        Noise.Agreements += agree && compared && Noise.Agreements < int.MaxValue ? 1 : 0;
        Noise.SeedsDiffer |= !agree;
        Noise.Varies |= !agree;
        Noise.SeedsFail |= !agree && workspace.Options.SeedsRepeat == false;
    }

    private struct State
    {
        public NoiseProfile Noise;
        public long Reserve;
        public long KnownSeed;
    }
}
