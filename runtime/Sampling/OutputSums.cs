using NoisySqp.Linear;
using NoisySqp.Model;

namespace NoisySqp.Sampling;

/// <summary>
/// The running sums of each named output, so that a run that lacks some keeps the rest. Each run is also reduced to the
/// one number that the request's own sums keep: its cost, or with formulas a digest that only shows when runs agree.
/// </summary>
internal sealed class OutputSums
{
    /// <summary>A digest's terms differ by this with their sign, which is more than the logarithm of any value.</summary>
    private const double SignGap = 1000;
    private readonly int[] needed;
    private readonly int sign;
    private readonly int n;
    private readonly Vec slope;

    public OutputSums(Arena arena, Problem problem, int slots, int gradientSlots)
    {
        (n, Width) = (problem.VariableCount, problem.OutputNames.Length);
        needed = Width > 0 ? new Formulas(problem).Needed : [];
        sign = problem.HasFormulas ? 0 : problem.Objective?.SignOfLoneVariable ?? 1;
        Sums = new SampleSums(arena, slots * Width, gradientSlots * Width, Width > 0 ? n : 0);
        slope = arena.Vector(Width > 0 ? n : 0);
    }

    /// <summary>The number of outputs.</summary>
    public int Width { get; }

    /// <summary>They have an entry <see cref="At"/> each slot and output.</summary>
    public SampleSums Sums { get; }

    /// <summary>The outputs that the search cannot do without.</summary>
    public ReadOnlySpan<int> Needed => needed;

    public static bool IsUsable(double value) => Math.Abs(value) <= SampleSums.Largest;

    public int At(int slot, int output) => (slot * Width) + output;

    public void Clear(int slot)
    {
        for (int k = 0; k < Width; k++)
        {
            Sums.Clear(At(slot, k));
        }
    }

    /// <summary>The one number of a run. NaN if it has none of the outputs that are needed.</summary>
    public double Reduce(ReadOnlySpan<double> outputs)
    {
        if (sign != 0)
        {
            return sign * outputs[needed[0]];
        }

        double digest = double.NaN;
        foreach (int k in needed)
        {
            // Logarithms, so that a large output does not round a small one away.
            double value = outputs[k], term = value == 0 ? 0 : (SignGap * (value > 0 ? 1 : 2)) + Math.Log(Math.Abs(value));
            digest = !IsUsable(value) ? digest : (double.IsNaN(digest) ? 0 : digest) + (Math.Sqrt(k + Math.PI) * term);
        }

        return digest;
    }

    /// <summary>The variance of that number, or for a digest one that is 0 only if the runs agree.</summary>
    public double ReduceVariance(ReadOnlySpan<double> means, ReadOnlySpan<double> variances)
    {
        double scatter = 0;
        foreach (int k in needed)
        {
            scatter += sign != 0 ? variances[k] : variances[k] > 0 ? 1 / (1 + (means[k] * means[k] / variances[k])) : 0;
        }

        return double.IsNaN(scatter) && sign == 0 ? 1 : scatter;
    }

    /// <summary>Its stated error: NaN if none is, and 0 for a digest if any is.</summary>
    public double ReduceError(ReadOnlySpan<double> errors)
    {
        double error = double.NaN;
        foreach (int k in needed)
        {
            error = double.IsNaN(errors[k]) ? error : Math.Abs(sign) * errors[k];
        }

        return error;
    }

    /// <summary>Its gradient, or with <paramref name="signed"/> false that gradient's variances. A digest has zeros.</summary>
    public ReadOnlySpan<double> ReduceGradient(ReadOnlySpan<double> gradients, bool signed)
    {
        if (gradients.IsEmpty || sign == 0 || !signed || sign > 0)
        {
            return gradients.IsEmpty ? default : sign == 0 ? slope.Span : gradients.Slice(needed[0] * n, n);
        }

        Kernels.Combine(slope, -1, gradients.Slice(needed[0] * n, n), slope);
        return slope;
    }

    /// <summary>Copies a figure for each output, with the cost's own in the place of the output that is the cost.</summary>
    public ReadOnlySpan<double> WithCost(ReadOnlySpan<double> figures, double ofCost, bool signed, Span<double> copy)
    {
        figures.CopyTo(copy);
        if (Width > 0 && sign != 0)
        {
            copy[needed[0]] = signed ? sign * ofCost : ofCost;
        }

        return copy;
    }

    /// <summary>Clears what <see cref="ReduceGradient"/> left, as the arena must not show how the samples were told.</summary>
    public void Tidy() => slope.Clear();
}
