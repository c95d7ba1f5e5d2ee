using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// Chooses the probes that the answer gains most from. The goals are the changes of the cost from the centre to where
/// the minimum may lie along each axis, each weighted by what a mistake in it would lose. Candidates are picked one at
/// a time, by how much of the goals' variance they remove. So the fit itself sets the probes' width: a wide probe
/// stands clear of the noise, and a narrow one clear of what the fit cannot follow.
/// </summary>
/// <remarks>Formulas add the outputs' levels to the goals, and integers the changes to the rivals. Each adds those points as candidates.</remarks>
internal sealed class Design : Routine<Design.Phase>
{
    private const int MostGoalAxes = 32;

    /// <summary>The fits that have a say. Where there are more, they are mostly alike.</summary>
    private const int MostYields = 8;

    /// <summary>The weight of a held axis, which only has to keep its multiplier known.</summary>
    private const double HeldWeight = 0.03;

    /// <summary>The least distance of a goal, against its axis's length.</summary>
    private const double NearestGoal = 0.1;

    /// <summary>The next step is expected to be this share of the last.</summary>
    private const double StepShare = 0.3;

    /// <summary>With gradients half the goals are at the centre, and the rest this many errors of the answer away, to keep the curvature known.</summary>
    private const double GradientErrors = 8;

    /// <summary>What a tracker learns serves for this share of the evidence's span. The goals' weights are four times the loss.</summary>
    private const double Service = 0.1 / 4;
    private readonly Cell<State> state;
    private readonly EvidenceStore evidence;
    private readonly IReading reading;
    private readonly PrincipalAxes axes;
    private readonly Candidates candidates;
    private readonly Rivals rivals;
    private readonly Yield[] yields;
    private readonly Mat points;
    private readonly Block<int> picks;
    private readonly Vec step, point, prices;
    private readonly int axisGoals, drawn, extras;

    public Design(Workspace workspace, EvidenceStore evidence, IReading reading, PrincipalAxes axes, Candidates candidates, Rivals rivals)
        : base(workspace)
    {
        (this.evidence, this.reading, this.axes, this.candidates, this.rivals) = (evidence, reading, axes, candidates, rivals);
        (Arena arena, axisGoals, drawn, extras) = (workspace.Arena, AxisGoalsFor(N), DrawnFor(N), ExtrasFor(workspace));
        (state, points, picks) = (arena.Cell<State>(), arena.Matrix(drawn + extras, N), arena.Block<int>(MostPicks));
        (step, point, prices) = (arena.Vector(N), arena.Vector(N), arena.Vector(drawn + extras));
        yields = [.. Enumerable.Range(0, Math.Min(reading.Fits.Active, MostYields)).Select(_ => new Yield(workspace, reading.Fits, axisGoals + extras, drawn + extras))];
    }

    internal enum Phase
    {
        Done,
        Goals,
        Candidates,
        Pick,
    }

    public static int MostPicks => Wave.MostPoints - 4;

    public int Count => S.Picks;

    /// <summary>The root mean square distance, in reaches, of the picks that were drawn. NaN if there are none.</summary>
    public double Width => Math.Sqrt(S.SquaredWidths / S.DrawnPicks);

    private ref State S => ref state.Value;

    private ReadOnlySpan<Yield> Yields => yields.AsSpan(0, S.Yields);

    private bool OfGradients => Workspace.Problem.HasGradient;

    public static int QuestionsFor(Workspace workspace) => AxisGoalsFor(workspace.N) + DrawnFor(workspace.N) + (2 * ExtrasFor(workspace));

    public ReadOnlySpan<double> Point(int pick) => points[picks[pick]];

    /// <summary>Whether a pick is at the centre, to learn the levels there.</summary>
    public bool IsLevel(int pick) => picks[pick] == drawn && Workspace.Problem.HasFormulas;

    /// <summary>Whether it takes seeds of its own. Common ones cancel the noise in a slope, and only new ones teach a level.</summary>
    public bool IsUnpaired(int pick) => IsUnpairedCandidate(picks[pick]);

