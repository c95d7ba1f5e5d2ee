using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// How fast the cost at a fixed point rises from one sample to the next. An optimum that runs away behind a constraint
/// makes that many times the noise, and a difference of two values would take it for slope.
/// </summary>
internal sealed class Tide(Workspace workspace, RequestBook requests, double samplesInTick)
{
    /// <summary>A rate within this many variances of zero is taken as none, as it would only add its own error.</summary>
    private const double Significant = 9;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    public double Rate
    {
        get
        {
            double rate = S.Filter.Forecast(Ticks), share = 1 - (Significant * S.Filter.Variance / (rate * rate));
            return S.Filter.Readings > DriftFilter.SettlingReadings && share > 0 && double.IsFinite(rate) ? share * rate : 0;
        }
    }

    private double Ticks => (requests.Counts.Samples - S.ReadAt) / samplesInTick;

    private ref State S => ref state.Value;

    /// <summary>A jump of the cost between the two runs is no change of the rate, so a surprise waits for the next.</summary>
    public void Reset() => S = new State { Surprises = new Surprises { Waits = true } };

    /// <summary>Takes in the rise in each sample between two runs at one point.</summary>
    public void Read(double rate)
    {
        S.Filter.Read(rate, Ticks, ref S.Surprises);
        S.ReadAt = requests.Counts.Samples;
        workspace.Work.Charge(DriftFilter.ReadWork);
    }

    private struct State
    {
        public DriftFilter Filter;
        public Surprises Surprises;
        public long ReadAt;
    }
}
