using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol;

/// <summary>An answer to a <see cref="RemoteRequest"/>. It counts once, however often it is sent. Its vectors are not copied.</summary>
public sealed class Tell
{
    private readonly long ticket;
    private readonly int entries;
    private readonly MapEntries write;

    private Tell(RemoteRequest request, int entries, MapEntries write)
    {
        ArgumentNullException.ThrowIfNull(request);
        (ticket, this.entries, this.write) = (request.Ticket, entries, write);
    }

    /// <summary>Samples, in the order of their seeds. One that is not finite has failed.</summary>
    /// <param name="request">The request.</param>
    /// <param name="values">A cost for each sample, or a row of outputs, of which any may be NaN while the rest are kept.</param>
    /// <param name="gradients">A row for each value, if the request needs derivatives.</param>
    /// <param name="offset">How many of the request's samples come before these.</param>
    public static Tell Samples(RemoteRequest request, ReadOnlyMemory<double> values, ReadOnlyMemory<double> gradients = default, int offset = 0) =>
        new(request, 3, (ref writer) =>
        {
            writer.Entry("first", request.First + offset);
            writer.Entry("values", values.Span);
            writer.OptionalEntry("gradients", gradients.Span);
        });

    /// <summary>The mean and unbiased variance of <paramref name="count"/> samples, which follow the first <paramref name="offset"/>.</summary>
    public static Tell Summary(
        RemoteRequest request,
        int count,
        double mean,
        double variance,
        ReadOnlyMemory<double> gradientMean = default,
        ReadOnlyMemory<double> gradientVariance = default,
        int offset = 0) =>
        new(request, 6, (ref writer) =>
        {
            writer.Entry("first", request.First + offset);
            writer.Entry("count", count);
            writer.Entry("mean", mean);
            writer.Entry("variance", variance);
            writer.OptionalEntry("gradient_mean", gradientMean.Span);
            writer.OptionalEntry("gradient_variance", gradientVariance.Span);
        });

    /// <summary>As <see cref="Summary"/>, with a mean and a variance for each output, and a row of the gradients for each.</summary>
    public static Tell OutputSummary(
        RemoteRequest request,
        int count,
        ReadOnlyMemory<double> means,
        ReadOnlyMemory<double> variances,
        ReadOnlyMemory<double> gradientMeans = default,
        ReadOnlyMemory<double> gradientVariances = default,
        int offset = 0) =>
        new(request, 6, (ref writer) =>
        {
            writer.Entry("first", request.First + offset);
            writer.Entry("count", count);
            writer.Entry("mean", means.Span);
            writer.Entry("variance", variances.Span);
            writer.OptionalEntry("gradient_mean", gradientMeans.Span);
            writer.OptionalEntry("gradient_variance", gradientVariances.Span);
        });

    /// <summary>The evaluated rows, and their row-major Jacobian if the request needs derivatives.</summary>
    public static Tell Constraints(RemoteRequest request, ReadOnlyMemory<double> values, ReadOnlyMemory<double> jacobian = default) =>
        new(request, 2, (ref writer) =>
        {
            writer.Entry("constraints", values.Span);
            writer.OptionalEntry("jacobian", jacobian.Span);
        });

    /// <summary>All that is still untold of the request failed.</summary>
    public static Tell Failure(RemoteRequest request) => new(request, 1, (ref writer) => writer.Entry("failed", true));

    internal static void WriteAll(ref MessagePackWriter writer, IReadOnlyList<Tell> tells)
    {
        writer.Write("tells");
        writer.WriteArrayHeader(tells.Count);
        for (int i = 0; i < tells.Count; i++)
        {
            writer.WriteMapHeader(1 + tells[i].entries);
            writer.Entry("ticket", tells[i].ticket);
            tells[i].write(ref writer);
        }
    }
}
