using NoisySqp.Linear;

namespace NoisySqp.Sampling;

/// <summary>
/// The running mean and variance of each request's samples, in fixed memory. Sums are taken about the first sample,
/// so a large mean costs no digits, and one sample at a time, so the split into blocks changes no bit.
/// </summary>
internal sealed class SampleSums(Arena arena, int slots, int gradientSlots, int n)
{
    /// <summary>A larger number counts as a failure, as its square could not be summed.</summary>
    public const double Largest = Limits.LargestValue;

    /// <summary>The samples that are summed in one go, and summed again one by one if any has failed.</summary>
    private const int LongestRun = 256;

    private readonly Block<Sums> values = arena.Block<Sums>(slots);
    private readonly Mat shifts = arena.Matrix(gradientSlots, n);
    private readonly Mat sums = arena.Matrix(gradientSlots, n);
    private readonly Mat squares = arena.Matrix(gradientSlots, n);
    private readonly Vec trialSums = arena.Vector(n);
    private readonly Vec trialSquares = arena.Vector(n);

    public bool KeepsGradients => shifts.Rows > 0;

    /// <summary>The samples that did not fail.</summary>
    public int Count(int slot) => values[slot].Count;

    /// <summary>NaN if every sample failed.</summary>
    public double Mean(int slot) => values[slot].Shift + (values[slot].Sum / Count(slot));

    /// <summary>The unbiased variance of one sample, or 0 from fewer than two.</summary>
    public double Variance(int slot) => Variance(values[slot].Sum, values[slot].Squares, Count(slot));

    /// <summary>Mean(slot) - Mean(other), without the rounding of either mean.</summary>
    public double Difference(int slot, int other) =>
        values[slot].Shift - values[other].Shift + ((values[slot].Sum / Count(slot)) - (values[other].Sum / Count(other)));

    public void GradientMean(int slot, Span<double> mean) => Kernels.Combine(shifts[slot], 1.0 / Count(slot), sums[slot], mean);

    public double GradientVariance(int slot, int variable) => Variance(sums[slot, variable], squares[slot, variable], Count(slot));

    public void Clear(int slot) => values[slot] = default;

    public Running OfValues(int slot) => new(new(ref values[slot].Shift), new(ref values[slot].Sum), new(ref values[slot].Squares));

    public Running OfGradients(int slot) => new(shifts[slot], sums[slot], squares[slot]);

    /// <summary>For a slot whose <see cref="Running"/> sums come from a checkpoint.</summary>
    public void SetCount(int slot, int count) => values[slot].Count = count;

    /// <summary>Adds the usable samples of a block. <paramref name="gradients"/> is empty if none are kept.</summary>
    /// <returns>How many were not usable.</returns>
    public int Add(int slot, ReadOnlySpan<double> block, ReadOnlySpan<double> gradients)
    {
        int width = gradients.IsEmpty ? 0 : shifts.Columns, failed = 0;
        for (int first = 0, count; first < block.Length; first += count)
        {
            count = Count(slot) == 0 ? 1 : Math.Min(LongestRun, block.Length - first);
            ReadOnlySpan<double> run = block.Slice(first, count), runGradients = gradients.Slice(first * width, count * width);
            failed += count > 1 && TryAddAll(slot, run, runGradients) ? 0 : AddEach(slot, run, runGradients);
        }

        return failed;
    }

    /// <summary>Adds samples given by their mean and variance. False if those are not usable.</summary>
    public bool AddSummary(int slot, int count, double mean, double variance, ReadOnlySpan<double> gradient, ReadOnlySpan<double> gradientVariance)
    {
        if (!IsUsable(mean, gradient) || !(variance <= Largest * Largest) || !(Kernels.MaxNorm(gradientVariance) <= Largest * Largest))
        {
            return false;
        }

        ref Sums total = ref values[slot];
        if (total.Count == 0)
        {
            total.Shift = mean;
            StartGradient(slot, gradient);
        }

        double change = mean - total.Shift;
        total.Count += count;
        total.Sum += count * change;
        total.Squares += (count * change * change) + ((count - 1) * variance);
        AddGradient(slot, gradient, count);
        if (!gradientVariance.IsEmpty)
        {
            Kernels.Axpy(count - 1, gradientVariance, squares[slot]);
        }

        return true;
    }

