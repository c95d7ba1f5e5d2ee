using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Differences;

/// <summary>
/// Measures how far the cost of fixed seeds is from smooth, by a table of differences along a short line. High differences
/// of a smooth function vanish, and what is left is rounding, solver tolerances and discrete events.
/// </summary>
internal sealed class Smoothness(Workspace workspace, RequestBook requests) : Routine<Smoothness.Phase>(workspace)
{
    public const int Cost = Points + 1;

    private const int Points = 7;

    private const double Spacing = 1e-3;

    /// <summary>The last point is this share of the line from the first. Rounded values can fall on a straight line by chance.</summary>
    private const double Hair = 1e-5;

    /// <summary>Against the cost's change over the variables' sizes. More than this leaves too few digits in a difference.</summary>
    private const double MostRoughness = 3e-8;

    /// <summary>A parabola's curvature changes by less than this share over the variables' sizes.</summary>
    private const double SlightCubic = 0.3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly Vec end = workspace.Arena.Vector(workspace.N);
    private readonly Vec point = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Ask,
        Read,
    }

    public bool IsSmooth => state.Value.Smooth;

    /// <summary>Whether the cost is plainly a parabola along the line.</summary>
    public bool IsQuadratic => state.Value.Quadratic;

    /// <summary>The error of one value against its size, or 0 where it is a double's own.</summary>
    public double RelativeError => state.Value.RelativeError;

    /// <summary>Probes one seed along a line from x. The budget must cover <see cref="Cost"/>.</summary>
    public void Begin(ReadOnlySpan<double> x, long seed)
    {
        start.Set(x);
        state.Value = new State { FirstSeed = seed, Seeds = 1 };
        Enter(Phase.Ask);
    }

    /// <summary>Probes the mean of these seeds along a line through x. A search that ends on a kink is found out by this.</summary>
    public void BeginThrough(ReadOnlySpan<double> x, long firstSeed, int seeds)
    {
        start.Set(x);
        state.Value = new State { FirstSeed = firstSeed, Seeds = seeds, Centred = true };
        Enter(Phase.Ask);
    }

    protected override Phase Advance(Phase current) => current == Phase.Ask ? Ask() : Read();

    private Phase Ask()
    {
        end.Set(start);
        Region.Nudge(end, (Points - 1) * Spacing, state.Value.Attempts);
        Kernels.Subtract(end, start, end);
        for (int j = 0; j < N && state.Value.Centred; j++)
        {
            end[j] = Math.Min(start[j] - Region.Lower[j], Region.Upper[j] - start[j]) > 2 * Math.Abs(end[j]) ? end[j] : 0;
        }

        if (Kernels.MaxNorm(end) == 0)
        {
            state.Value.Smooth = true;
            return Phase.Done;
        }

        for (int k = 0; k < Cost; k++)
        {
            Kernels.Combine(start, (k < Points ? k / (Points - 1.0) : Hair) - (state.Value.Centred ? 0.5 : 0), end, point);
            Region.Clamp(point);
            requests.AddSamples(point, state.Value.FirstSeed, state.Value.Seeds, gradients: false);
        }

        return Phase.Read;
    }

    private Phase Read()
    {
        Span<double> table = stackalloc double[Cost];
        for (int k = 0; k < Cost; k++)
        {
            table[k] = requests.IsWhole(k) ? requests.Sums.Mean(k) : double.NaN;
        }

        if (!Kernels.AllFinite(table))
        {
            // The start may be on the edge of where the host can run.
            return state.Value.Attempts++ == 0 && !state.Value.Centred && requests.Remaining >= Cost ? Phase.Ask : Phase.Done;
        }

        double expected = Math.Abs(table[1] - table[0]) * Hair * (Points - 1);
        bool stepped = table[Points] == table[0] && expected > 100 * Stencil.Epsilon * Math.Abs(table[0]);
        table = table[..Points];
        const double Half = 3 * Spacing;
        double size = Kernels.MaxNorm(table);
        double variation = (Math.Abs(table[6] - table[0]) / (2 * Half)) + (Math.Abs(table[6] - (2 * table[3]) + table[0]) / (Half * Half));

        double second = table[6] - (2 * table[3]) + table[0], third = table[6] - (3 * table[4]) + (3 * table[2]) - table[0];
        state.Value.Quadratic = Math.Abs(third) / Math.Pow(2 * Spacing, 3) < SlightCubic * Math.Abs(second) / (Half * Half);

        // A difference of order k has binomial(2k, k) times the variance of independent errors.
        double fourth = Kernels.Norm(Differences(table, 4)) / Math.Sqrt(3 * 70);
        double sixth = Math.Abs(Differences(table[..3], 2)[0]) / Math.Sqrt(924);
        double error = Math.Min(fourth, 3 * sixth);
        state.Value.Smooth = (variation > 0 || state.Value.Centred) && !stepped && error <= MostRoughness * variation;
        state.Value.RelativeError = error > 100 * Stencil.Epsilon * Math.Max(size, variation) ? Math.Min(3 * error / size, 1e-7) : 0;
        return Phase.Done;
    }

    private static Span<double> Differences(Span<double> table, int order)
    {
        for (int pass = 0; pass < order; pass++)
        {
            for (int k = 0; k < table.Length - 1; k++)
            {
                table[k] = table[k + 1] - table[k];
            }

            table = table[..^1];
        }

        return table;
    }

    private struct State
    {
        public double RelativeError;
        public long FirstSeed;
        public int Seeds;
        public int Attempts;
        public bool Centred;
        public bool Smooth;
        public bool Quadratic;
    }
}
