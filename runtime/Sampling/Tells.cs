using NoisySqp.Model;

namespace NoisySqp.Sampling;

/// <summary>Checks each tell against its request, and only then enters it in the book.</summary>
internal sealed class Tells(RequestBook book, int n, int evaluatedRows)
{
    public void Samples(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> gradients)
    {
        int slot = FindSamples(ticket, "values", values.Length, out bool needsGradients);
        gradients = Derivatives("gradients", gradients, (long)values.Length * n, needsGradients);
        book.CloseSamples(slot, values.Length, book.Sums.Add(slot, values, gradients));
    }

    public void Summary(long ticket, int count, double mean, double variance, ReadOnlySpan<double> gradientMean, ReadOnlySpan<double> gradientVariance)
    {
        int slot = FindSamples(ticket, "count", count, out bool needsGradients);
        gradientMean = Derivatives("gradientMean", gradientMean, n, needsGradients);
        gradientVariance = Derivatives("gradientVariance", gradientVariance, n, needsGradients);
        RequireVariance("variance", variance);
        foreach (double component in gradientVariance)
        {
            RequireVariance("An entry of gradientVariance", component);
        }

        // One sample has no variance, so whatever stands for it, such as NaN, is passed over.
        bool usable = count == 1
            ? book.Sums.AddSummary(slot, 1, mean, 0, gradientMean, default)
            : book.Sums.AddSummary(slot, count, mean, variance, gradientMean, gradientVariance);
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
        book.CloseConstraints(slot, values, Derivatives("jacobian", jacobian, (long)evaluatedRows * n, request.NeedsDerivatives));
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

    private static void RequireVariance(string argument, double variance)
    {
        if (variance < 0)
        {
            throw SolverException.Invalid($"{argument} is {variance}; it must be at least 0.");
        }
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
