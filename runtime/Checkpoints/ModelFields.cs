namespace NoisySqp.Checkpoints;

/// <summary>A <see cref="CarriedModel"/> in the checkpoint of a run that was saved again before its handover.</summary>
internal static class ModelFields
{
    public static void Write(ref FieldWriter writer, CarriedModel model)
    {
        long group = writer.Open("model"u8);
        writer.Vector("centre"u8, model.Centre);
        writer.Vector("extent"u8, model.Extent);
        writer.Vector("curvature"u8, model.Curvature);
        writer.Vector("sensitivity"u8, model.Sensitivity);
        writer.Vector("pull"u8, model.Pull);
        writer.Vector("duals"u8, model.Duals);
        WriteMean(ref writer, "estimate"u8, model.Estimate);
        if (model.Batch is not null)
        {
            WriteMean(ref writer, "batch"u8, model.Batch);
        }

        writer.Close(group);
    }

    public static CarriedModel? Read(Fields run) => run.Has("model"u8) && run.Group("model"u8) is var model
        ? new CarriedModel
        {
            Centre = model.Vector("centre"u8),
            Extent = model.Vector("extent"u8),
            Curvature = model.Vector("curvature"u8),
            Sensitivity = model.Vector("sensitivity"u8),
            Pull = model.Vector("pull"u8),
            Duals = model.Vector("duals"u8),
            Estimate = ReadMean(model.Group("estimate"u8)),
            Batch = model.Has("batch"u8) ? ReadMean(model.Group("batch"u8)) : null,
        }
        : null;

    private static void WriteMean(ref FieldWriter writer, ReadOnlySpan<byte> name, Mean mean)
    {
        long group = writer.Open(name);
        writer.Number("seeds"u8, mean.Seeds);
        writer.Number("freedom"u8, mean.Freedom);
        writer.Number("cost"u8, mean.Cost);
        writer.Number("cost_variance"u8, mean.CostVariance);
        writer.Vector("gradient"u8, mean.Gradient);
        writer.Vector("gradient_variances"u8, mean.GradientVariances);
        writer.Close(group);
    }

    private static Mean ReadMean(Fields mean) => new(mean.Vector("gradient"u8), mean.Vector("gradient_variances"u8))
    {
        Seeds = mean.Number("seeds"u8),
        Freedom = mean.Number("freedom"u8),
        Cost = mean.Number("cost"u8),
        CostVariance = mean.Number("cost_variance"u8),
    };
}
