using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>Says what the probes show. A flat reading is first a reason for more runs, and then for wider probes.</summary>
internal sealed class Lookout(Workspace workspace, Recorder recorder, FitSet fits, PrincipalAxes axes)
{
    /// <summary>The errors by which a slope or a curvature stands out, and by which it does so beyond the luck of many surveys.</summary>
    private const double Clearly = 3, Surely = 4;

    /// <summary>The runs a variable for which noise alone is put up with, beyond twice the runs at which something last stood out.</summary>
    private const double Patience = 40;

    /// <summary>Rounding of less than this variance, in the fit's units, leaves room for narrower probes.</summary>
    private const double FineRounding = 1e-4;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    /// <summary>Whether nothing has ever stood out.</summary>
    public bool IsBlind => state.Value.LastSeen == 0;

    public void Begin() => state.Value = new State { Began = recorder.Requests.Counts.Samples };

    /// <param name="settled">Whether the last step was within its noise.</param>
    public Sight Look(bool settled)
    {
        (double clearest, double surest, double squares) = (0, 0, 0);
        for (int k = 0; k < axes.LooseCount; k++)
        {
            double slope = axes.Slopes[k] / axes.Errors[k], curvature = Math.Abs(axes.Curvatures[k]);
            clearest = double.MaxNumber(clearest, slope + (curvature / (2 * axes.Errors[k])));
            surest = double.MaxNumber(surest, double.MaxNumber(slope, curvature / axes.CurvatureErrors[k]));
            squares += slope * slope;
        }

        ref State now = ref state.Value;
        (NoiseProfile noise, long samples, bool held) = (recorder.Noise, recorder.Requests.Counts.Samples - now.Began, axes.LooseCount == 0);
        now.LastSeen = held || double.MaxNumber(surest, Math.Sqrt(squares) - Math.Sqrt(axes.LooseCount) + 1) > Surely ? samples : now.LastSeen;
        ref Amplitudes variances = ref fits.Lead.Kernel.Variances;
        bool rough = variances.Of(Part.Fine) + variances.Of(Part.FarMisfit) > variances.Of(Part.White) + variances.Of(Part.WhiteBySize);

        // With no noise, all that hides a step is what the fit cannot follow.
        bool coarse = noise.Kind == NoiseKind.None ? settled && fits.Lead.Selection.Rounding < FineRounding : fits.Lead.Fit.LacksFit && !noise.HasTies;
        return !noise.Varies ? Sight.Constant
            : coarse ? Sight.Coarse
            : held || rough || clearest > Clearly || !settled ? Sight.Clear
            : samples >= (2 * now.LastSeen) + (Patience * (workspace.N + 1)) ? Sight.LookWider
            : IsBlind ? Sight.Nothing : Sight.Dim;
    }

    private struct State
    {
        public long Began;
        public long LastSeen;
    }
}
