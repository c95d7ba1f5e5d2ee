using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>Gives the loop its first centre: the start, or the best of the earlier runs, brought onto the constraints.</summary>
internal sealed class Beginning(
    Workspace workspace, Recorder recorder, Approach approach,
    Iterate centre, EstimatorChoice choice, Incumbent incumbent, AnswerWriter writer)
    : Routine<Beginning.Phase>(workspace), IBeginning
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Opening opening = new(workspace, recorder);
    private readonly Ranking ranking = new(workspace);
    private readonly Sizing sizing = new(workspace, centre);
    private readonly Vec first = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Begin,
        Open,
        Rows,
        Size,
        Approach,
        SizeAgain,
    }

    public Status Status => S.Status;

    public bool TookOver => S.TookOver;

    private ref State S => ref state.Value;

    /// <summary>With no noise Algorithm 1 corrects the sizes itself, and a tracker cannot wait for it.</summary>
    private bool NeedsSizes => S.AtStart && centre.Valid && !choice.IsExact && !Workspace.Options.Track;

    public void Begin()
    {
        S = default;
        Enter(Phase.Begin);
    }

    public void BeginAgain(ReadOnlySpan<double> x)
    {
        S = new State { Opened = S.Opened };
        Enter(S.Opened ? StartAt(x) : Phase.Begin);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Begin => Open(),
        Phase.Open => opening.Run() ? Opened() : current,
        Phase.Rows => centre.Run() ? Size() : current,
        Phase.Size => sizing.Run() ? Approach() : current,
        Phase.Approach => approach.Run() ? Arrived() : current,
        _ => sizing.Run() ? Phase.Done : current,
    };

    private Phase Open()
    {
        Answer answer = Workspace.Answer;
        long remaining = recorder.Requests.Remaining;
        recorder.Begin(Workspace.Options.Track ? NoiseKind.Fresh : answer.Noise);
        recorder.Reserve = Workspace.Options.Track ? 0 : Math.Min(Confirmation.ReserveFor(recorder.Requests.Budget), Math.Max(Confirmation.ReserveFor(remaining), remaining / 2));
        if (answer.Noise == NoiseKind.Unknown)
        {
            opening.Begin(answer.X);
            return Phase.Open;
        }

        (S.Opened, S.TookOver) = (true, true);
        incumbent.Begin(default, answer.StartCost);
        return StartAt(answer.X);
    }

    private Phase Opened()
    {
        (S.Opened, S.AtStart) = (!opening.Failed, true);
        incumbent.Begin(opening.Cost, opening.Cost.Mean);
        writer.NoteStart(opening.X);
        writer.ShowStart(opening.Cost.ToEstimate(default));
        return StartAt(opening.X);
    }

    private Phase StartAt(ReadOnlySpan<double> x)
    {
        centre.X.Set(x);
        centre.BeginAll();
        return Phase.Rows;
    }

    private Phase Size()
    {
        if (!NeedsSizes)
        {
            return Approach();
        }

        sizing.Begin();
        return Phase.Size;
    }

    private Phase Approach()
    {
        Answer answer = Workspace.Answer;
        writer.Show(centre, S.AtStart ? opening.Cost.ToEstimate(default) : new(answer.Cost, answer.CostStandardError));
        if (!S.Opened)
        {
            S.Status = Status.EvaluationFailed;
            return Phase.Done;
        }

        incumbent.Offer(centre, S.AtStart);
        first.Set(centre.X);
        EvidenceStore evidence = recorder.Evidence;
        if (S.AtStart && !Workspace.Problem.IsGuarded && ranking.Best(evidence) is >= 0 and int lowest && evidence[lowest].Time == 0)
        {
            first.Set(evidence.Points[lowest]);
            Region.Clamp(first);
            Region.Round(first);
        }
        else if (choice.IsExact)
        {
            // With no noise Algorithm 1 finds its own way onto the constraints, led by the cost.
            return Phase.Done;
        }

        approach.Begin(first);
        return Phase.Approach;
    }

    private Phase Arrived()
    {
        S.Status = approach.Status;
        incumbent.Offer(centre, isStart: false);
        writer.Show(centre, new(Workspace.Answer.Cost, Workspace.Answer.CostStandardError));
        sizing.BeginAgain();
        return NeedsSizes && Status == Status.Running ? Phase.SizeAgain : Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public bool Opened;
        public bool AtStart;
        public bool TookOver;
    }
}
