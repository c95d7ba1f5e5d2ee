using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// A quadratic about the centre, along the principal axes of its curvature. The optimum's motion shows in the slopes,
/// and a stiff axis sees it sooner than a flat one, so each has its own filter. The curvature is a matrix of estimates
/// with their variances, which Jacobi rotations keep diagonal as far as the noise can tell.
/// </summary>
internal sealed class LocalModel(Workspace workspace)
{
    /// <summary>A cross term is rotated away once it is this many variances, and this share of the lesser curvature.</summary>
    private const double Significant = 12, Relevant = 0.15;

    private readonly int n = workspace.N;
    private readonly Region region = workspace.Region;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Block<Axis> axes = workspace.Arena.Block<Axis>(workspace.N);

    // Row i of the first is axis i. The second is the inverse of its transpose, and takes a step to its coordinates.
    private readonly Mat directions = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat duals = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat curvature = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat variance = workspace.Arena.Matrix(workspace.N, workspace.N);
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

    public double Variance(int axis, int other) => variance[axis, other];

    public double Forecast(int axis) => axes[axis].Slope.Forecast(Lead);

    public void Reset(ReadOnlySpan<double> centre)
    {
        S = new State { Nonlinearity = 1, Damping = 1, Turned = true };

        // A jump between the values of one probe gives a slope that means nothing.
        S.Surprises = new Surprises { Waits = !workspace.Problem.HasGradient };
        Centre.Set(centre);
        anchor.Set(centre);
        directions.Clear();
        duals.Clear();
        curvature.Clear();
        variance.Span.Fill(double.PositiveInfinity);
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
        if (region.RelativeLength(scratch, x) is > 0.1 and double distance && IsReady)
        {
            anchor.Set(x);
            Age(Math.Min(distance, 10) * S.Nonlinearity * S.Nonlinearity / 2);
        }

        return promise;
    }

    /// <summary>Takes in the cost at the centre, once for each probe.</summary>
    public void ReadCost(double cost)
    {
        Cost.Read(cost, 1, ref S.CostSurprises);
        if (S.Damping > 1)
        {
            Damp(Math.Max(1, 0.99 * S.Damping));
        }
    }

    /// <summary>Takes in a slope that was measured at this offset from the centre.</summary>
    public void ReadSlope(int axis, double slope, double offset, double ticks)
    {
        ref Axis own = ref axes[axis];
        double overshoot = own.Slope.Read(slope - (own.Stiffness * offset), ticks, ref S.Surprises);

        // After a jump, small errors in the cross terms spill from one axis into the rest, so only the largest counts.
        S.LargestSurprise = Math.Max((1 - (0.3 / n)) * S.LargestSurprise, IsReady ? own.Slope.Surprise * own.Slope.Surprise / own.Stiffness : 0);
        if (IsReady && Math.Abs(overshoot) * own.Length > 1e-9 * own.Stiffness && overshoot * overshoot / own.Stiffness > 0.5 * S.LargestSurprise)
        {
            variance[axis, axis] = Math.Max(variance[axis, axis], own.Stiffness * own.Stiffness);
            S.LargestSurprise = 4 * Math.Max(S.LargestSurprise, overshoot * overshoot / own.Stiffness);
            Damp(Math.Min(4, 1.7 * S.Damping));
        }

        if (IsReady && own.Slope.Readings % 4 == 0)
        {
            Stiffen(axis);
        }

        own.Stale = false;
        own.Credit += ticks * own.Slope.Gain;
        workspace.Work.Charge(400);
    }

