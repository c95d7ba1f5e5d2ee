using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// How far the slopes have moved since the last step, against their errors. A step's promise grows with the square of
/// that, so the steps so far tell what a whole error would gain, under the constraints as they hold.
/// </summary>
internal sealed class News(Workspace workspace, LocalModel model)
{
    /// <summary>A slope that has moved by this share of its variance is worth a step.</summary>
    private const double Worthwhile = 0.02;

    /// <summary>A step is taken after so many probes even with no news.</summary>
    private const int MostIdle = 64;

    /// <summary>The steps over which the gain is averaged.</summary>
    private const double Span = 10;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly int n = workspace.N;

    /// <summary>The gain that the slopes' errors are expected to hide. It is at most what it would be if no constraint held.</summary>
    public double HiddenGain => double.MinNumber(S.Gain / S.Weight, S.FreeGain);

    private ref State S => ref state.Value;

    /// <summary>Notes a reason for a step that the slopes do not show.</summary>
    public void Add() => S.Added = true;

    /// <summary>Asked once for each probe.</summary>
    public bool IsWorthAStep()
    {
        (double sum, double largest, S.FreeGain) = (0, 0, 0);
        for (int i = 0; i < n; i++)
        {
            double change = model.Forecast(i) - model[i].SlopeAfterStep, square = model[i].Fixed ? 0 : change * change / model[i].Slope.Variance;
            (sum, largest) = (sum + square, square > largest ? square : largest);
            S.FreeGain += model[i].Fixed ? 0 : model[i].Slope.Variance / (2 * model[i].Stiffness);
        }

        S.Square = sum / n;
        return ++S.Idle > MostIdle || S.Added || largest > Worthwhile;
    }

    /// <summary>After the model has moved by these offsets along its axes.</summary>
    public void Stepped(ReadOnlySpan<double> offsets)
    {
        bool exceedsError = false;
        for (int i = 0; i < n; i++)
        {
            double change = model[i].Stiffness * offsets[i];
            exceedsError |= change * change > model[i].Slope.Variance;
            model[i].SlopeAfterStep = model.Forecast(i);
        }

        (S.Idle, S.Added) = (exceedsError ? MostIdle : 0, false);
    }

    /// <summary>Takes in a step's promise, unless more than news was behind it. A jump counts for no more than one error.</summary>
    public void Promised(double fall)
    {
        if (!S.Added && S.Square > 0 && double.IsFinite(fall))
        {
            S.Gain += ((Math.Max(0, fall) / Math.Max(1, S.Square)) - S.Gain) / Span;
            S.Weight += (Math.Min(1, S.Square) - S.Weight) / Span;
        }
    }

    private struct State
    {
        public double Square;
        public double FreeGain;
        public double Gain;
        public double Weight;
        public int Idle;
        public bool Added;
    }
}
