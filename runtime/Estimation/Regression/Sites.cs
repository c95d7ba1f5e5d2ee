using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>A place where the cost was observed, might be, or is wanted.</summary>
internal struct Site
{
    /// <summary>The key of its seeds, or 0.</summary>
    public ulong Seeds;

    /// <summary>The share of one seed's noise that it has in common with the other sites on those seeds.</summary>
    public double SeedShare;

    /// <summary>The share that it has alone, as some of its seeds failed.</summary>
    public double Unpaired;

    /// <summary>The share of one run's own noise that is left in its mean.</summary>
    public double Weight;

    /// <summary>Its own noise against what is fitted for its distance.</summary>
    public double Loudness;

    public double StatedVariance;

    /// <summary>The variance between its runs, and the degrees of freedom of that.</summary>
    public double Scatter, Freedom;

    /// <summary>How far it lies above the centre, beyond its noise, in units of the cost's change over a reach.</summary>
    public double Height;

    /// <summary>The mean of w^2.</summary>
    public double RoundRadius;

    /// <summary>With tracking, how long ago it was observed, against the span of the evidence.</summary>
    public double Age;

    /// <summary>The shape of <see cref="Part.WhiteBySize"/> there, or 0.</summary>
    public double Size;

    /// <summary>Its mean cost.</summary>
    public double Cost;

    /// <summary>The mean of so many runs on these seeds.</summary>
    public static Site Of(ulong seeds, double runs) => new() { Seeds = seeds, SeedShare = 1 / runs, Weight = 1 / runs, Loudness = 1 };
}

/// <summary>
/// The sites of a fit, in its frame: first the observations, then places that are only asked about. Each variable's
/// coordinates lie side by side, so that the kernel takes four sites at a time.
/// </summary>
internal sealed class Sites
{
    /// <summary>More fits than this get fewer sites each, so that together they take about as long.</summary>
    private const int FullFits = 8;
    private readonly Cell<int> observed;
    private readonly Block<Site> sites;
    private readonly Frame frame;
    private readonly Vec u, w;

    public Sites(Workspace workspace, Frame frame, int extra, int fits)
    {
        (Arena arena, int n, this.frame) = (workspace.Arena, workspace.N, frame);
        Capacity = CapacityFor(n, workspace.Problem.HasGradient);
        Capacity = Math.Clamp((int)(Capacity * Math.Cbrt((double)FullFits / fits)), Math.Min(Capacity, 30 + (3 * n)), Capacity);
        Stride = Capacity + 1 + extra + (2 * Lanes.Width);
        (observed, sites) = (arena.Cell<int>(), arena.Block<Site>(Stride));
        (Axes, Rounds, Points) = (arena.Matrix(n, Stride), arena.Matrix(n, Stride), arena.Matrix(Capacity, n));
        (AxisRadii, RoundRadii, u, w) = (arena.Vector(Stride), arena.Vector(Stride), arena.Vector(n), arena.Vector(n));
        Targets = arena.Matrix(workspace.Problem.HasGradient ? n : 1, Capacity);
    }

    /// <summary>The most observations.</summary>
    public int Capacity { get; }

    public int Stride { get; }

    /// <summary>The number of observations.</summary>
    public ref int Count => ref observed.Value;

    /// <summary>A site for passing use.</summary>
    public int Scratch => Capacity;

    /// <summary>The first of the sites that are asked about.</summary>
    public int Extra => Capacity + 1;

    /// <summary>u and w, with a row for each variable.</summary>
    public Mat Axes { get; }

    public Mat Rounds { get; }

    /// <summary>The means of u^2 and of w^2.</summary>
    public Vec AxisRadii { get; }

    public Vec RoundRadii { get; }

    /// <summary>Each observation's x.</summary>
    public Mat Points { get; }

    /// <summary>What is fitted, with a column for each observation: the cost, or each component of its gradient in w.</summary>
    public Mat Targets { get; }

    public ref Site this[int index] => ref sites[index];

    /// <summary>Enough for a full quadratic several times over while that is cheap, and for a plane at any size.</summary>
    public static int CapacityFor(int n, bool hasGradient) =>
        hasGradient ? Math.Max(Math.Min(50 + (12 * n), 160), n + 60) : Math.Min(60 + (20 * n), Math.Max(260, n + 200));

    public void Place(int index, ReadOnlySpan<double> x, in Site site)
    {
        frame.ToAxes(x, u);
        PlaceAt(index, u, site);
    }

    /// <summary>Places a site by its u.</summary>
    public void PlaceAt(int index, ReadOnlySpan<double> axes, in Site site)
    {
        frame.ToRound(axes, w);
        for (int j = 0; j < w.Length; j++)
        {
            (Axes[j, index], Rounds[j, index]) = (axes[j], w[j]);
        }

        sites[index] = site;
        AxisRadii[index] = Kernels.Dot(axes, axes) / w.Length;
        sites[index].RoundRadius = RoundRadii[index] = Kernels.Dot(w, w) / w.Length;
    }
}
