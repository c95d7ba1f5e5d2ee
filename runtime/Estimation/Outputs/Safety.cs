using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>Keeps points to where each safe measured row holds by <see cref="MeasuredRows.SafeQuantile"/> of its errors at that very point.</summary>
internal sealed class Safety(Workspace workspace, EvidenceStore evidence, MeasuredRows rows)
{
    /// <summary>A probe is moved along the worst row's slope so many times, and in turn drawn towards the centre.</summary>
    private const int MostAttempts = 8;

    /// <summary>A move aims this many errors further in, and is at most this many reaches long.</summary>
    private const double Overshoot = 0.3, LongestMove = 1;

    /// <summary>What each attempt leaves of the way from the centre.</summary>
    private const double Shortening = 0.6;
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec best = workspace.Arena.Vector(workspace.N);
    private readonly bool isNeeded = workspace.Problem.HasSafeMeasuredRows;
    private readonly OutputModel model = rows.Model;

    /// <summary>Moves a probe until it is safe. If none of its attempts is, it takes the surest of them and the centre.</summary>
    public void Keep(Span<double> x)
    {
        double surest = double.NegativeInfinity;
        best.Set(evidence.Focus);
        for (int attempt = 0; isNeeded && attempt <= MostAttempts; attempt++)
        {
            if (attempt == MostAttempts)
            {
                evidence.Focus.Span.CopyTo(x);
            }

            (int formula, double errors) = Worst(x);
            if (errors >= MeasuredRows.SafeQuantile)
            {
                return;
            }

            if (errors > surest)
            {
                surest = errors;
                best.Set(x);
            }

            if (attempt % 3 == 2 || !TryMoveInside(formula, x))
            {
                Shorten(x);
            }
        }

        best.First(isNeeded ? x.Length : 0).CopyTo(x);
    }

    /// <summary>Shortens a step until its end is safe, or is surer than the centre.</summary>
    public void KeepStep(Span<double> x)
    {
        double least = isNeeded ? Math.Min(MeasuredRows.SafeQuantile, Worst(evidence.Focus).Errors) : 0;
        for (int attempt = 0; isNeeded && !(Worst(x).Errors >= least); attempt++)
        {
            if (attempt == MostAttempts)
            {
                evidence.Focus.Span.CopyTo(x);
                return;
            }

            Shorten(x);
        }
    }

    private void Shorten(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double offset = Shortening * (x[j] - evidence.Focus[j]);
            x[j] = evidence.Focus[j] + (workspace.Region.IsInteger(j) ? Math.Truncate(offset) : offset);
        }
    }

    /// <summary>The safe row that holds by the fewest errors at x.</summary>
    private (int Formula, double Errors) Worst(ReadOnlySpan<double> x)
    {
        (int worst, double least) = (0, double.PositiveInfinity);
        model.MoveTo(x);
        for (int formula = 1; formula < rows.Count; formula++)
        {
            if (rows.IsSafe(formula) && model.EstimateOf(formula) is var now)
            {
                double errors = now.IsKnown ? rows.Margin(formula, now.Value) / (now.Error + Limits.LeastValue) : double.NegativeInfinity;
                (worst, least) = errors < least ? (formula, errors) : (worst, least);
            }
        }

        return (worst, least);
    }

    private bool TryMoveInside(int formula, Span<double> x)
    {
        Estimate now = model.EstimateOf(formula, gradient);
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] *= evidence.Reach[j];
        }

        double rate = Kernels.Norm(gradient), length = (((MeasuredRows.SafeQuantile + Overshoot) * now.Error) - rows.Margin(formula, now.Value)) / rate;
        for (int j = 0; j < x.Length && length <= LongestMove; j++)
        {
            x[j] -= rows.SideOf(formula, now.Value) * length * gradient[j] / rate * evidence.Reach[j];
        }

        workspace.Region.Clamp(x);
        workspace.Region.Round(x);
        return length <= LongestMove;
    }
}