    private static bool IsUsable(double value, ReadOnlySpan<double> gradient) =>
        Math.Abs(value) <= Largest && (gradient.IsEmpty || Kernels.MaxNorm(gradient) <= Largest);

    private static double Variance(double sum, double sumOfSquares, int count) =>
        count < 2 ? 0 : Math.Max(0, sumOfSquares - (sum * (sum / count))) / (count - 1);

    /// <summary>Sums first and checks after: small squares about a small shift prove that every sample was usable.</summary>
    private bool TryAddAll(int slot, ReadOnlySpan<double> block, ReadOnlySpan<double> gradients)
    {
        const double Small = Largest / 4;
        Sums total = values[slot];
        Moments.Add(block, new(in total.Shift), new(ref total.Sum), new(ref total.Squares));
        if (!(total.Squares <= Small * Small && Math.Abs(total.Shift) <= Small))
        {
            return false;
        }

        if (!gradients.IsEmpty)
        {
            trialSums.Set(sums[slot]);
            trialSquares.Set(squares[slot]);
            Moments.Add(gradients, shifts[slot], trialSums, trialSquares);
            bool usable = Kernels.MaxNorm(trialSquares) <= Small * Small && Kernels.MaxNorm(shifts[slot]) <= Small;
            if (usable)
            {
                trialSums.Span.CopyTo(sums[slot]);
                trialSquares.Span.CopyTo(squares[slot]);
            }

            // The arena is the checkpoint, which must not show how the samples were split.
            trialSums.Clear();
            trialSquares.Clear();
            if (!usable)
            {
                return false;
            }
        }

        total.Count += block.Length;
        values[slot] = total;
        return true;
    }

    private int AddEach(int slot, ReadOnlySpan<double> block, ReadOnlySpan<double> gradients)
    {
        Sums total = values[slot];
        int width = gradients.IsEmpty ? 0 : shifts.Columns, failed = 0;
        for (int k = 0; k < block.Length; k++)
        {
            ReadOnlySpan<double> gradient = gradients.Slice(k * width, width);
            if (!IsUsable(block[k], gradient))
            {
                failed++;
            }
            else if (total.Count++ == 0)
            {
                total.Shift = block[k];
                StartGradient(slot, gradient);
            }
            else
            {
                double change = block[k] - total.Shift;
                total.Sum += change;
                total.Squares += change * change;
                AddGradient(slot, gradient, 1);
            }
        }

        values[slot] = total;
        return failed;
    }

    private void StartGradient(int slot, ReadOnlySpan<double> gradient)
    {
        if (!gradient.IsEmpty)
        {
            gradient.CopyTo(shifts[slot]);
            sums[slot].Clear();
            squares[slot].Clear();
        }
    }

    private void AddGradient(int slot, ReadOnlySpan<double> gradient, double count)
    {
        if (gradient.IsEmpty)
        {
            return;
        }

        Span<double> shift = shifts[slot], sum = sums[slot], square = squares[slot];
        for (int j = 0; j < gradient.Length; j++)
        {
            double change = gradient[j] - shift[j];
            sum[j] += count * change;
            square[j] += count * change * change;
        }
    }

    /// <summary>A slot's sums as they are kept, with an entry for each quantity.</summary>
    internal readonly ref struct Running(Span<double> shifts, Span<double> sums, Span<double> squares)
    {
        public Span<double> Shifts { get; } = shifts;

        public Span<double> Sums { get; } = sums;

        public Span<double> Squares { get; } = squares;
    }

    private struct Sums
    {
        public int Count;
        public double Shift;
        public double Sum;
        public double Squares;
    }
}