    /// <param name="wanted">The probes to pick.</param>
    /// <param name="probe">Their seeds and runs.</param>
    /// <param name="lastStep">The length of the last step, in reaches.</param>
    public void Begin(int wanted, in Site probe, double lastStep)
    {
        S = new State { Wanted = Math.Min(wanted, MostPicks), Probe = probe, LastStep = lastStep, FirstAxis = (int)(candidates.Uniform() * N) };
        candidates.Prepare();
        while (S.Yields < yields.Length && NextChannel() is >= 0 and int channel)
        {
            yields[S.Yields++].Begin(channel, evidence.Focus);
        }

        Enter(Phase.Goals);
    }

    protected override Phase Advance(Phase current)
    {
        if (current == Phase.Pick)
        {
            return PickNext();
        }

        if (current == Phase.Candidates)
        {
            SetCandidate(S.Cursor);
        }
        else if (S.Cursor < axisGoals)
        {
            SetAxisGoal(S.Cursor);
        }
        else
        {
            SetExtraGoal(S.Cursor - axisGoals);
        }

        Workspace.Work.Next(ref S.Cursor, extras + (current == Phase.Goals ? axisGoals : drawn), 0);
        return S.Cursor > 0 ? current : current + 1;
    }

    private static int AxisGoalsFor(int n) => 2 * Math.Min(n, MostGoalAxes);

    private static int DrawnFor(int n) => 2 * Math.Min(16 + (4 * n), 100);

    /// <summary>The centre, and then the rivals.</summary>
    private static int ExtrasFor(Workspace workspace) => workspace.NeedsFit ? 1 + Rivals.CapacityFor(workspace) : 0;

    private ReadOnlySpan<double> Extra(int index) => index > 0 && index <= rivals.Count ? rivals[index - 1] : evidence.Focus;

    private bool IsUnpairedCandidate(int index) => Workspace.Problem.HasFormulas && S.Probe.Seeds != 0 && (index == drawn || (index < drawn && index % 4 >= 2));

    /// <summary>The most important fit that has no yield yet, or -1.</summary>
    private int NextChannel()
    {
        (int best, double most) = (-1, S.Yields == 0 ? -1 : 0);
        for (int c = 0; c < reading.Fits.Active; c++)
        {
            bool isNew = true;
            foreach (Yield yield in Yields)
            {
                isNew &= yield.Channel != c;
            }

            (best, most) = isNew && reading.Fits.Importance(c) is var importance && importance > most ? (c, importance) : (best, most);
        }

        return best;
    }

    private void SetAxisGoal(int goal)
    {
        int k = (S.FirstAxis + (goal / 2)) % N;
        bool loose = !axes.Exist || k < (Workspace.Problem.HasFormulas ? axes.LooseCount : candidates.Loose);
        double distance = 1, weight = 1;
        step.Clear();
        step[k] = evidence.Reach[k];
        if (axes.Exist)
        {
            double bend = candidates.Bend(k), length = candidates.Length(k);
            distance = ((axes.Errors[k] + axes.Slopes[k]) / bend) + (StepShare * S.LastStep);
            distance = Math.Clamp(distance, NearestGoal * length, length);
            if (OfGradients)
            {
                double side = candidates.Uniform() < 0.5 ? 0 : candidates.Uniform() < 0.5 ? -1 : 1;
                distance = side * Math.Min((GradientErrors * axes.Errors[k] / bend) + (StepShare * S.LastStep), 2 * length);
            }

            weight = loose ? 1 / (bend * distance * distance) : HeldWeight / (candidates.Bend(axes.LooseCount > 0 ? axes.LooseCount - 1 : k) * distance * distance);
            step.Set(axes.Axes[k]);
        }

        Kernels.Scale(goal % 2 == 0 ? distance : -distance, step);
        Yields[0].Fit.Frame.Follow(evidence.Focus, step, point);
        foreach (Yield yield in Yields)
        {
            // Along a held axis the answer moves as far as the level is unsure. With gradients the goal is the slope there itself.
            (double slope, double level) = yield.Stake;
            double travel = loose ? 1 : Math.Min(1, (yield.Fit.Expansion.Level.Error / Kernels.Norm(yield.Fit.Surface.Slope)) + (StepShare * S.LastStep));
            double loss = (slope * slope * weight) + (level > 0 && travel > 0 ? level * travel * travel / 2 : 0);
            yield.SetGoal(goal, point, isChange: !OfGradients, !OfGradients ? loss : k < candidates.Loose ? 1 : HeldWeight * HeldWeight);
        }
    }

