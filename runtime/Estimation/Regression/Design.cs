using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// Chooses the probes that the answer gains most from. The goals are the changes of the cost from the centre to where
/// the minimum may lie along each axis, each weighted by what a mistake in it would lose. Candidates are picked one at
/// a time, by how much of the goals' variance they remove. So the fit itself sets the probes' width: a wide probe
/// stands clear of the noise, and a narrow one clear of what the fit cannot follow.
/// </summary>
internal sealed class Design(Workspace workspace, EvidenceStore evidence, LocalFit local, PrincipalAxes axes, Candidates candidates)
    : Routine<Design.Phase>(workspace)
{
    private const int MostGoalAxes = 32;

    /// <summary>The weight of a held axis, which only has to keep its multiplier known.</summary>
    private const double HeldWeight = 0.03;

    /// <summary>The least distance of a goal, against its axis's length.</summary>
    private const double NearestGoal = 0.1;

    /// <summary>The next step is expected to be this share of the last.</summary>
    private const double StepShare = 0.3;

    /// <summary>With gradients half the goals are at the centre, and the rest this many errors of the answer away, to keep the curvature known.</summary>
    private const double GradientErrors = 8;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat points = workspace.Arena.Matrix(CandidatesFor(workspace.N), workspace.N);
    private readonly Mat covariances = workspace.Arena.Matrix(CandidatesFor(workspace.N), GoalsFor(workspace.N));
    private readonly Mat taken = workspace.Arena.Matrix(CandidatesFor(workspace.N), MostPicks);
    private readonly Vec variances = workspace.Arena.Vector(CandidatesFor(workspace.N));
    private readonly Vec links = workspace.Arena.Vector(CandidatesFor(workspace.N));
    private readonly Vec weights = workspace.Arena.Vector(GoalsFor(workspace.N));
    private readonly Vec picked = workspace.Arena.Vector(GoalsFor(workspace.N));
    private readonly Block<int> picks = workspace.Arena.Block<int>(MostPicks);
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Vec point = workspace.Arena.Vector(workspace.N);
    private readonly Sites sites = local.Sites;
    private readonly Posterior posterior = local.Posterior;

    internal enum Phase
    {
        Done,
        Goals,
        Candidates,
        Pick,
    }

    public static int MostPicks => Wave.MostPoints - 4;

    public int Count => S.Picks;

    /// <summary>The root mean square distance of the picks, in reaches.</summary>
    public double Width => Math.Sqrt(S.SquaredWidths / Count);

    private ref State S => ref state.Value;

    private int Goals => GoalsFor(N);

    private int CentreSite => sites.Extra;

    public static int QuestionsFor(int n) => GoalsFor(n) + CandidatesFor(n);

    public ReadOnlySpan<double> Point(int pick) => points[picks[pick]];

    /// <param name="wanted">The probes to pick.</param>
    /// <param name="probe">Their seeds and runs.</param>
    /// <param name="lastStep">The length of the last step, in reaches.</param>
    public void Begin(int wanted, in Site probe, double lastStep)
    {
        S = new State { Wanted = Math.Min(wanted, MostPicks), Probe = probe, LastStep = lastStep, FirstAxis = (int)(candidates.Uniform() * N) };
        candidates.Prepare();
        sites.Place(CentreSite, evidence.Focus, default);
        S.Level = posterior.Ask(0, CentreSite);
        Enter(Phase.Goals);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Goals => SetNextGoal(),
        Phase.Candidates => DrawNext(),
        _ => PickNext(),
    };

    private static int GoalsFor(int n) => 2 * Math.Min(n, MostGoalAxes);

    private static int CandidatesFor(int n) => 2 * Math.Min(16 + (4 * n), 100);

    private Phase SetNextGoal()
    {
        int goal = S.Cursor, k = (S.FirstAxis + (goal / 2)) % N, site = CentreSite + 1 + goal;
        double distance = 1, weight = 1;
        step.Clear();
        step[k] = evidence.Reach[k];
        if (axes.Exist)
        {
            double bend = candidates.Bend(k), length = candidates.Length(k);
            distance = ((axes.Errors[k] + axes.Slopes[k]) / bend) + (StepShare * S.LastStep);
            distance = Math.Clamp(distance, NearestGoal * length, length);
            if (Workspace.Problem.HasGradient)
            {
                double side = candidates.Uniform() < 0.5 ? 0 : candidates.Uniform() < 0.5 ? -1 : 1;
                distance = side * Math.Min((GradientErrors * axes.Errors[k] / bend) + (StepShare * S.LastStep), 2 * length);
            }

            weight = k < candidates.Loose ? 1 / (bend * distance * distance) : HeldWeight / (candidates.Bend(axes.LooseCount - 1) * distance * distance);
            step.Set(axes.Axes[k]);
        }

        // With gradients the goal is the slope there itself.
        bool ofGradients = Workspace.Problem.HasGradient;
        Kernels.Scale(goal % 2 == 0 ? distance : -distance, step);
        local.Frame.Follow(evidence.Focus, step, point);
        sites.Place(site, point, default);
        posterior.Ask(goal, site, ofGradients ? -1 : CentreSite);
        weights[goal] = ofGradients ? (k < candidates.Loose ? 1 : HeldWeight) : Math.Sqrt(weight * local.Selection.Unit);
        Workspace.Work.Next(ref S.Cursor, Goals, 0);
        return S.Cursor > 0 ? Phase.Goals : Phase.Candidates;
    }

    /// <summary>Candidates come in opposite pairs, which together cancel the even terms.</summary>
    private Phase DrawNext()
    {
        int index = S.Cursor, site = CentreSite + 1 + Goals + index;
        if (index % 2 == 0)
        {
            candidates.Draw(step);
        }

        Kernels.Scale(-1, step);
        local.Frame.Follow(evidence.Focus, step, points[index]);
        candidates.Confine(points[index]);
        sites.Place(site, points[index], S.Probe);
        double rise = posterior.Ask(Goals + index, site) - S.Level;
        sites[site].Height = Workspace.Problem.HasGradient ? 0 : Math.Max(0, rise - (3 * Math.Sqrt(local.Kernel.Noise(sites[site]))));
        variances[index] = posterior.Variance(Goals + index) + local.Kernel.Own(sites[site]) + (1e3 * posterior.Rounding);
        Span<double> row = covariances[index];
        posterior.Covariances(Goals + index, 0, row, 1 + Goals);
        for (int goal = 0; goal < row.Length; goal++)
        {
            row[goal] *= weights[goal];
        }

        Workspace.Work.Next(ref S.Cursor, points.Rows, 0);
        return S.Cursor > 0 ? Phase.Candidates : Phase.Pick;
    }

    /// <summary>Takes the best candidate, and conditions the rest on it: one step of a pivoted Cholesky factorisation.</summary>
    private Phase PickNext()
    {
        (int best, double most) = (0, -1);
        for (int i = 0; i < points.Rows; i++)
        {
            double gain = variances[i] > 0 ? Kernels.Dot(covariances[i], covariances[i]) / variances[i] : -1;
            (best, most) = gain > most ? (i, gain) : (best, most);
        }

        double deviation = Math.Sqrt(variances[best]);
        posterior.Covariances(Goals + best, Goals, links, 1 + Goals + points.Rows);
        picked.Set(covariances[best]);
        for (int i = 0; i < points.Rows; i++)
        {
            double link = taken[i, Count] = (links[i] - Kernels.Dot(taken[i][..Count], taken[best])) / deviation;
            variances[i] -= link * link;
            Kernels.Axpy(-link / deviation, picked, covariances[i]);
        }

        variances[best] = 0;
        Workspace.Work.Charge(points.Rows * ((2L * Goals) + Count));
        S.SquaredWidths += RoundRadius(best);
        picks[S.Picks++] = best;
        return Count < S.Wanted ? Phase.Pick : Phase.Done;
    }

    /// <summary>The mean of w^2 from the centre, which may have moved since the fit.</summary>
    private double RoundRadius(int candidate)
    {
        double sum = 0;
        for (int j = 0; j < N; j++)
        {
            sum += Math.Pow(sites.Rounds[j, CentreSite + 1 + Goals + candidate] - sites.Rounds[j, CentreSite], 2) / N;
        }

        return sum;
    }

    private struct State
    {
        public Site Probe;
        public double LastStep;
        public double Level;
        public double SquaredWidths;
        public int Wanted;
        public int Picks;
        public int FirstAxis;
        public int Cursor;
    }
}
