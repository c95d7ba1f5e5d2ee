using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints;

/// <summary>The last wave of requests in a checkpoint, a group for each, less those that are evidence already.</summary>
internal static class WaveFields
{
    /// <summary>When measuring, it counts on <paramref name="mostSlots"/>.</summary>
    public static void Write(ref FieldWriter writer, RequestBook book, int mostSlots)
    {
        long group = writer.Open("wave"u8);
        (int first, int end) = writer.IsMeasuring ? (0, mostSlots) : (book.Counts.Filed, book.Counts.Wave);
        for (int slot = first; slot < end; slot++)
        {
            WriteOne(ref writer, book, slot);
        }

        writer.Close(group);
    }

    public static List<SavedRequest> Read(Fields run) => run.Group("wave"u8).Each("request"u8, ReadOne);

    private static void WriteOne(ref FieldWriter writer, RequestBook book, int slot)
    {
        RequestBook.Slot entry = book.Entry(slot);
        long group = writer.Open("request"u8);
        writer.Whole("kind"u8, (long)entry.Kind);
        writer.Vector("x"u8, book.Point(slot));
        writer.Flag("derivatives"u8, entry.Derivatives);
        writer.Flag("part"u8, entry.IsPart);
        writer.Whole("next_seed"u8, entry.FirstSeed);
        writer.Whole("untold"u8, entry.Untold);
        writer.Whole("failed"u8, entry.Failed);
        if (slot < book.Capacity && (writer.IsMeasuring || (entry.Kind == RequestKind.Samples && book.Sums.Count(slot) > 0)))
        {
            writer.Whole("told"u8, book.Sums.Count(slot));
            WriteSums(ref writer, "outputs"u8, book.Sums.OfValues(slot));
            if (book.Sums.KeepsGradients && (writer.IsMeasuring || entry.Derivatives))
            {
                WriteSums(ref writer, "gradient"u8, book.Sums.OfGradients(slot));
            }
        }

        bool anyTold = entry.Kind == RequestKind.Samples && slot < book.Capacity && book.Sums.Count(slot) + entry.Failed > 0;
        for (int k = 0; k < book.Outputs.Width && (anyTold || writer.IsMeasuring); k++)
        {
            WriteOutput(ref writer, book.Outputs.Sums, book.Outputs.At(writer.IsMeasuring ? 0 : slot, k), entry.Derivatives);
        }

        writer.Close(group);
    }

    private static void WriteOutput(ref FieldWriter writer, SampleSums sums, int at, bool hasGradient)
    {
        long group = writer.Open("output"u8);
        writer.Whole("told"u8, sums.Count(at));
        WriteSums(ref writer, "values"u8, sums.OfValues(at));
        if (sums.KeepsGradients && (writer.IsMeasuring || hasGradient))
        {
            WriteSums(ref writer, "gradient"u8, sums.OfGradients(at));
        }

        writer.Close(group);
    }

    private static void WriteSums(ref FieldWriter writer, ReadOnlySpan<byte> name, scoped SampleSums.Running running)
    {
        long group = writer.Open(name);
        writer.Vector("shifts"u8, running.Shifts);
        writer.Vector("sums"u8, running.Sums);
        writer.Vector("squares"u8, running.Squares);
        writer.Close(group);
    }

    private static SavedRequest ReadOne(Fields fields) =>
        new((RequestKind)fields.Index("kind"u8), fields.Vector("x"u8), fields.Flag("derivatives"u8), fields.Count("next_seed"u8), fields.Index("untold"u8))
        {
            IsPart = fields.Flag("part"u8),
            Failed = fields.Index("failed"u8),
            Told = fields.Has("told"u8) ? fields.Index("told"u8) : 0,
            Outputs = ReadSums(fields, "outputs"u8),
            Gradient = ReadSums(fields, "gradient"u8),
            Named = fields.Each("output"u8, output => new SavedTally(output.Index("told"u8), ReadSums(output, "values"u8), ReadSums(output, "gradient"u8))),
        };

    private static SavedSums? ReadSums(Fields request, ReadOnlySpan<byte> name) =>
        request.Has(name) && request.Group(name) is var sums ? new(sums.Vector("shifts"u8), sums.Vector("sums"u8), sums.Vector("squares"u8)) : null;
}
