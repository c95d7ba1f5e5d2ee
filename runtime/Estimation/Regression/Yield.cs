using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>How much of the goals' variance in one fit each candidate would remove, given the picks so far.</summary>
internal sealed class Yield(Workspace workspace, FitSet fits, int goals, int candidates)
{
    private readonly Cell<(int Channel, double Level)> state = workspace.Arena.Cell<(int, double)>();
    private readonly Mat covariances = workspace.Arena.Matrix(candidates, goals);
    private readonly Mat taken = workspace.Arena.Matrix(candidates, Design.MostPicks);
    private readonly Vec variances = workspace.Arena.Vector(candidates);
    private readonly Vec links = workspace.Arena.Vector(candidates);
    private readonly Vec weights = workspace.Arena.Vector(goals);
    private readonly Vec picked = workspace.Arena.Vector(goals);
    private readonly bool ofGradients = workspace.Problem.HasGradient;

    public int Channel => state.Value.Channel;

    public LocalFit Fit => fits[Channel];

    public Stake Stake => fits.Stakes[Channel];

    private int CentreSite => Fit.Sites.Extra;

    public void Begin(int channel, ReadOnlySpan<double> centre)
    {
        state.Value.Channel = channel;
        Fit.Sites.Place(CentreSite, centre, default);
        state.Value.Level = Fit.Posterior.Ask(0, CentreSite);
    }

    /// <param name="goal">Its number.</param>
    /// <param name="x">Where it is.</param>
    /// <param name="isChange">Whether it is the change from the centre that is wanted, and not what is fitted at x itself.</param>
    /// <param name="weight">What each unit of its variance loses.</param>
    public void SetGoal(int goal, ReadOnlySpan<double> x, bool isChange, double weight)
    {
        Fit.Sites.Place(CentreSite + 1 + goal, x, default);
        Fit.Posterior.Ask(goal, CentreSite + 1 + goal, isChange ? CentreSite : -1);
        weights[goal] = Math.Sqrt(weight) * (ofGradients ? 1 : Fit.Unit);
    }

    public void SetCandidate(int index, ReadOnlySpan<double> x, in Site probe)
    {
        (int at, Posterior posterior) = (SiteOf(index), Fit.Posterior);
        Fit.Sites.Place(at, x, probe);
        ref Site site = ref Fit.Sites[at];
        double rise = posterior.Ask(goals + index, at) - state.Value.Level;
        site.Size = Fit.Selection.SizeAt(state.Value.Level + rise);
        site.Height = ofGradients ? 0 : Math.Max(0, (Fit.Channel.IsCost ? rise : Math.Abs(rise)) - (3 * Math.Sqrt(Fit.Kernel.Noise(site))));
        variances[index] = posterior.Variance(goals + index) + Fit.Kernel.Own(site) + (1e3 * posterior.Rounding);
        Span<double> row = covariances[index];
        posterior.Covariances(goals + index, 0, row, 1 + goals);
        for (int goal = 0; goal < row.Length; goal++)
        {
            row[goal] *= weights[goal];
        }
    }

    /// <summary>-1 for one that can tell nothing more.</summary>
    /// <param name="candidate">Its number.</param>
    /// <param name="firstGoals">The goals that count.</param>
    public double Of(int candidate, int firstGoals) =>
        variances[candidate] > 0 ? Kernels.Dot(covariances[candidate][..firstGoals], covariances[candidate]) / variances[candidate] : -1;

    /// <summary>Conditions the candidates on a pick: one step of a pivoted Cholesky factorisation. The pick then stands for a repeat of itself.</summary>
    public void Take(int best, int earlierPicks, bool mayRepeat)
    {
        double deviation = variances[best] > 0 ? Math.Sqrt(variances[best]) : double.PositiveInfinity;
        Fit.Posterior.Covariances(goals + best, goals, links, 1 + goals + candidates);
        picked.Set(covariances[best]);
        for (int i = 0; i < candidates; i++)
        {
            double link = taken[i, earlierPicks] = (links[i] - Kernels.Dot(taken[i][..earlierPicks], taken[best])) / deviation;
            variances[i] -= link * link;
            Kernels.Axpy(-link / deviation, picked, covariances[i]);
        }

        variances[best] = mayRepeat ? variances[best] : 0;
        workspace.Work.Charge(candidates * ((2L * goals) + earlierPicks));
    }

    /// <summary>The mean of w^2 from the centre, which may have moved since the fit.</summary>
    public double RoundRadius(int candidate)
    {
        double sum = 0;
        for (int j = 0; j < workspace.N; j++)
        {
            sum += Math.Pow(Fit.Sites.Rounds[j, SiteOf(candidate)] - Fit.Sites.Rounds[j, CentreSite], 2) / workspace.N;
        }

        return sum;
    }

    private int SiteOf(int candidate) => CentreSite + 1 + goals + candidate;
}
