using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The error of the fit at the frame's centre, split by its cause. Each estimate is a weighted sum w'y of the
/// observations, so a cause with covariance C adds w'Cw to its variance. The split says whether to widen the frame.
/// </summary>
internal sealed class FitError(Workspace workspace, Sites sites, Frame frame, Observations data, KernelFit fit) : Routine<FitError.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat weights = workspace.Arena.Matrix(workspace.N + 1, sites.Capacity);
    private readonly Block<Split> splits = workspace.Arena.Block<Split>(workspace.N + 1);
    private readonly Vec modelImage = workspace.Arena.Vector(sites.Capacity);
    private readonly Vec sharedImage = workspace.Arena.Vector(sites.Capacity);
    private readonly Vec column = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Weigh,
        Spread,
        Sum,
        Scatter,
    }

    /// <summary>The covariance of the cost's gradient in u.</summary>
    public Mat Covariance { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>Its degrees of freedom. With gradients, the few deviations that make up most of it set them.</summary>
    public double Freedom => S.Trace > 0 ? Math.Min(fit.Freedom, 2 * S.Trace / S.Largest) : fit.Freedom;

    /// <summary>The error of what is observed, at the centre.</summary>
    public Split OfLevel => splits[N];

    private ref State S => ref state.Value;

    private int Count => data.Count;

    /// <summary>The error of its slope along an axis.</summary>
    public Split OfSlope(int axis) => splits[axis];

    /// <summary>The mean of <see cref="OfSlope"/> over the loose axes, or over all if there are none.</summary>
    public Split OfLooseSlopes()
    {
        int count = frame.LooseCount > 0 ? frame.LooseCount : N;
        Split sum = default;
        foreach (Split split in splits.Span[..count])
        {
            sum = new(sum.Noise + (split.Noise / count), sum.Model + (split.Model / count), sum.Total + (split.Total / count));
        }

        return sum;
    }

    public void Begin()
    {
        S = default;
        Covariance.Clear();
        Enter(Phase.Weigh);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Weigh => Weigh(),
        Phase.Spread => SpreadNext(),
        Phase.Sum => Sum(),
        _ => ScatterNext(),
    };

    private double Prior(int estimate) => estimate < N ? fit.Kernel.Linear : fit.Kernel.Constant;

    private double Covary(int estimate, int site) => Prior(estimate) * (estimate < N ? data.Coordinates[site, estimate] : 1);

    private Phase Weigh()
    {
        Span<double> w = weights[S.Estimate][..Count];
        for (int i = 0; i < Count && S.Cursor == 0; i++)
        {
            w[i] = Covary(S.Estimate, i);
        }

        if (!fit.Factors.RunSolve(w, ref S.Cursor))
        {
            return Phase.Weigh;
        }

        modelImage.Clear();
        sharedImage.Clear();
        return Phase.Spread;
    }

    /// <summary>One row of C w, for the higher terms and for the shared noise.</summary>
    private Phase SpreadNext()
    {
        int i = S.Cursor;
        ref Kernel kernel = ref fit.Kernel;
        ReadOnlySpan<double> w = weights[S.Estimate], gram = data.Gram[i];
        Span<double> model = modelImage, shared = sharedImage;
        double own = kernel.OfHigher(gram[i]) + (kernel.Variances.Of(Part.Misfit) * kernel.MisfitShape(gram[i]));
        double sum = own * w[i];
        for (int j = 0; j < i; j++)
        {
            double covariance = kernel.OfHigher(gram[j]);
            sum += covariance * w[j];
            model[j] += covariance * w[i];
        }

        model[i] = sum;
        for (int j = 0; j <= i && fit.SharesNoise; j++)
        {
            double covariance = fit.Shared(i, j, gram[j]);
            shared[i] += covariance * w[j];
            shared[j] += j < i ? covariance * w[i] : 0;
        }

        Workspace.Work.Next(ref S.Cursor, Count, 12 * i);
        return S.Cursor > 0 ? Phase.Spread : Phase.Sum;
    }

    private Phase Sum()
    {
        int k = S.Estimate++;
        ReadOnlySpan<double> w = weights[k][..Count];
        Span<double> image = modelImage.First(Count);
        double model = Math.Max(0, Kernels.Dot(w, image)), noise = 0, posterior = Prior(k);
        for (int i = 0; i < Count; i++)
        {
            noise += fit.Noise[i] * w[i] * w[i];
            image[i] += sharedImage[i] + (fit.Noise[i] * w[i]);
            posterior -= w[i] * Covary(k, i);
        }

        // The posterior also counts the quadratic's undetermined terms, but is a difference that can be all rounding.
        double total = Math.Max(noise, Kernels.Dot(w, image));
        splits[k] = new Split(noise, model, Math.Max(total, posterior - (1e-9 * Prior(k))));
        for (int l = 0; l <= k && k < N && !fit.Kernel.OfGradients; l++)
        {
            Covariance[k, l] = Covariance[l, k] = l == k ? splits[k].Total : Kernels.Dot(image, weights[l]);
        }

        Workspace.Work.Charge(Count * (k + 8));
        return k < N ? Phase.Weigh : fit.Kernel.OfGradients ? Phase.Scatter : Phase.Done;
    }

    /// <summary>The gradient's components share one kernel, and their deviations or residuals show how their errors go together.</summary>
    private Phase ScatterNext()
    {
        int i = S.Cursor;
        if (fit.HasReplicates)
        {
            Kernels.Multiply(frame.Axes, sites.Deviations[i], column);
        }

        for (int k = 0; k < N && !fit.HasReplicates; k++)
        {
            column[k] = fit.Weights[k, i];
        }

        double weight = !fit.HasReplicates ? fit.Noise[i] : sites[i].HasHalves ? 1 / (1 + (4 * fit.Kernel.MisfitShape(sites[i].SquaredRadius))) : 0;
        Kernels.AddOuter(weight, column, column, Covariance);
        double share = weight * Kernels.Dot(column, column);
        (S.Trace, S.Largest) = (S.Trace + share, Math.Max(S.Largest, share));
        Workspace.Work.Next(ref S.Cursor, Count, N * N);
        if (S.Cursor > 0)
        {
            return Phase.Scatter;
        }

        double own = S.Trace > 0 ? OfLevel.Noise : 0;
        Kernels.Scale(own > 0 ? own / S.Trace * N : 0, Covariance.Span);
        for (int k = 0; k < N; k++)
        {
            Covariance[k, k] += OfLevel.Total - own;
        }

        return Phase.Done;
    }

    /// <summary>Variances: from each sample's own noise, from the terms that the fit cannot follow, and from all causes.</summary>
    internal readonly record struct Split(double Noise, double Model, double Total);

    private struct State
    {
        public double Trace;
        public double Largest;
        public int Estimate;
        public int Cursor;
    }
}
