using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>Keeps the last centre that stood and its cost, so that the next reading of the cost measures the fall of the steps since.</summary>
internal sealed class Footing(Workspace workspace, LocalModel model)
{
    /// <summary>Against the variables' sizes: a step that is worth a trial, and one that is if it promised a clear fall.</summary>
    private const double LongStep = 0.1, LeastStep = 1e-4;

    /// <summary>A fall of this many standard deviations of a reading is clear.</summary>
    private const double Clear = 3;

    /// <summary>A step this short that is refuted says that the noise was put too low, by the second factor in variance.</summary>
    private const double BlamelessStep = 0.01, Underrated = 4;

    /// <summary>The most variances that one reading adds to the noise, so that a jump does not pass for it.</summary>
    private const double LargestSquare = 100;

    /// <summary>The relative error of a cost that has no noise.</summary>
    private const double Rounding = 1e-12;

    /// <summary>The readings that it takes to know the noise.</summary>
    private const int LeastReadings = 3;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Cell<Start> start = workspace.Arena.Cell<Start>();
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    /// <summary>The last centre that stood.</summary>
    public Vec Anchor { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>From there to the last reading, not counting a rise that the model foresaw.</summary>
    public Estimate Fall => new(Math.Max(0, -S.Promise) - Rise, (Math.Sqrt(2) * Noise) + (Rounding * Math.Abs(S.Reading)));

    /// <summary>The cost at the first centre at which the host ran, from the readings before any step.</summary>
    public Estimate FirstLevel => start.Value.Runs.Count > 0 ? start.Value.Level : Estimate.Unknown;

    private ref State S => ref state.Value;

    private double Noise => Math.Sqrt(S.Noise.Variance);

    private double Rise => S.Reading - S.Cost;

    private bool IsLong => S.Length > LongStep || (S.Length > LeastStep && S.Promise > Clear * Noise);

    public void Reset()
    {
        S = new State { Cost = double.NaN };
        Anchor.Set(model.Centre);
    }

    /// <summary>Says whether the next readings are the first of the run.</summary>
    public void MeasureStart(bool isStart) => start.Value.IsOpen = isStart;

    /// <summary>Notes a move that the model chose, with the fall that it promised.</summary>
    public void Stepped(double promise) => S.Promise += promise;

    /// <summary>Notes a move that the constraints or a retreat forced, and that may well raise the cost.</summary>
    public void Forced() => S.Cost = double.NaN;

    /// <summary>Takes a reading of the cost at the centre. True if it is a trial: the steps were long, or wanted to be.</summary>
    public bool Read(double cost, bool limited)
    {
        Kernels.Subtract(model.Centre, Anchor, step);
        (S.Reading, S.Length) = (cost, region.RelativeLength(step, Anchor));
        return (IsLong || limited) && S.Readings >= LeastReadings && Fall.IsKnown;
    }

    public void Refuted()
    {
        if (S.Length < BlamelessStep)
        {
            S.Noise.Read(Underrated * Rise * Rise);
        }

        Forced();
    }

    /// <summary>Makes the centre the anchor, and returns the reading there.</summary>
    public double Stands()
    {
        (bool isLong, double noise) = (IsLong, Noise);
        ref Start first = ref start.Value;
        first.IsOpen &= first.Runs.Count == 0 || (S.Length == 0 && first.Runs.Count < LeastReadings);
        if (first.IsOpen)
        {
            first.Runs.Add(1, S.Reading, 0);
            first.Level = first.Runs.ToEstimate(default);
        }

        // After a long step, the error of the model would pass for noise.
        if (!isLong && !double.IsNaN(Rise))
        {
            double square = (Rise + S.Promise) * (Rise + S.Promise) / 2;
            S.Noise.Read(S.Readings++ >= LeastReadings && noise > 0 ? Math.Min(square, LargestSquare * S.Noise.Variance) : square);
        }

        // A run of long steps is held against the best of them, so that many small rises cannot add up.
        (S.Cost, S.Promise) = (isLong && Rise > noise ? S.Cost + noise + Math.Max(0, -S.Promise) : S.Reading, 0);
        Anchor.Set(model.Centre);

        // A variable that has been large may be so again, also as it passes through zero.
        for (int j = 0; j < step.Length; j++)
        {
            region.Scale[j] = Math.Max(region.Scale[j], Math.Min(Math.Abs(Anchor[j]), region.Range(j)) / 2);
        }

        return S.Reading;
    }

    private struct Start
    {
        public RunningMean Runs;
        public Estimate Level;
        public bool IsOpen;
    }

    private struct State
    {
        public NoiseLevel Noise;
        public double Cost;
        public double Reading;
        public double Promise;
        public double Length;
        public long Readings;
    }
}
