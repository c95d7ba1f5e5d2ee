using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>The probes to take with no fit to go by: corners of the reach, each turned square to those before.</summary>
internal sealed class Corners(Workspace workspace, EvidenceStore evidence, Candidates candidates, Wave wave)
{
    /// <summary>An earlier run between these mean squared distances, in reaches, does half the work of a probe.</summary>
    private const double Nearest = 0.01, Farthest = 9;
    private readonly Vec point = workspace.Arena.Vector(workspace.N);
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    /// <summary>The probes that a plane still needs.</summary>
    public int Needed()
    {
        int near = 0;
        for (int i = 0; i < evidence.Count; i++)
        {
            near += !evidence[i].IsFailure && evidence.SquaredDistance(evidence.Points[i], evidence.Focus) / n is > Nearest and < Farthest ? 1 : 0;
        }

        workspace.Work.Charge(n * evidence.Count);
        return Math.Clamp(n - (near / 2), 0, Design.MostPicks);
    }

    /// <summary>One more for the wave, on the side where the bounds leave it more room.</summary>
    public ReadOnlySpan<double> Next()
    {
        candidates.DrawCorner(step);
        double scale = Math.Sqrt(n / TurnSquare());
        Kernels.Combine(evidence.Focus, scale, step, point);
        candidates.Confine(point);
        double kept = evidence.SquaredDistance(point, evidence.Focus);
        Kernels.Combine(evidence.Focus, -scale, step, step);
        candidates.Confine(step);
        workspace.Work.Charge(6L * n * (wave.Count + 1));
        return kept < n / 2.0 && evidence.SquaredDistance(step, evidence.Focus) > kept ? step : point;
    }

    /// <returns>The squared length that is left, in reaches.</returns>
    private double TurnSquare()
    {
        double length = n;
        for (int i = 0; i < wave.Count; i++)
        {
            double along = 0, square = evidence.SquaredDistance(wave.Point(i), evidence.Focus);
            for (int j = 0; j < n; j++)
            {
                along += step[j] * (wave.Point(i)[j] - evidence.Focus[j]) / evidence.Reach[j] / evidence.Reach[j];
            }

            double share = square > 0 && length - (along * along / square) > 1e-6 * n ? along / square : 0;
            length -= share * along;
            for (int j = 0; j < n; j++)
            {
                step[j] -= share * (wave.Point(i)[j] - evidence.Focus[j]);
            }
        }

        return length;
    }
}
