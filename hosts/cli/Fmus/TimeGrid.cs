using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Fmus;

/// <summary>The steps of a run. All have the same length, but the last may be shorter.</summary>
internal sealed record TimeGrid(double Start, double Step, int Count, double LastStep)
{
    /// <summary>The steps of a model that names no length for them.</summary>
    public const int UsualCount = 500;

    // The share of a step that is put down to rounding, as in 0.3 / 0.1.
    private const double Slack = 1e-6;

    /// <summary>Summed as the FMU will sum it, so that the last step never passes it.</summary>
    public double Stop => TimeBefore(Count - 1) + LastStep;

    /// <summary>The times in the problem file, or else those of the model's own experiment.</summary>
    public static TimeGrid For(ProblemFile file, ModelDescription model)
    {
        double start = model.Experiment.StartTime;
        double stop = file.Simulator.StopTime ?? model.Experiment.StopTime ?? throw Mistake("The FMU does not say how long to run. Add a line such as stop_time = 10 to [simulator].");
        if (stop <= start)
        {
            throw Mistake($"The stop time is {Numbers.Exact(stop)}; stop_time must be after the FMU's start time, {Numbers.Exact(start)}.");
        }

        double step = file.Simulator.Step ?? (model.Experiment.Step is > 0 and double own ? own : (stop - start) / UsualCount);
        double steps = (stop - start) / step, count = Math.Max(1, Math.Ceiling(steps - Slack));
        if (!(count <= FmuLimits.Steps))
        {
            throw Mistake($"A run to {Numbers.Exact(stop)} in steps of {Numbers.Exact(step)} has too many steps; the limit is {FmuLimits.Steps}. Give a longer step.");
        }

        bool even = count - steps <= Slack;
        return even || model.TakesAnyStep
            ? new TimeGrid(start, step, (int)count, even ? step : stop - (start + ((count - 1) * step)))
            : throw Mistake($"The FMU takes only steps of one length, and steps of {Numbers.Exact(step)} do not end at {Numbers.Exact(stop)}. Change stop_time or step.");

        ProblemFileException Mistake(string message) => new(file.Path, file.Simulator.Line, message);
    }

    public double TimeBefore(int step) => Start + (step * Step);

    public double LengthOf(int step) => step == Count - 1 ? LastStep : Step;
}
