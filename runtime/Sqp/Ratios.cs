using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The variables that move by ratios. A valley of products and ratios is curved in x, and straight in log x. A step d of
/// such a variable leads to x exp(d / x), so points, gradients and bounds all stay in the host's units.
/// </summary>
internal sealed class Ratios(Workspace workspace)
{
    /// <summary>One variable's bounds must differ by the first factor. The others then need only the second.</summary>
    private const double TellingSpan = 100, LeastSpan = 10;

    /// <summary>A lower bound this many times under x only stands for zero. Within the second factor, the cost can look flat in log x.</summary>
    private const double TokenLower = 1e3, NearLower = 2;
    private readonly Block<bool> chosen = workspace.Arena.Block<bool>(workspace.N);
    private readonly Cell<bool> any = workspace.Arena.Cell<bool>();

    public bool Any => any.Value;

    public bool this[int variable] => chosen[variable];

    public void Clear()
    {
        chosen.Span.Clear();
        any.Value = false;
    }

    /// <summary>Takes the positive variables whose bounds span decades about x.</summary>
    public void Choose(ReadOnlySpan<double> x)
    {
        Clear();
        for (int j = 0; j < x.Length; j++)
        {
            double lower = workspace.Region.Lower[j], span = workspace.Region.Upper[j] / lower;
            chosen[j] = lower > 1 / Limits.Magnitude && x[j] < TokenLower * lower && span >= LeastSpan && !IsOnFlat(j, x[j]);
            any.Value |= chosen[j] && span > TellingSpan;
        }

        if (!Any)
        {
            Clear();
        }
    }

    /// <summary>Lets go of the variables that have come to where the cost can look flat in log x.</summary>
    public void LeaveFlats(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            chosen[j] = chosen[j] && !IsOnFlat(j, x[j]);
        }
    }

    /// <summary>Where a step leads.</summary>
    public double Follow(int variable, double from, double step) => chosen[variable] ? from * Math.Exp(step / from) : from + step;

    /// <summary>The step that leads to a point.</summary>
    public double StepTo(int variable, double from, double to) => chosen[variable] ? from * Math.Log(to / from) : to - from;

    /// <summary>What a slope is multiplied by when it is carried to another point.</summary>
    public double Carry(int variable, double from, double to) => chosen[variable] ? from / to : 1;

    /// <summary>Carries the covariance of a gradient. If it stayed, the noise across a valley would seem to lie along it.</summary>
    public void Carry(Mat covariance, ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        for (int j = 0; j < from.Length && Any; j++)
        {
            double factor = Carry(j, from[j], to[j]);
            Kernels.Scale(factor, covariance[j]);
            for (int k = 0; k < from.Length; k++)
            {
                covariance[k, j] *= factor;
            }

            workspace.Work.Charge(from.Length);
        }
    }

    private bool IsOnFlat(int variable, double x) =>
        x < NearLower * workspace.Region.Lower[variable] && workspace.Region.Upper[variable] > TellingSpan * workspace.Region.Lower[variable];
}