    private void SetExtraGoal(int index)
    {
        // The chance that a rival is the better falls with its gap, though less fast than a normal tail.
        Estimate gap = index > 0 && index <= rivals.Count ? reading.Fitted(evidence.Focus, Extra(index)) : Estimate.Unknown;
        double weight = gap.Error > 0 ? 1 / gap.Error / Math.Pow(1 + Math.Pow(gap.Value / gap.Error / 2, 2), 2) : 0;
        foreach (Yield yield in Yields)
        {
            (double slope, double level) = yield.Stake;
            double loss = index == 0 ? level : (slope * slope * weight) + (weight > 0 ? level / rivals.Count : 0);
            yield.SetGoal(axisGoals + index, Extra(index), isChange: index > 0, OfGradients ? (index == 0 && level > 0 ? 1 : 0) : loss);
        }
    }

    /// <summary>Those that are drawn come in opposite pairs, which together cancel the even terms.</summary>
    private void SetCandidate(int index)
    {
        if (index >= drawn)
        {
            Extra(index - drawn).CopyTo(points[index]);
        }
        else
        {
            if (index % 2 == 0)
            {
                candidates.Draw(step);
            }

            Kernels.Scale(-1, step);
            Yields[0].Fit.Frame.Follow(evidence.Focus, step, points[index]);
        }

        candidates.Confine(points[index]);
        reading.KeepSafe(points[index]);

        // A plant earns less while it is probed.
        bool pays = Workspace.Options.Track && !OfGradients;
        prices[index] = pays ? double.MaxNumber(0, -reading.Fitted(evidence.Focus, points[index]).Value) / (Service * evidence.Capacity) : 0;
        foreach (Yield yield in Yields)
        {
            yield.SetCandidate(index, points[index], IsUnpairedCandidate(index) ? S.Probe with { Seeds = 0, Unpaired = S.Probe.Weight } : S.Probe);
        }
    }

    private int Best(int firstCandidates, int firstGoals)
    {
        (int best, double most) = (0, double.NegativeInfinity);
        for (int i = 0; i < firstCandidates; i++)
        {
            double gain = -prices[i];
            foreach (Yield yield in Yields)
            {
                gain += yield == yields[0] ? yield.Of(i, firstGoals) : Math.Max(0, yield.Of(i, firstGoals));
            }

            (best, most) = gain > most ? (i, gain) : (best, most);
        }

        return best;
    }

    /// <summary>A level is learnt best from the narrowest probe, so only the slopes have a say in the width.</summary>
    private Phase PickNext()
    {
        int best = picks[S.Picks++] = Best(drawn + extras, axisGoals + extras);
        if (best < drawn)
        {
            S.SquaredWidths += Yields[0].RoundRadius(extras > 0 ? Best(drawn, axisGoals) : best);
            S.DrawnPicks++;
        }

        foreach (Yield yield in Yields)
        {
            yield.Take(best, Count - 1, mayRepeat: IsLevel(Count - 1));
        }

        return Count < S.Wanted ? Phase.Pick : Phase.Done;
    }

    private struct State
    {
        public Site Probe;
        public double LastStep;
        public double SquaredWidths;
        public int Yields;
        public int Wanted;
        public int Picks;
        public int DrawnPicks;
        public int FirstAxis;
        public int Cursor;
    }
}
