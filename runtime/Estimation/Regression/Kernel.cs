using System.Runtime.Intrinsics;
using NoisySqp.Linear;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// The prior covariance between sites, part by part. With t the mean of w_j w'_j, t^p is the covariance of a form of
/// degree p with independent coefficients. The remainders are Cauchy kernels, which need no exponential.
/// </summary>
internal sealed class Kernel(Workspace workspace, Sites sites)
{
    /// <summary>The squared distances, in reaches, over which the remainders change.</summary>
    private const double AdditiveScale = 4, BroadScale = 4, FineScale = 0.25;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat shapes = workspace.Arena.Matrix(Amplitudes.Shared, sites.Stride);
    private readonly Vec scratch = workspace.Arena.Vector(sites.Stride);
    private readonly Vec inRound = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    /// <summary>The shared parts that are in use. Those of time come last.</summary>
    public int SharedParts { get; } = workspace.Options.Track ? Amplitudes.Shared : (int)Part.Drift;

    /// <summary>The variance of each part.</summary>
    public ref Amplitudes Variances => ref state.Value.Variances;

    /// <summary>The variance of the cost's level. It is wide, so that the data decide it.</summary>
    public ref double Constant => ref state.Value.Constant;

    /// <summary>What a part that belongs to a site alone adds to its variance, at unit variance.</summary>
    public static double OwnShape(Part part, in Site site) => part switch
    {
        Part.White => site.Weight,
        Part.WhiteGrowth => site.Weight * site.RoundRadius * (1 + (0.25 * site.RoundRadius)),
        Part.WhiteBySize => site.Weight * site.Size,
        Part.FarMisfit => site.RoundRadius * site.RoundRadius * (0.5 + site.RoundRadius),
        _ => site.Height * site.Height * site.Height,
    };

    /// <summary>The variance of a site's own noise.</summary>
    public double Noise(in Site site) => site.StatedVariance + (site.Loudness
        * ((Variances.Of(Part.White) * OwnShape(Part.White, site)) + (Variances.Of(Part.WhiteGrowth) * OwnShape(Part.WhiteGrowth, site))
            + (Variances.Of(Part.WhiteBySize) * OwnShape(Part.WhiteBySize, site))));

    /// <summary>That of its noise and its misfit.</summary>
    public double Own(in Site site) => Noise(site) + (Variances.Of(Part.SeedOffset) * site.Unpaired)
        + (Variances.Of(Part.FarMisfit) * OwnShape(Part.FarMisfit, site)) + (Variances.Of(Part.HighMisfit) * OwnShape(Part.HighMisfit, site));

    /// <summary>A site's covariance with as many sites as the row is long, from <paramref name="first"/> on, less its own parts.</summary>
    public void Covary(int site, Span<double> row, int first = 0)
    {
        Shape(site, first, row.Length);
        row.Fill(Constant);
        Panels.AddRows(1, shapes, Variances[..SharedParts], row);
    }

    /// <summary>After <see cref="Shape"/>, adds to each shared part's sum its covariances with the sites times these weights.</summary>
    public void AddProducts(ReadOnlySpan<double> weights, Span<double> sums)
    {
        Span<double> products = stackalloc double[SharedParts];
        Panels.Multiply(shapes, weights, products);
        Kernels.Add(products, sums, sums);
    }

    public double Covariance(int site, int other)
    {
        double covariance = 0;
        Covary(site, new Span<double>(ref covariance), other);
        return covariance;
    }

    /// <summary>Works out each shared part between one site and a run of others, four at a time.</summary>
    public void Shape(int site, int first, int count)
    {
        ref double us = ref Corner(sites.Axes, n, sites.Stride);
        ref double ws = ref Corner(sites.Rounds, n, sites.Stride);
        ref double output = ref Corner(shapes, Amplitudes.Shared, sites.Stride);
        ref double roundRadii = ref Start(sites.RoundRadii, first + count + Width);
        ref double axisRadii = ref Start(sites.AxisRadii, first + count + Width);
        (nint stride, double mean, double round, double axis) = (sites.Stride, 1.0 / n, sites.RoundRadii[site], sites.AxisRadii[site]);
        Vector256<double> one = Vector256<double>.One;
        for (nint i = 0; i < count; i += Width)
        {
            Vector256<double> s = default, t = default, diagonal = default, additive = default;
            for (nint j = 0, row = 0; j < n; j++, row += stride)
            {
                Vector256<double> u = Load(ref us, row + first + i), own = Vector256.Create(At(ref us, row + site)), product = u * own, gap = u - own;
                s += product;
                diagonal += product * product;
                additive += one / (one + (gap * gap * (1 / AdditiveScale)));
                t += Load(ref ws, row + first + i) * At(ref ws, row + site);
            }

            (s, t) = (s * mean, t * mean);
            Vector256<double> radii = Load(ref roundRadii, first + i), bowl = radii * round, distance = radii + Vector256.Create(round) - t - t;
            Store(ref output, ((int)Part.Plane * stride) + i, s);
            Store(ref output, ((int)Part.Bowl * stride) + i, bowl);
            Store(ref output, ((int)Part.Diagonal * stride) + i, (diagonal * mean) + (Load(ref axisRadii, first + i) * axis));
            Store(ref output, ((int)Part.Quadratic * stride) + i, t * t);
            Store(ref output, ((int)Part.Cubic * stride) + i, t * t * t);
            Store(ref output, ((int)Part.PlainCubic * stride) + i, s * s * s);
            Store(ref output, ((int)Part.Quartic * stride) + i, (t * t * (t * t)) + (bowl * bowl));
            Store(ref output, ((int)Part.Additive * stride) + i, additive * mean);
            Store(ref output, ((int)Part.Broad * stride) + i, one / (one + (distance * (1 / BroadScale))));
            Store(ref output, ((int)Part.Fine * stride) + i, one / (one + (distance * (1 / FineScale))));
        }

        Span<double> offsets = shapes[(int)Part.SeedOffset], tilts = shapes[(int)Part.SeedTilt], plane = shapes[(int)Part.Plane];
        (ulong seeds, double share) = (sites[site].Seeds, sites[site].SeedShare);
        for (int i = 0; i < count; i++)
        {
            offsets[i] = seeds != 0 && sites[first + i].Seeds == seeds ? Math.Min(share, sites[first + i].SeedShare) : 0;
            tilts[i] = offsets[i] * plane[i];
        }

        for (int i = 0; i < count && SharedParts > (int)Part.Drift; i++)
        {
            double walk = Math.Min(sites[site].Age, sites[first + i].Age);
            (shapes[(int)Part.Drift, i], shapes[(int)Part.DriftTilt, i]) = (walk, walk * plane[i]);
            shapes[(int)Part.Trend, i] = sites[site].Age * sites[first + i].Age;
        }

        workspace.Work.Charge((count + Width) * ((4L * n) + 40));
    }

