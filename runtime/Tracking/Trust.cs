using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Tracking;

/// <summary>
/// The trust region, which keeps a wrong model from running away. A long step stands only if the cost does not rise
/// clear of its noise there, and the host can run there. Otherwise the centre goes back, and steps get shorter.
/// </summary>
internal sealed class Trust(Workspace workspace, LocalModel model)
{
    /// <summary>Radii, against the variables' sizes. Time alone brings the radius back to the usual one.</summary>
    private const double Least = 1e-4, First = 0.5, Usual = 1, Largest = 10;

    /// <summary>A shorter step is not to blame for a rise, unless it promised a clear fall.</summary>
    private const double LongStep = 0.1;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    /// <summary>The last centre that stood.</summary>
    public Vec Anchor { get; } = workspace.Arena.Vector(workspace.N);

    public double Radius => S.Radius;

    private ref State S => ref state.Value;

    public void Reset()
    {
        S = new State { Radius = First, Cost = double.NaN };
        Anchor.Set(model.Centre);
    }

    /// <summary>Notes a move that the model chose, with the change of the cost that it promised.</summary>
    public void Stepped(double promise) => S.Promise += promise;

    /// <summary>Notes a move that the constraints or a retreat forced, and that may well raise the cost.</summary>
    public void Forced() => S.Cost = double.NaN;

    /// <summary>Whether the centre stands, given a reading of the cost there.</summary>
    public bool Admits(double cost)
    {
        double length = Length(), noise = Math.Sqrt(S.Noise.Variance), rise = cost - S.Cost;
        bool isLong = length > LongStep || (length > Least && -S.Promise > 3 * noise);
        if (isLong && S.Readings > 2 && rise > (4 * noise) + Math.Max(0, S.Promise) + (1e-12 * Math.Abs(cost)))
        {
            // Short steps that keep failing say that the noise was put too low.
            if (length < LongStep / 10)
            {
                S.Noise.Read(4 * rise * rise);
            }

            Shrink();
            model.Doubt();
            return false;
        }

        // After a long step, the error of the model would pass for noise. A jump must not either.
        if (!isLong && !double.IsNaN(rise))
        {
            double square = Math.Pow(rise - S.Promise, 2) / 2;
            S.Noise.Read(S.Readings++ > 2 && S.Noise.Variance > 0 ? Math.Min(square, 100 * S.Noise.Variance) : square);
        }

        // A run of long steps is held against the best of them, so that many small rises cannot add up.
        S.Radius = length > Radius / 2 && rise < (Radius < Usual / 2 ? 0 : -4 * noise) ? Math.Min(2 * Radius, Largest) : Math.Max(Radius, Math.Min(1.05 * Radius, Usual));
        (S.Cost, S.Promise) = (isLong && rise > noise ? S.Cost + noise + Math.Max(0, S.Promise) : cost, 0);
        Anchor.Set(model.Centre);

        // A variable that has been large may be so again, also as it passes through zero.
        for (int j = 0; j < step.Length; j++)
        {
            region.Scale[j] = Math.Max(region.Scale[j], Math.Min(Math.Abs(Anchor[j]), region.Range(j)) / 2);
        }

        return true;
    }

    public void Shrink()
    {
        if (Length() is > 0 and double length)
        {
            S.Radius = Math.Max(0.3 * Math.Min(length, S.Radius), Least);
        }

        Forced();
    }

    private double Length()
    {
        Kernels.Subtract(model.Centre, Anchor, step);
        return region.RelativeLength(step, Anchor);
    }

    private struct State
    {
        public double Radius;
        public double Cost;
        public double Promise;
        public NoiseLevel Noise;
        public long Readings;
    }
}
