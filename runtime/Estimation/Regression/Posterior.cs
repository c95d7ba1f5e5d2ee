using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// What the fit leaves unsure. A question is the value at one site, or the difference between two. With k its
/// covariance with the data and L the fit's factor, the data take (L^-1 k)'(L^-1 k') off the covariance of two.
/// </summary>
internal sealed class Posterior(Workspace workspace, Sites sites, Kernel kernel, KernelFit fit, int capacity)
{
    private readonly Block<Question> questions = workspace.Arena.Block<Question>(capacity);
    private readonly Mat explained = workspace.Arena.Matrix(capacity, sites.Capacity);
    private readonly Vec row = workspace.Arena.Vector(sites.Stride);
    private readonly Vec other = workspace.Arena.Vector(sites.Stride);

    /// <summary>A question for passing use.</summary>
    public int Spare => capacity - 1;

    /// <summary>Poses a question, and gives the fit's answer for its first target.</summary>
    /// <param name="index">Where to keep it.</param>
    /// <param name="site">The site whose value is wanted.</param>
    /// <param name="less">The site whose value is taken off, or -1.</param>
    public double Ask(int index, int site, int less = -1)
    {
        questions[index] = new Question(site, less);
        Span<double> covariances = explained[index][..sites.Count];
        Covary(questions[index], covariances, 0);
        double mean = Kernels.Dot(covariances, fit.Weights[0]);
        fit.Factors.SolveLower(covariances);
        workspace.Work.Charge(sites.Count * (sites.Count + 16L) / 2);
        return mean;
    }

    public double Variance(int index)
    {
        (int site, int less) = questions[index];
        double prior = kernel.Covariance(site, site) + (less < 0 ? 0 : kernel.Covariance(less, less) - (2 * kernel.Covariance(site, less)));
        ReadOnlySpan<double> own = explained[index][..sites.Count];
        return Math.Max(prior - Kernels.Dot(own, own), Rounding);
    }

    /// <summary>Of two differences from the same site.</summary>
    public double VarianceOfSum(int first, int second)
    {
        (int a, int b, int less) = (questions[first].Site, questions[second].Site, questions[first].Less);
        double prior = kernel.Covariance(a, b) - kernel.Covariance(a, less) - kernel.Covariance(b, less) + kernel.Covariance(less, less);
        double shared = prior - Kernels.Dot(explained[first][..sites.Count], explained[second]);
        return Math.Max(Variance(first) + Variance(second) + (2 * shared), Rounding);
    }

    /// <summary>The variance that is lost in the rounding of the prior's.</summary>
    public double Rounding => 64 * Stencil.Epsilon * kernel.Constant;

    /// <summary>One question's covariance with a run of others, whose sites are among the first extra ones.</summary>
    public void Covariances(int index, int firstQuestion, Span<double> covariances, int extraSites)
    {
        Span<double> prior = row.First(extraSites);
        Covary(questions[index], prior, sites.Extra);
        ReadOnlySpan<double> own = explained[index][..sites.Count];
        for (int k = 0; k < covariances.Length; k++)
        {
            (int site, int less) = questions[firstQuestion + k];
            covariances[k] = prior[site - sites.Extra] - (less < 0 ? 0 : prior[less - sites.Extra]) - Kernels.Dot(own, explained[firstQuestion + k]);
        }

        workspace.Work.Charge((long)covariances.Length * sites.Count);
    }

    private void Covary(Question question, Span<double> covariances, int first)
    {
        kernel.Covary(question.Site, covariances, first);
        if (question.Less >= 0)
        {
            kernel.Covary(question.Less, other.First(covariances.Length), first);
            Kernels.Subtract(covariances, other, covariances);
        }
    }

    private readonly record struct Question(int Site, int Less);
}
