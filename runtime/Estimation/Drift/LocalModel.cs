using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// A quadratic about the centre, along the principal axes of its curvature. The optimum's motion shows in the slopes,
/// and a stiff axis sees it sooner than a flat one, so each has its own filter. Jacobi rotations keep the curvature
/// diagonal as far as the noise can tell.
/// </summary>
internal sealed class LocalModel(Workspace workspace)
{
    /// <summary>A cross term is rotated away once it is this many variances, and this share of the lesser curvature.</summary>
    private const double Significant = 12, Relevant = 0.15;

    /// <summary>The curvature ages once the centre has moved by the first share of the sizes. Past the second, all is forgotten anyway.</summary>
    private const double AgeingMove = 0.1, LongestMove = 10;

    /// <summary>The relative variance that a refuted step adds to the curvature: an error of half of it.</summary>
    private const double RefutedShare = 0.25;

    /// <summary>The least variance of a reading, against its square and outright, so that one with no noise can still be replaced.</summary>
    private const double Roughness = 1e-6, LeastVariance = 1e-300;

    /// <summary>A slope's error changes slowly, so the stiffness follows it only once in so many readings.</summary>
    private const int StiffenInterval = 4;

    private readonly int n = workspace.N;
    private readonly Region region = workspace.Region;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Block<Axis> axes = workspace.Arena.Block<Axis>(workspace.N);