    /// <summary>Takes in one entry of the curvature. Returns its distance from the last estimate if that was a surprise, or 0.</summary>
    public double ReadCurvature(int axis, int other, double reading, double readingVariance)
    {
        readingVariance += (1e-6 * reading * reading) + 1e-300;
        double error = reading - curvature[axis, other], prior = variance[axis, other];
        bool surprise = error * error > 14 * (prior + readingVariance);
        double gain = 1 / (1 + (readingVariance / (surprise ? error * error : prior)));

        // Nothing in a pattern of values shows that it met a jump or an outlier, so a surprise waits for the next.
        bool waits = surprise && !workspace.Problem.HasGradient && (axis != other || !axes[axis].Suspect);
        axes[axis].Suspect = axis == other ? waits : axes[axis].Suspect;
        if (waits)
        {
            variance[other, axis] = variance[axis, other] = axis == other ? prior : error * error / 4;
            return 0;
        }

        curvature[other, axis] = curvature[axis, other] += gain * error;
        variance[other, axis] = variance[axis, other] = gain * readingVariance;
        if (axis == other)
        {
            if (IsReady)
            {
                // Only a reading that could have shown a change says that there was none.
                bool changed = error * error > (6 * readingVariance) + (0.25 * reading * reading), telling = readingVariance < reading * reading;
                S.Nonlinearity = Math.Clamp(S.Nonlinearity * (changed ? 2 : telling ? Math.Pow(0.7, 1 / Math.Sqrt(n)) : 1), 0.03, 1);
            }

            ref Axis own = ref axes[axis];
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
        S.Nonlinearity = 1;
        Age(0.25);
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
                variance[i, k] = double.IsFinite(variance[i, k]) ? variance[i, k] : axes[i].Stiffness * axes[k].Stiffness / 4;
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
            if (other != axis && cross * cross > Significant * variance[axis, other] && cross > Relevant * Math.Min(axes[axis].Stiffness, axes[other].Stiffness))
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

    /// <summary>Where the curvature is in doubt, the slope's own error must not move the centre by more than part of its size.</summary>
    private void Stiffen(int axis)
    {
        ref Axis own = ref axes[axis];
        double error = Math.Sqrt(variance[axis, axis]), known = Math.Max(0, Math.Max(Curvature(axis), (-Curvature(axis) / 2) - error));
        double restraint = 2 * Math.Sqrt(own.Slope.Variance) * own.Length * error / (error + Math.Max(0, Curvature(axis)));
        if (workspace.Problem.HasGradient)
        {
            own.Stiffness = S.Damping * (known + (error / 2) + restraint);
            return;
        }

        // Values can leave the curvature lost in an error many times its size. Steps that allowed for all of that would creep.
        double signal = Math.Pow(Math.Max(0, Curvature(axis)) / error, 2), share = 1 - (0.85 / (1 + (signal / 4)));
        own.Stiffness = S.Damping * (((error > 0 ? share : 1) * (known + (error / 2))) + (2 * restraint));
    }

    private void Damp(double damping)
    {
        for (int i = 0; i < n; i++)
        {
            axes[i].Stiffness *= damping / S.Damping;
        }

        S.Damping = damping;
    }

    private void Age(double share)
    {
        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < n; k++)
            {
                variance[i, k] += (i == k ? share : share / n) * Math.Abs(Curvature(i) * Curvature(k));
            }

            Stiffen(i);
        }

        workspace.Work.Charge(4L * n * n);
    }

    private void Rotate(int i, int j)
    {
        double cross = curvature[i, j], ratio = (curvature[i, i] - curvature[j, j]) / (2 * cross);
        double tangent = Math.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt(1 + (ratio * ratio)));
        var rotation = Givens.Of(1, tangent);
        double s2 = rotation.Sine * rotation.Sine, c2 = 1 - s2;
        for (int k = 0; k < n; k++)
        {
            if (k != i && k != j)
            {
                rotation.Apply(ref curvature[i, k], ref curvature[j, k]);
                Mix(ref variance[i, k], ref variance[j, k], s2);
                (curvature[k, i], curvature[k, j], variance[k, i], variance[k, j]) = (curvature[i, k], curvature[j, k], variance[i, k], variance[j, k]);
            }
        }

        (curvature[i, i], curvature[j, j]) = (curvature[i, i] + (tangent * cross), curvature[j, j] - (tangent * cross));
        curvature[i, j] = curvature[j, i] = 0;
        (double first, double second, double between) = (variance[i, i], variance[j, j], variance[i, j]);
        variance[i, i] = (c2 * c2 * first) + (s2 * s2 * second) + (4 * c2 * s2 * between);
        variance[j, j] = (s2 * s2 * first) + (c2 * c2 * second) + (4 * c2 * s2 * between);
        variance[i, j] = variance[j, i] = (c2 * s2 * (first + second)) + ((c2 - s2) * (c2 - s2) * between);
        rotation.Apply(directions[i], directions[j]);
        rotation.Apply(duals[i], duals[j]);
        DriftFilter.Rotate(ref axes[i].Slope, ref axes[j].Slope, rotation);
        NoiseLevel.Mix(ref axes[i].ProbeNoise, ref axes[j].ProbeNoise, s2);
        Stiffen(i);
        Stiffen(j);
        S.Turned = true;
        workspace.Work.Charge((24 * n) + 100);

        static void Mix(ref double a, ref double b, double share) => (a, b) = (((1 - share) * a) + (share * b), ((1 - share) * b) + (share * a));
    }

    private struct State
    {
        public DriftFilter Cost;
        public Surprises Surprises;
        public Surprises CostSurprises;

        /// <summary>How much of itself the curvature is thought to change by over the variables' sizes.</summary>
        public double Nonlinearity;

        public double LargestSurprise;
        public double Damping;
        public bool Ready;
        public bool Turned;
    }
}
