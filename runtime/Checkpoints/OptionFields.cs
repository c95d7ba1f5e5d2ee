namespace NoisySqp.Checkpoints;

/// <summary>The options in a checkpoint. The solver that is made from them checks them.</summary>
internal static class OptionFields
{
    public static void Write(ref FieldWriter writer, SolverOptions options)
    {
        long group = writer.Open("options"u8);
        writer.Whole("method"u8, (long)options.Method);
        writer.Whole("budget"u8, options.Budget);
        writer.Whole("seed"u8, (long)options.Seed);
        writer.Flag("track"u8, options.Track);
        writer.Number("x_tolerance"u8, options.XTolerance);
        writer.Number("constraint_tolerance"u8, options.ConstraintTolerance);
        writer.Whole("max_iterations"u8, options.MaxIterations);
        if (options.SeedsRepeat is bool seedsRepeat)
        {
            writer.Flag("seeds_repeat"u8, seedsRepeat);
        }

        writer.Whole("batch_size"u8, options.BatchSize);
        writer.Whole("hessian"u8, (long)options.Hessian);
        writer.Number("tau"u8, options.Tau);
        writer.Whole("work_limit"u8, options.WorkLimit);
        writer.Number("confidence"u8, options.Confidence);
        writer.Whole("subproblem_solver"u8, (long)options.SubproblemSolver);
        writer.Flag("small_seeds"u8, options.SmallSeeds);
        writer.Close(group);
    }

    public static SolverOptions Read(Fields run)
    {
        Fields options = run.Group("options"u8);
        return new SolverOptions
        {
            Method = (Method)options.Index("method"u8),
            Budget = options.OptionalWhole("budget"u8),
            Seed = (ulong)options.Whole("seed"u8),
            Track = options.Flag("track"u8),
            XTolerance = options.Number("x_tolerance"u8),
            ConstraintTolerance = options.Number("constraint_tolerance"u8),
            MaxIterations = options.OptionalWhole("max_iterations"u8),
            SeedsRepeat = options.Has("seeds_repeat"u8) ? options.Flag("seeds_repeat"u8) : null,
            BatchSize = options.Has("batch_size"u8) ? options.Index("batch_size"u8) : null,
            Hessian = (Hessian)options.Index("hessian"u8),
            Tau = options.Number("tau"u8),
            WorkLimit = options.OptionalWhole("work_limit"u8),
            Confidence = options.Has("confidence"u8) ? options.Number("confidence"u8) : 0.5,
            SubproblemSolver = options.Has("subproblem_solver"u8) ? (SubproblemSolver)options.Index("subproblem_solver"u8) : default,
            SmallSeeds = options.Has("small_seeds"u8) && options.Flag("small_seeds"u8),
        };
    }
}
