namespace NoisySqp.Checkpoints;

/// <summary>The options in a checkpoint. The solver that is made from them checks them.</summary>
internal static class OptionsSection
{
    public static void Write(ref ByteWriter writer, SolverOptions options)
    {
        writer.Value(options.Method);
        writer.Optional(options.Budget);
        writer.Value(options.Seed);
        writer.Flag(options.Track);
        writer.Value(options.XTolerance);
        writer.Value(options.ConstraintTolerance);
        writer.Optional(options.MaxIterations);
        writer.Flag(options.SeedsRepeat.HasValue);
        writer.Flag(options.SeedsRepeat.GetValueOrDefault());
        writer.Optional(options.BatchSize);
        writer.Value(options.Hessian);
        writer.Value(options.Tau);
        writer.Optional(options.WorkLimit);
    }

    public static SolverOptions Read(ref ByteReader reader) => new()
    {
        Method = reader.Value<Method>(),
        Budget = reader.Optional<long>(),
        Seed = reader.Value<ulong>(),
        Track = reader.Flag(),
        XTolerance = reader.Value<double>(),
        ConstraintTolerance = reader.Value<double>(),
        MaxIterations = reader.Optional<long>(),
        SeedsRepeat = (reader.Flag(), reader.Flag()) is (true, bool repeat) ? repeat : null,
        BatchSize = reader.Optional<int>(),
        Hessian = reader.Value<Hessian>(),
        Tau = reader.Value<double>(),
        WorkLimit = reader.Optional<long>(),
    };
}
