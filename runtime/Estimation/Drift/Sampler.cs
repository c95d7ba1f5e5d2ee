using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>Takes the next sample of a probe, at a point that is fit to sample as the problem stands, and files it.</summary>
internal sealed class Sampler(
    Workspace workspace, Recorder recorder, Iterate centre, Guard guard, Changes changes, Probe probe, Prober prober, SideRuns sideRuns, Digest digest)
    : Routine<Sampler.Phase>(workspace)
{
    /// <summary>A change may come before every request, so a point is only found again this often; or for a row that it breaks, that often.</summary>
    private const int MostRechecks = 3, MostBrokenRechecks = 9;

    /// <summary>After more probes than this that could not be placed, the centre is sampled.</summary>
    private const int MostUnplaced = 2;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec point = workspace.Arena.Vector(workspace.N);
    private readonly RequestBook requests = recorder.Requests;

    internal enum Phase
    {
        Done,
        Plan,
        Guard,
        Told,
    }

    internal enum Ending
    {
        Taken,
        Failed,

        /// <summary>The problem has changed, and no sample may be taken before the centre has followed.</summary>
        Outdated,
        Spent,
    }

    public Ending Outcome => S.Outcome;

    /// <summary>The point sampled last, from which the move limits count.</summary>
    public Vec Last { get; } = workspace.Arena.Vector(workspace.N);

    private ref State S => ref state.Value;

    public void Begin() => Enter(Phase.Plan);

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Plan => Plan(),
        Phase.Guard => guard.Run() ? Ask() : current,
        _ => sideRuns.Run() ? Take() : current,
    };

    private Phase Plan()
    {
        if (requests.Remaining == 0)
        {
            return End(changes.Pending > 0 && ++S.Rechecks <= MostRechecks ? Ending.Outdated : Ending.Spent);
        }

        // While a safe row is broken only the centre is sampled: one probe might meet the row, and the next break it.
        if (!centre.IsSafe() || S.Unplaced > MostUnplaced)
        {
            probe.PlanAtCentre(Pattern.Centre);
        }
        else if (!probe.IsUnderWay)
        {
            prober.Plan();
        }

        guard.Begin(centre, probe.Next, Last);
        return Phase.Guard;
    }

    private Phase Ask()
    {
        point.Set(guard.X);
        Region.Clamp(point);
        if (changes.Pending > 0 && Workspace.Rows.HasSafeRows && !IsStillSafe())
        {
            S.Rechecks++;
            return End(Ending.Outdated);
        }

        if (probe.TryAsk(point))
        {
            return Phase.Told;
        }

        S.Unplaced++;
        return Phase.Plan;
    }

    /// <summary>After a change that came while the point was being found. The solver's own rows are checked here and now. The host's cannot be.</summary>
    private bool IsStillSafe()
    {
        bool safe = true;
        for (int i = 0; i < M && safe; i++)
        {
            if (Workspace.Rows[i].Safe)
            {
                double value = guard.Rows[i];
                Workspace.Work.Charge(Workspace.Rows.Compute(i, point, Region.Parameters, ref value, default));
                bool current = !Workspace.Rows[i].HostEvaluates || S.Restless || S.Rechecks >= MostRechecks;
                safe = current && (Region.Margin(i, value) >= 0 || S.Rechecks >= MostBrokenRechecks);
            }
        }

        return safe;
    }

    private Phase Take()
    {
        S = new State { Restless = S.Rechecks >= MostRechecks || (S.Restless && changes.Pending > 1) };
        Last.Set(point);
        changes.Sampled();
        bool taken = probe.TryTake();
        File(taken);
        return End(taken ? Ending.Taken : Ending.Failed);
    }

    /// <summary>The recorder would lose a sample that a change follows, and would take the drift between two runs at one point for noise.</summary>
    private void File(bool taken)
    {
        var observation = new Observation
        {
            Seeds = recorder.KeyOf(probe.LastSeed),
            Time = requests.Counts.Samples,
            Count = taken ? 1 : 0,
            Failed = taken ? 0 : 1,
            HasGradient = taken && Workspace.Problem.HasGradient,
        };
        double value = taken ? probe.Value(probe.Taken - 1) : 0;
        recorder.Evidence.Add(observation, point, new(in value), default, observation.HasGradient ? probe.Gradient(probe.Taken - 1) : default);
        digest.FileIfDue(observation.Time);
        sideRuns.Filed();
    }

    private Phase End(Ending ending)
    {
        S.Outcome = ending;
        return Phase.Done;
    }

    private struct State
    {
        public Ending Outcome;
        public int Rechecks;
        public int Unplaced;

        /// <summary>Whether changes come so often that no point would ever be current.</summary>
        public bool Restless;
    }
}
