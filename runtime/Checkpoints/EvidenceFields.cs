using NoisySqp.Evidence;

namespace NoisySqp.Checkpoints;

/// <summary>The observations in a checkpoint, a group for each.</summary>
internal static class EvidenceFields
{
    public static void Write(ref FieldWriter writer, EvidenceStore evidence)
    {
        long group = writer.Open("evidence"u8);
        for (int index = 0; index < (writer.IsMeasuring ? evidence.Capacity : evidence.Count); index++)
        {
            WriteOne(ref writer, evidence, (evidence.First + index) % evidence.Capacity);
        }

        writer.Close(group);
    }

    public static void WriteOne(ref FieldWriter writer, EvidenceStore evidence, int index)
    {
        ref Observation observation = ref evidence[index];
        long group = writer.Open("observation"u8);
        writer.Vector("x"u8, evidence.Points[index]);
        writer.Whole("seeds"u8, (long)observation.Seeds);
        writer.Whole("time"u8, observation.Time);
        writer.Whole("count"u8, observation.Count);
        writer.Whole("failed"u8, observation.Failed);
        writer.Flag("stated"u8, observation.ErrorIsStated);
        writer.Vector("means"u8, evidence.Means[index]);
        writer.Vector("variances"u8, evidence.Variances[index]);
        if (observation.HasGradient || writer.IsMeasuring)
        {
            writer.Vector("gradient"u8, evidence.Gradients[index]);
            writer.Vector("gradient_variances"u8, evidence.GradientVariances[index]);
        }

        if (evidence.Outputs is { Width: > 0 } outputs)
        {
            long named = writer.Open("outputs"u8);
            writer.Vector("counts"u8, outputs.Counts[index]);
            writer.Vector("means"u8, outputs.Means[index]);
            writer.Vector("variances"u8, outputs.Variances[index]);
            writer.Vector("gradients"u8, outputs.Gradients[index]);
            writer.Vector("gradient_variances"u8, outputs.GradientVariances[index]);
            writer.Close(named);
        }

        writer.Close(group);
    }

    public static List<SavedObservation> Read(Fields run) => run.Group("evidence"u8).Each("observation"u8, ReadOne);

    public static SavedObservation ReadOne(Fields fields) =>
        new(fields.Vector("x"u8), fields.Count("count"u8), fields.Count("failed"u8), fields.Vector("means"u8), fields.Vector("variances"u8))
        {
            Seeds = (ulong)fields.Whole("seeds"u8),
            Time = fields.Count("time"u8),
            ErrorIsStated = fields.Flag("stated"u8),
            Gradient = fields.OptionalVector("gradient"u8),
            GradientVariances = fields.OptionalVector("gradient_variances"u8),
            Outputs = fields.Has("outputs"u8) && fields.Group("outputs"u8) is var named
                ? new(named.Vector("counts"u8), named.Vector("means"u8), named.Vector("variances"u8), named.Vector("gradients"u8), named.Vector("gradient_variances"u8))
                : null,
        };
}
