using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>One <c>noisysqp tune</c>, from opening its files to its exit code.</summary>
internal static class TuneSession
{
    public static int Run(TuneSettings settings)
    {
        using var interruption = new Interruption();
        using var solver = new Solver(settings.Problem, settings.Options);
        using Journal? journal = settings.JournalPath is { } path
            ? Journal.Open(path, new JournalHeader(settings.File, settings.Command.Words, settings.Options.Seed))
            : null;
        using OutputFile? traceFile = settings.TracePath is null ? null : new OutputFile("trace", settings.TracePath);
        using OutputFile? plotFile = settings.PlotPath is null ? null : new OutputFile("plot", settings.PlotPath);
        RunTrace? trace = traceFile is null ? null : new RunTrace(traceFile, settings.File.Variables.Select(variable => variable.Name));
        RunPlot? plot = plotFile is null ? null : new RunPlot(plotFile, settings.File);
        if (settings.Command.UnusedVariables is [string unused, ..] all)
        {
            Messages.Say($"The command has no {{{unused}}}{(all.Count > 1 ? $" (nor {all.Count - 1} more)" : "")}, so the cost cannot depend on it.");
        }

        var failures = new FailureWatch(settings.Command);
        CommandException? fault = Tune(settings, solver, journal, failures, [.. new IRunObserver?[] { trace, plot }.OfType<IRunObserver>()], interruption.Token);
        if (fault is not null && solver.Progress.Samples == 0)
        {
            throw fault;
        }

        failures.Summarise();
        Report report = Conclude(new Report(settings.File, solver.GetResult()), failures, fault, journal is not null);
        int code = report.Print(settings.Json);
        plot?.Save(report.Result);
        return traceFile?.Failed == true || plotFile?.Failed == true ? ExitCode.Failure : code;
    }

    private static CommandException? Tune(
        TuneSettings settings, Solver solver, Journal? journal, FailureWatch failures, IRunObserver[] observers, CancellationToken interruption)
    {
        using var jobs = new Jobs(settings.Jobs, new Simulator(settings.Command, new TimeLimit(settings.TimeoutSeconds)), journal, interruption);
        using var bar = new ProgressBar(solver, jobs);
        ResumeNotes? notes = journal is null ? null : new ResumeNotes(journal.Contents);
        new Tuner(solver, jobs, failures, observers, showProgress: () =>
        {
            notes?.Update(replayIsOver: jobs.Queued > 0);
            bar.Refresh();
        }).Tune();
        notes?.Update(replayIsOver: !jobs.Stopped.IsCancellationRequested);
        return jobs.Fault;
    }

    private static Report Conclude(Report report, FailureWatch failures, CommandException? fault, bool hasJournal)
    {
        if (fault is null && (failures.Hopeless || (failures.AllFailed && report.Status != Status.Stopped)))
        {
            return report with { Status = Status.EvaluationFailed, Message = "Every run of the command failed." };
        }

        if (report.Status != Status.Stopped)
        {
            return report;
        }

        string advice = hasJournal ? "The same command resumes from the journal." : "With --journal FILE, such a run can be resumed.";
        string message = $"{fault?.Message ?? "Interrupted."} {advice}";
        Messages.Say(message);
        return report with { Message = message };
    }
}