    // Row i of the first is axis i. The second is the inverse of its transpose, and takes a step to its coordinates.
    private readonly Mat directions = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat duals = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly CurvatureFilter curvature = new(workspace);
    private readonly Vec anchor = workspace.Arena.Vector(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    public Vec Centre { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The cost at the centre.</summary>
    public ref DriftFilter Cost => ref S.Cost;

    /// <summary>Whether every axis has been probed, so that the model can be stepped on.</summary>
    public bool IsReady => S.Ready;

    /// <summary>Whether the axes have turned since this was last cleared.</summary>
    public ref bool Turned => ref S.Turned;

    /// <summary>The ticks from a slope's last reading to the time when the next step is in force.</summary>
    private double Lead => workspace.Problem.HasGradient ? 1 : 0.5;

    private ref State S => ref state.Value;

    public ref Axis this[int axis] => ref axes[axis];

    public ReadOnlySpan<double> Direction(int axis) => directions[axis];

    public ReadOnlySpan<double> Dual(int axis) => duals[axis];

    public double Curvature(int axis) => curvature[axis, axis];

    /// <inheritdoc cref="CurvatureFilter.Believed"/>
    public double Believed(int axis) => curvature.Believed(axis);

    public double Variance(int axis, int other) => curvature.Variance(axis, other);

    public double Forecast(int axis) => axes[axis].Slope.Forecast(Lead);

    public void Reset(ReadOnlySpan<double> centre)
    {
        S = new State { Stiffness = new(), Turned = true };

        // A jump between the values of one probe gives a slope that means nothing.
        S.Surprises = new Surprises { Waits = !workspace.Problem.HasGradient };
        Centre.Set(centre);
        anchor.Set(centre);
        directions.Clear();
        duals.Clear();
        curvature.Reset();
        for (int i = 0; i < n; i++)
        {
            axes[i] = new Axis { Fixed = region.IsFixed(i), Partner = i };
            directions[i, i] = region.Size(i, centre[i]);
            duals[i, i] = 1 / directions[i, i];
        }

        workspace.Work.Charge(n * n);
    }

    /// <summary>Whether each slope has been read since the last step that went wrong.</summary>
    public bool IsCurrent()
    {
        bool current = IsReady;
        for (int i = 0; i < n; i++)
        {
            current &= !axes[i].Stale;
        }

        return current;
    }

    /// <summary>The readings behind the slope that forgets fastest.</summary>
    public double Memory()
    {
        double gain = 0;
        for (int i = 0; i < n; i++)
        {
            gain = Math.Max(gain, axes[i].Slope.Gain);
        }

        return gain is > 0 and < 1 ? 1 / gain : 1;
    }

    /// <summary>False once a variable has been fixed or freed, or the numbers have overflowed.</summary>
    public bool IsSound()
    {
        bool sound = double.IsFinite(Cost.Level + Cost.Noise);
        for (int i = 0; i < n; i++)
        {
            sound &= axes[i].Fixed == region.IsFixed(i) && double.IsFinite(axes[i].Slope.Level + axes[i].Slope.Noise + axes[i].Stiffness);
        }

        return sound;
    }

    /// <summary>The point's offsets from the centre along the axes.</summary>
    public void Coordinates(ReadOnlySpan<double> x, Span<double> offsets)
    {
        Kernels.Subtract(x, Centre, scratch);
        Apply(duals, scratch, offsets);
    }

    /// <summary>A gradient's slopes along the axes.</summary>
    public void Slopes(ReadOnlySpan<double> gradient, Span<double> slopes) => Apply(directions, gradient, slopes);

    public void ToGradient(ReadOnlySpan<double> slopes, Span<double> gradient)
    {
        Kernels.MultiplyTransposed(duals, slopes, gradient);
        workspace.Work.Charge(n * n);
    }

    /// <summary>The gradient that is expected at the centre.</summary>
    public void Gradient(Span<double> gradient)
    {
        for (int i = 0; i < n; i++)
        {
            scratch[i] = Forecast(i);
        }

        ToGradient(scratch, gradient);
    }

    /// <summary>What an offset along one axis adds to the cost.</summary>
    public double Rise(int axis, double offset) => offset * (axes[axis].Slope.Level + (offset * Curvature(axis) / 2));

    public double Rise(ReadOnlySpan<double> offsets)
    {
        double rise = 0;
        for (int i = 0; i < n; i++)
        {
            rise += Rise(i, offsets[i]);
        }

        return rise;
    }

    /// <summary>Moves the centre, and leaves the step's coordinates in <paramref name="offsets"/>.</summary>
    /// <returns>The change of the cost that the step assumed.</returns>
    public double MoveTo(ReadOnlySpan<double> x, Span<double> offsets)
    {
        Coordinates(x, offsets);
        Centre.Set(x);
        Cost.Shift(Rise(offsets));
        double promise = 0;
        for (int i = 0; i < n; i++)
        {
            promise += offsets[i] * (Forecast(i) + (axes[i].Stiffness * offsets[i] / 2));
            axes[i].Slope.Shift(axes[i].Stiffness * offsets[i]);
        }

        Kernels.Subtract(x, anchor, scratch);
        workspace.Work.Charge(16 * n);
        if (region.RelativeLength(scratch, x) is > AgeingMove and double distance && IsReady)
        {
            anchor.Set(x);
            Age(Math.Min(distance, LongestMove) * curvature.Ageing);
        }

        return promise;
    }

    /// <summary>Takes in the cost at the centre, once for each probe.</summary>
    public void ReadCost(double cost)
    {
        Cost.Read(cost, 1, ref S.CostSurprises);
        S.Stiffness.Relax(axes.Span);
    }

    /// <summary>Takes in a slope that was measured at this offset from the centre.</summary>
    public void ReadSlope(int axis, double slope, double offset, double ticks)
    {
        ref Axis own = ref axes[axis];
        double overshoot = own.Slope.Read(slope - (own.Stiffness * offset), ticks, ref S.Surprises);
        if (IsReady && S.Stiffness.IsToBlame(own, overshoot, n))
        {
            curvature.SetVariance(axis, axis, Math.Max(Variance(axis, axis), own.Stiffness * own.Stiffness));
            S.Stiffness.Raise(axes.Span);
        }

        if (IsReady && own.Slope.Readings % StiffenInterval == 0)
        {
            Stiffen(axis);
        }

        own.Stale = false;
        own.Credit += ticks * own.Slope.Gain;
        workspace.Work.Charge(DriftFilter.ReadWork);
    }

    /// <summary>Takes in one entry of the curvature. Returns its distance from the last estimate if that was a surprise, or 0.</summary>
    public double ReadCurvature(int axis, int other, double reading, double readingVariance)
    {
        readingVariance += (Roughness * reading * reading) + LeastVariance;
        double error = reading - curvature[axis, other], believed = Believed(axis);
        bool surprise = curvature.IsSurprise(axis, other, error, readingVariance);
        ref Axis own = ref axes[axis];

        // Nothing in a pattern of values shows that it met a jump or an outlier, so a surprise waits for the next.
        bool waits = surprise && !workspace.Problem.HasGradient && (axis != other || !own.Suspect);
        own.Suspect = axis == other ? waits : own.Suspect;
        if (waits)
        {
            curvature.SetVariance(axis, other, axis == other ? Variance(axis, axis) : error * error / 4);
            return 0;
        }

        curvature.Correct(axis, other, error, readingVariance);
        if (axis == other)
        {
            if (IsReady)
            {
                curvature.LearnNonlinearity(reading, error, readingVariance);
            }

            // The slopes so far were carried from the probes to the centre by the old curvature.
            own.Slope.Shift((believed - Believed(axis)) * own.Offset);
            (own.Credit, own.NoiseAtProbe) = (0, own.Slope.Noise);
            own.Measurements++;
            own.Length = region.RelativeLength(directions[axis], Centre);
            Stiffen(axis);
        }

        return surprise ? error : 0;
    }

    /// <summary>A step has gone wrong, so neither the slopes nor the curvature are what they seemed.</summary>
    public void Doubt()
    {
        curvature.Doubt();
        Age(RefutedShare);
        for (int i = 0; i < n; i++)
        {
            axes[i].Slope.Unsettle();
            axes[i].Stale = !axes[i].Fixed;
        }

        workspace.Work.Charge(100 * n);
    }

    /// <summary>Every axis has its own curvature now. A cross term that has not been measured may be as large as those allow.</summary>
    public void Complete()
    {
        S.Ready = true;
        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < n; k++)
            {
                curvature.SetVariance(i, k, double.IsFinite(Variance(i, k)) ? Variance(i, k) : axes[i].Stiffness * axes[k].Stiffness / 4);
            }
        }

        workspace.Work.Charge(2L * n * n);
    }

