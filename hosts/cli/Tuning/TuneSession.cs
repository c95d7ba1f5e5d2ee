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
        string[] variables = [.. settings.File.Variables.Select(variable => variable.Name)];
        var stage = Stage.First(settings);
        using Journal? journal = settings.JournalPath is { } path ? Journal.Open(path, new JournalHeader(variables, settings.Command.Words)) : null;
        using OutputFile? traceFile = settings.TracePath is null ? null : new OutputFile("trace", settings.TracePath);
        using OutputFile? plotFile = settings.PlotPath is null ? null : new OutputFile("plot", settings.PlotPath);
        RunTrace? trace = traceFile is null ? null : new RunTrace(traceFile, variables);
        RunPlot? plot = plotFile is null ? null : new RunPlot(plotFile, settings.File);
        if (settings.Command.UnusedVariables is [string unused, ..] all)
        {
            Messages.Say($"The command has no {{{unused}}}{(all.Count > 1 ? $" (nor {all.Count - 1} more)" : "")}, so the cost cannot depend on it.");
        }

        var simulator = new Simulator(settings.Command, new TimeLimit(settings.TimeoutSeconds));
        if (journal is not null)
        {
            ResumeNotes.Describe(journal.Contents);
            stage = new Resumption(journal, simulator, interruption.Token).Continue(stage);
            ResumeNotes.Describe(stage);
        }

        using Solver solver = stage.CreateSolver();
        var failures = new FailureWatch(settings.Command, stage.EarlierTally);
        CommandException? fault;
        using (var jobs = new Jobs(settings.Jobs, simulator, journal, stage.Recorded, interruption.Token))
        {
            Tune(stage, solver, jobs, failures, [.. new IRunObserver?[] { trace, plot }.OfType<IRunObserver>()]);
            fault = jobs.Fault;
        }

        if (fault is not null && solver.Progress.Samples == 0)
        {
            throw fault;
        }

        failures.Summarise();
        Report report = Conclude(new Report(settings.File, solver.GetResult()) { Earlier = stage.EarlierTally }, failures, fault, journal is not null);
        int code = report.Print(settings.Json);
        plot?.Save(report.Result);
        return traceFile?.Failed == true || plotFile?.Failed == true ? ExitCode.Failure : code;
    }

    private static void Tune(Stage stage, Solver solver, Jobs jobs, FailureWatch failures, IRunObserver[] observers)
    {
        foreach (JournalRecord record in stage.Earlier)
        {
            Array.ForEach(observers, observer => observer.Observe(record.Run, record.Outcome, solver));
        }

        using var bar = new ProgressBar(solver, jobs, stage.EarlierTally);
        bool noted = false;
        new Tuner(solver, jobs, failures, observers, showProgress: () =>
        {
            NoteUnclaimed(replayIsOver: jobs.Queued > 0);
            bar.Refresh();
        }).Tune();
        NoteUnclaimed(replayIsOver: !jobs.Stopped.IsCancellationRequested);

        // As soon as new runs begin, while the user can still stop and go back to the old options.
        void NoteUnclaimed(bool replayIsOver)
        {
            if (replayIsOver && !noted)
            {
                noted = true;
                ResumeNotes.DescribeUnclaimed(jobs.Unclaimed, stage);
            }
        }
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
