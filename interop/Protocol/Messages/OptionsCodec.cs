using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The <c>options</c> map.</summary>
internal static class OptionsCodec
{
    public static SolverOptions Read(Value map)
    {
        var options = new SolverOptions();
        var seen = new HashSet<string>();
        for (Items items = map.IsNil ? default : map.KeysAndValues(); items.Remaining > 0;)
        {
            string name = items.Next("An option's name").Text(Limits.NameLength);
            Value value = items.Next($"Option {name}");
            options = value.Type switch
            {
                _ when !seen.Add(name) => throw SolverException.Invalid($"The key '{name}' comes twice in options."),
                MessagePackType.Nil when SolverOptions.Names.Contains(name) => options,
                MessagePackType.Nil => options.With(name, false), // Refuses the name in the library's words.
                MessagePackType.String => options.With(name, value.Text(Limits.NameLength)),
                MessagePackType.Boolean => options.With(name, value.Flag()),
                MessagePackType.Integer when name == "seed" || value.Integer() <= long.MaxValue => options.With(name, (long)value.Integer()),
                MessagePackType.Integer or MessagePackType.Float => options.With(name, value.Number()),
                _ => throw value.Mismatch("a string, a number, true or false"),
            };
        }

        return options;
    }

    public static void Write(ref MessagePackWriter writer, SolverOptions options)
    {
        // A service of release 1.0 would refuse the newer names, so their defaults are not sent.
        bool hasConfidence = options.Confidence != new SolverOptions().Confidence;
        writer.WriteMapHeader(12 + (hasConfidence ? 1 : 0) + (options.SmallSeeds ? 1 : 0) + (options.SubproblemSolver == default ? 0 : 1));
        writer.Entry("method", Words<Method>.Of(options.Method));
        writer.OptionalEntry("budget", options.Budget);
        writer.Entry("seed", (long)options.Seed);
        writer.Entry("track", options.Track);
        writer.Entry("x_tolerance", options.XTolerance);
        writer.Entry("constraint_tolerance", options.ConstraintTolerance);
        writer.OptionalEntry("max_iterations", options.MaxIterations);
        writer.OptionalEntry("seeds_repeat", options.SeedsRepeat is { } repeat ? (repeat ? 1 : 0) : null);
        writer.OptionalEntry("batch_size", options.BatchSize);
        writer.Entry("hessian", Words<Hessian>.Of(options.Hessian));
        writer.Entry("tau", options.Tau);
        writer.OptionalEntry("work_limit", options.WorkLimit);
        if (hasConfidence)
        {
            writer.Entry("confidence", options.Confidence);
        }

        if (options.SmallSeeds)
        {
            writer.Entry("small_seeds", true);
        }

        if (options.SubproblemSolver != default)
        {
            writer.Entry("subproblem_solver", Words<SubproblemSolver>.Of(options.SubproblemSolver));
        }
    }
}
