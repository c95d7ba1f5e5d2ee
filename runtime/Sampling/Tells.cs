using NoisySqp.Model;

namespace NoisySqp.Sampling;

/// <summary>Checks each tell against its request, and only then enters it in the book.</summary>
internal sealed class Tells(RequestBook book, int n, int evaluatedRows)
{
    private readonly OutputSums outputs = book.Outputs;

    /// <summary>The numbers in one sample.</summary>
    private int Width => Math.Max(1, outputs.Width);

    public void Samples(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> gradients)
    {
        int count = values.Length / Width, failed = 0;
        if (count * Width != values.Length)
        {
            throw SolverException.Invalid($"values has length {values.Length}; it must hold {Width} outputs for each sample.");
        }

        int slot = FindSamples(ticket, "values", count, out bool needsGradients);
        gradients = Derivatives("gradients", gradients, (long)values.Length * n, needsGradients);
        for (int i = 0, length = gradients.Length / count; i < count && outputs.Width > 0; i++)
        {
            failed += AddOutputs(slot, values.Slice(i * Width, Width), gradients.Slice(i * length, length));
        }

        book.CloseSamples(slot, count, outputs.Width > 0 ? failed : book.Sums.Add(slot, values, gradients));
    }

    public void Summary(
        long ticket, int count, ReadOnlySpan<double> means, ReadOnlySpan<double> variances, ReadOnlySpan<double> gradientMean, ReadOnlySpan<double> gradientVariance)
    {
        int slot = FindSamples(ticket, "count", count, out bool needsGradients);
        Require.Length("means", means.Length, Width);
        Require.Length("variances", variances.Length, Width);
        gradientMean = Derivatives("gradientMean", gradientMean, (long)Width * n, needsGradients);
        gradientVariance = Derivatives("gradientVariance", gradientVariance, (long)Width * n, needsGradients);
        RequireVariances(Width > 1 ? "An entry of variances" : "variance", variances);
        RequireVariances("An entry of gradientVariance", gradientVariance);
        for (int k = 0, length = needsGradients ? n : 0; k < outputs.Width; k++)
        {
            AddSummary(outputs.Sums, outputs.At(slot, k), count, means[k], variances[k], gradientMean.Slice(k * length, length), gradientVariance.Slice(k * length, length));
        }

        bool usable = outputs.Width == 0
            ? AddSummary(book.Sums, slot, count, means[0], variances[0], gradientMean, gradientVariance)
            : AddSummary(
                book.Sums,
                slot,
                count,
                outputs.Reduce(means),
                outputs.ReduceVariance(means, variances),
                outputs.ReduceGradient(gradientMean, signed: true),
                outputs.ReduceGradient(gradientVariance, signed: false));
        outputs.Tidy();
        book.CloseSamples(slot, count, usable ? 0 : count);
    }

    public void Constraints(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> jacobian)
    {
        int slot = book.Find(ticket);
        Request request = book.View(slot);
        if (request.Kind != RequestKind.Constraints)
        {
            throw SolverException.Invalid($"Ticket {ticket} asks for samples of the cost, not for the constraints.");
        }

        Require.Length("values", values.Length, evaluatedRows);
        book.CloseConstraints(slot, values, Derivatives("jacobian", jacobian, book.ToldJacobian.Length, request.NeedsDerivatives));
    }

    public void Failure(long ticket)
    {
        int slot = book.Find(ticket);
        Request request = book.View(slot);
        if (request.Kind == RequestKind.Constraints)
        {
            book.CloseConstraints(slot, default, default);
        }
        else
        {
            book.CloseSamples(slot, request.Count, request.Count);
        }
    }

    private static ReadOnlySpan<double> Derivatives(string argument, ReadOnlySpan<double> given, long length, bool needed)
    {
        if (needed || !given.IsEmpty)
        {
            Require.Length(argument, given.Length, length);
        }

        return needed ? given : default;
    }

    private static void RequireVariances(string argument, ReadOnlySpan<double> variances)
    {
        foreach (double variance in variances)
        {
            if (variance < 0)
            {
                throw SolverException.Invalid($"{argument} is {variance}; it must be at least 0.");
            }
        }
    }

    /// <summary>One sample has no variance, so whatever stands for it, such as NaN, is passed over.</summary>
    private static bool AddSummary(SampleSums sums, int slot, int count, double mean, double variance, ReadOnlySpan<double> gradient, ReadOnlySpan<double> gradientVariance) =>
        sums.AddSummary(slot, count, mean, count == 1 ? 0 : variance, gradient, count == 1 ? default : gradientVariance);

    /// <returns>1 if the sample failed, or 0.</returns>
    private int AddOutputs(int slot, ReadOnlySpan<double> values, ReadOnlySpan<double> gradients)
    {
        for (int k = 0, length = gradients.Length / Width; k < Width; k++)
        {
            outputs.Sums.Add(outputs.At(slot, k), values.Slice(k, 1), gradients.Slice(k * length, length));
        }

        int failed = book.Sums.Add(slot, [outputs.Reduce(values)], outputs.ReduceGradient(gradients, signed: true));
        outputs.Tidy();
        return failed;
    }

    private int FindSamples(long ticket, string argument, int count, out bool needsGradients)
    {
        int slot = book.Find(ticket);
        Request request = book.View(slot);
        if (request.Kind != RequestKind.Samples)
        {
            throw SolverException.Invalid($"Ticket {ticket} asks for the constraints, not for samples of the cost.");
        }

        if (count < 1 || count > request.Count)
        {
            throw SolverException.Invalid($"{argument} gives {count} samples; ticket {ticket} takes from 1 to {request.Count}.");
        }

        needsGradients = request.NeedsDerivatives;
        return slot;
    }
}
