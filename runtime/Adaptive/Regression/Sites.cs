using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The sampled points and their means, in fixed memory. Rounds grow geometrically, so the last few hold nearly all the
/// samples; when there is no room, the site that says least about the frame's centre goes.
/// </summary>
internal sealed class Sites
{
    private readonly Cell<int> count;
    private readonly Block<Site> sites;
    private readonly Workspace workspace;
    private readonly RequestBook requests;

    public Sites(Workspace workspace)
    {
        int n = workspace.N;
        bool hasGradient = workspace.Problem.HasGradient;
        Capacity = hasGradient ? Math.Min(60 + (16 * n), 200) : Math.Max(Math.Min(40 + (20 * n), 260), Math.Min(6 * n, (2 * n) + 240));
        this.workspace = workspace;
        requests = workspace.Requests;
        count = workspace.Arena.Cell<int>();
        sites = workspace.Arena.Block<Site>(Capacity);
        Points = workspace.Arena.Matrix(Capacity, n);
        Gradients = workspace.Arena.Matrix(hasGradient ? Capacity : 0, n);
        Deviations = workspace.Arena.Matrix(Gradients.Rows, n);
    }

    public int Capacity { get; }

    /// <summary>The noise between the sites. Gradients gain more from new seeds at each site than from common ones.</summary>
    public NoiseKind Noise => workspace.Answer.Noise == NoiseKind.Seeded && Gradients.Rows > 0 ? NoiseKind.Fresh : workspace.Answer.Noise;

    public int Count => count.Value;

    public Mat Points { get; }

    public Mat Gradients { get; }

    /// <summary>A draw of one sample's gradient noise: the scaled difference between a site's two halves.</summary>
    public Mat Deviations { get; }

    public ref Site this[int index] => ref sites[index];

    public void Clear() => count.Value = 0;

    /// <summary>Keeps a told request that has a usable sample, and returns its index.</summary>
    public int Add(int slot, int asked, int round)
    {
        int index = Count < Capacity ? count.Value++ : LeastUseful(round);
        SampleSums sums = requests.Sums;
        sites[index] = new Site
        {
            Samples = sums.Count(slot),
            Failed = asked - sums.Count(slot),
            Mean = sums.Mean(slot),
            Variance = sums.Variance(slot),
            Round = round,
        };
        requests.Point(slot).CopyTo(Points[index]);
        if (Gradients.Rows > 0)
        {
            requests.GradientMean(slot, Gradients[index]);
        }

        return index;
    }

    /// <summary>Adds a second request at the same point to a site of gradients.</summary>
    public void AddHalf(int index, int slot, int asked)
    {
        ref Site site = ref sites[index];
        SampleSums sums = requests.Sums;
        site.Failed += asked - sums.Count(slot);
        if (sums.Count(slot) == 0)
        {
            return;
        }

        double added = sums.Count(slot), share = added / (site.Samples + added), change = sums.Mean(slot) - site.Mean;
        requests.GradientMean(slot, Deviations[index]);
        Kernels.Subtract(Deviations[index], Gradients[index], Deviations[index]);
        Kernels.Axpy(share, Deviations[index], Gradients[index]);
        Kernels.Scale(Math.Sqrt(site.Samples * share), Deviations[index]);
        site.Variance = ((site.Variance * (site.Samples - 1)) + (sums.Variance(slot) * (added - 1)) + (site.Samples * share * change * change))
            / (site.Samples + added - 1);
        site.Mean += share * change;
        site.Samples += sums.Count(slot);
        site.HasHalves = true;
    }

    /// <summary>The pooled variance of one sample's cost near the frame's centre, or NaN if no site has replicates.</summary>
    public double NearVariance()
    {
        double sum = 0, freedom = 0;
        foreach (Site site in sites.Span[..Count])
        {
            double weight = (site.Samples - 1) / (1 + (site.SquaredRadius * site.SquaredRadius));
            sum += weight * site.Variance;
            freedom += weight;
        }

        return sum / freedom;
    }

    /// <summary>The last site takes the place of this one.</summary>
    public void Remove(int index)
    {
        int last = --count.Value;
        sites[index] = sites[last];
        Points[last].CopyTo(Points[index]);
        if (Gradients.Rows > 0)
        {
            Gradients[last].CopyTo(Gradients[index]);
            Deviations[last].CopyTo(Deviations[index]);
        }
    }

    private int LeastUseful(int round)
    {
        int least = 0;
        double leastUse = double.PositiveInfinity;
        for (int i = 0; i < Count; i++)
        {
            ref Site site = ref sites[i];
            double far = site.SquaredRadius / 2;
            double use = site.Round == round ? double.MaxValue : site.Samples / ((1 + (far * far * far)) * (4 + round - site.Round));
            (least, leastUse) = use < leastUse ? (i, use) : (least, leastUse);
        }

        return least;
    }

    internal struct Site
    {
        public int Samples;
        public int Failed;

        /// <summary>Sites of one round share their seeds.</summary>
        public int Round;
        public double Mean;
        public double Variance;
        public bool HasHalves;

        /// <summary>|u|^2 in the frame of the last fit.</summary>
        public double SquaredRadius;
    }
}