    /// <summary>Rotates one axis's significant cross terms away. True if there were any.</summary>
    public bool Align(int axis)
    {
        bool turned = false;
        for (int other = 0; other < n; other++)
        {
            double cross = Math.Abs(curvature[axis, other]);
            if (other != axis && cross * cross > Significant * Variance(axis, other) && cross > Relevant * Math.Min(axes[axis].Stiffness, axes[other].Stiffness))
            {
                Rotate(axis, other);
                turned = true;
            }
        }

        workspace.Work.Charge(4 * n);
        return turned;
    }

    private void Apply(Mat matrix, ReadOnlySpan<double> vector, Span<double> product)
    {
        Kernels.Multiply(matrix, vector, product);
        workspace.Work.Charge(n * n);
    }

    private void Stiffen(int axis) =>
        axes[axis].Stiffness = S.Stiffness.Along(axes[axis], Curvature(axis), Math.Sqrt(Variance(axis, axis)), workspace.Problem.HasGradient);

    private void Age(double share)
    {
        curvature.Age(share, axes.Span);
        for (int i = 0; i < n; i++)
        {
            Stiffen(i);
        }
    }

    private void Rotate(int i, int j)
    {
        Givens rotation = curvature.Rotate(i, j);
        rotation.Apply(directions[i], directions[j]);
        rotation.Apply(duals[i], duals[j]);
        DriftFilter.Rotate(ref axes[i].Slope, ref axes[j].Slope, rotation);
        NoiseLevel.Mix(ref axes[i].ProbeNoise, ref axes[j].ProbeNoise, rotation.Sine * rotation.Sine);
        Stiffen(i);
        Stiffen(j);
        S.Turned = true;
        workspace.Work.Charge((24 * n) + 100);
    }

    private struct State
    {
        public DriftFilter Cost;
        public Surprises Surprises;
        public Surprises CostSurprises;
        public Stiffness Stiffness;
        public bool Ready;
        public bool Turned;
    }
}