    /// <summary>The gradient in u, at a site on no seeds, of its covariances with the data times these weights.</summary>
    /// <remarks>It reads the shapes of the last <see cref="Covary"/>, which must have been of that site.</remarks>
    public void Differentiate(int site, ReadOnlySpan<double> weights, Frame frame, Span<double> gradient)
    {
        ref Amplitudes v = ref Variances;
        (double byRound, double byAxis, double round) = (0, 0, sites.RoundRadii[site]);
        Span<double> byProduct = scratch.First(weights.Length);
        for (int j = 0; j < n; j++)
        {
            inRound[j] = sites.Rounds[j, site];
        }

        byProduct.Clear();
        Panels.AddRows(1.0 / n, sites.Rounds, inRound, byProduct);
        ReadOnlySpan<double> broads = shapes[(int)Part.Broad], fines = shapes[(int)Part.Fine];
        for (int i = 0; i < weights.Length; i++)
        {
            double broad = broads[i], fine = fines[i], other = sites.RoundRadii[i], t = byProduct[i];
            double byDistance = (v.Of(Part.Broad) * broad * broad / BroadScale) + (v.Of(Part.Fine) * fine * fine / FineScale);
            byProduct[i] = weights[i] * ((t * ((2 * v.Of(Part.Quadratic)) + (t * ((3 * v.Of(Part.Cubic)) + (4 * t * v.Of(Part.Quartic)))))) + (2 * byDistance));
            byRound += weights[i] * ((other * (v.Of(Part.Bowl) + (2 * v.Of(Part.Quartic) * round * other))) - byDistance);
            byAxis += weights[i] * v.Of(Part.Diagonal) * sites.AxisRadii[i];
        }

        for (int j = 0; j < n; j++)
        {
            inRound[j] = (Kernels.Dot(byProduct, sites.Rounds[j]) + (2 * byRound * sites.Rounds[j, site])) / n;
        }

        ReadOnlySpan<double> plane = shapes[(int)Part.Plane];
        for (int i = 0; i < weights.Length; i++)
        {
            byProduct[i] = weights[i] * (v.Of(Part.Plane) + (3 * v.Of(Part.PlainCubic) * plane[i] * plane[i]));
        }

        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<double> u = sites.Axes[j];
            double own = u[site];
            (double squares, double curves) = AxisSums(weights, u, own);
            gradient[j] = (Kernels.Dot(byProduct, u) + (2 * own * (byAxis + (v.Of(Part.Diagonal) * squares))) + (2 * v.Of(Part.Additive) * curves / AdditiveScale)) / n;
        }

        frame.AddFromRound(inRound, gradient);
        workspace.Work.Charge(weights.Length * ((10L * n) + 30));
    }

    /// <summary>What one axis gives the slopes of the diagonal and the additive part.</summary>
    private static (double Squares, double Curves) AxisSums(ReadOnlySpan<double> weights, ReadOnlySpan<double> axis, double own)
    {
        ref double ws = ref Start(weights, weights.Length);
        ref double us = ref Start(axis, weights.Length);
        Vector256<double> squareLanes = default, curveLanes = default;
        int i = 0;
        for (; i <= weights.Length - Width; i += Width)
        {
            Vector256<double> u = Load(ref us, i), weight = Load(ref ws, i), gap = u - Vector256.Create(own), far = Vector256<double>.One + (gap * gap * (1 / AdditiveScale));
            squareLanes += weight * u * u;
            curveLanes += weight * gap / (far * far);
        }

        (double squares, double curves) = (Total(squareLanes), Total(curveLanes));
        for (; i < weights.Length; i++)
        {
            double gap = axis[i] - own, far = 1 + (gap * gap * (1 / AdditiveScale));
            (squares, curves) = (squares + (weights[i] * axis[i] * axis[i]), curves + (weights[i] * gap / (far * far)));
        }

        return (squares, curves);
    }

    private struct State
    {
        public Amplitudes Variances;
        public double Constant;
    }
}
