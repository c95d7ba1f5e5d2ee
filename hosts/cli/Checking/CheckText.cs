using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tuning;
using NoisySqp.Model;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Checking;

/// <summary>One run for people: what was sent, what was read and from where, each limit's margin, and the time that the budget will take.</summary>
internal sealed class CheckText(TuneSettings settings, Run run, Outcome outcome)
{
    private readonly ProblemFile file = settings.File;
    private readonly Simulation simulation = settings.Simulation;

    public string Render(long budget) =>
        $"{file.Name}: one run at the start, with seed {run.Seed}\n" +
        (simulation.Command is null ? "" : $"{simulation.Describe(run)}\n") +
        (outcome.Folder is { } folder ? $"Its folder is kept as {folder}.\n" : "") +
        TextTable.Render(["input", "sent", "kind", "to"], InputRows()) +
        TextTable.Render(["output", "read", "from"], outcome is { Failed: true, Origins: [] } ? [] : file.Outputs.Select(OutputRow)) +
        TextTable.Render(["constraint", "margin", "holds", "rule"], file.Constraints.Select(ConstraintRow)) +
        (outcome.Failed ? Failure() : $"\n{Objective()}\n{Forecast(budget)}\n");

    private IEnumerable<string[]> InputRows() => simulation.Inputs.All.Zip(simulation.Command?.ValuesFor(run) ?? simulation.Inputs.ValuesFor(run)).Select(
        (entry, i) => (string[])[entry.First.Name, Numbers.Exact(entry.Second), entry.First.Kind.ToString().ToLowerInvariant(), Destination(entry.First, i)]);

    private string Destination(Input input, int index)
    {
        string[] places = simulation.Command is { } command
            ? [.. command.Templates.Where(entry => entry.Template.Placeholders.Any(placeholder => placeholder.Index == index)).Select(entry => entry.Place).Distinct()]
            : simulation.Inputs.IsForSimulator(input) ? [input.Source] : [];
        return places.Length > 0 ? string.Join(", ", places) : file.IsInFormula(input.Name) ? "formulas only" : "nowhere";
    }

    private string[] OutputRow(Output output, int k) =>
    [
        output.Name,
        outcome.Failed ? "" : Numbers.Exact(outcome.Values[k]),
        outcome.Origins.Count > 0 ? outcome.Origins[k].Split('\n')[0] : $"the {(output.Reduction ?? Reduction.Final).Word()} of {output.Source}",
    ];

    private string[] ConstraintRow(Constraint constraint, int i)
    {
        ConstraintRow row = settings.Problem.Rows[i];
        double value = Evaluate(row.Tape!), margin = Math.Min(value - row.Lower, row.Upper - value);
        string holds = double.IsNaN(margin) ? "not known" : margin >= -settings.Options.ConstraintTolerance ? "yes" : "no";
        return [constraint.Name, Numbers.Rounded(margin, 4), holds + (row.IsMeasured && !outcome.Failed ? ", in this run" : ""), TextTable.OneLine(constraint.Text)];
    }

    private double Evaluate(Expressions.Tape tape) =>
        tape.Evaluate([.. run.X, .. outcome.Row(file.Outputs.Count)], [.. settings.Problem.ParameterValues], new double[tape.ScratchLength], []);

    private string Objective() => settings.Problem.Objective is { } tape
        ? $"To {(file.Maximizes ? "maximise" : "minimise")}: {TextTable.OneLine(file.MeasuredObjective.Text)}, which is {Numbers.Rounded(file.Sign * Evaluate(tape), 6)} in this run."
        : "To minimise: the cost.";

    private string Forecast(long budget)
    {
        string jobs = settings.Jobs == 1 ? "one at a time (--jobs runs more at once)" : $"{settings.Jobs} at a time, if there is a core for each";
        string time = settings.Options is { Track: true, Budget: null } ? "Tracking has no budget, and goes on until it is stopped"
            : $"The budget of {Messages.Count(budget, "run")} will take about {Numbers.Duration(outcome.Seconds * budget / settings.Jobs)}, {jobs}";
        return $"The run took {Numbers.Rounded(outcome.Seconds, 3)} s. {time}.";
    }

    private string Failure() =>
        $"\nThe run failed: it {outcome.Cause}.\n{(outcome.StandardError == "" ? "" : $"Its standard error:\n    {outcome.StandardError.Replace("\n", "\n    ")}\n")}";
}
