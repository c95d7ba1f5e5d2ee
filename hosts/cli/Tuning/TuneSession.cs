using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Reports.Page;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>One <c>noisysqp tune</c>, from opening its files to its exit code.</summary>
internal static class TuneSession
{
    public static int Run(TuneSettings settings)
    {
        using var interruption = new Interruption();
        Simulation simulation = settings.Simulation;
        var stage = Stage.First(settings);
        var limit = new TimeLimit(settings.TimeoutSeconds);
        using ISimulator simulator = simulation.CreateSimulator(limit);
        var header = new JournalHeader(
            settings.File.Variables.Select(variable => variable.Name), settings.File.Outputs.Select(output => output.Name), simulation.Words, simulation.Identity());
        using Journal? journal = settings.JournalPath is { } path ? Journal.Open(path, header) : null;
        using OutputFile? traceFile = settings.TracePath is null ? null : new OutputFile("trace", settings.TracePath);
        using OutputFile? plotFile = settings.PlotPath is null ? null : new OutputFile("plot", settings.PlotPath);
        using OutputFile? reportFile = settings.ReportPath is null ? null : new OutputFile("report", settings.ReportPath);
        RunTrace? trace = traceFile is null ? null : new RunTrace(traceFile, settings.File);
        var plot = new RunPlot(settings.File);
        simulation.SayNotes();
        if (journal is not null)
        {
            ResumeNotes.Describe(journal.Contents);
            limit.Recall(journal.Contents.Earlier.Concat(journal.Contents.Latest).Select(record => record.Outcome));
            stage = new Resumption(journal, simulator, interruption.Token).Continue(stage);
            ResumeNotes.Describe(stage);
        }

        using Solver solver = stage.CreateSolver();
        var failures = new FailureWatch(simulation, stage.EarlierTally);
        var folders = new KeptFolders(simulation.RunsFolder, settings.File);
        var history = new RunHistory(settings.File, [.. new IRunObserver?[] { trace, plot, folders }.OfType<IRunObserver>()]);
        CommandException? fault;
        using (var jobs = new Jobs(settings.Jobs, simulator, journal, stage.Recorded, interruption.Token))
        {
            Tune(stage, solver, jobs, failures, history);
            fault = jobs.Fault;
        }

        if (fault is not null && solver.Progress.Samples == 0)
        {
            throw fault;
        }

        failures.Summarise();
        var report = new Report(settings.File, solver.GetResult())
        {
            Earlier = stage.EarlierTally,
            Runs = history.Runs,
            Imported = stage.Imported,
            Start = simulation.AsSent(StartRuns.Point(settings.File)),
            BestFolder = folders.KeepBest(solver.X),
            FailureFolder = folders.Failure,
        };
        report = Conclude(report, simulation, failures, fault, journal is not null);
        KeptFolders.Announce(report);
        int code = report.Print(settings.Json);
        plotFile?.Write(plot.Picture(report));
        reportFile?.Write(HtmlReport.Render(report, settings.Problem, plot));
        return traceFile?.Failed == true || plotFile?.Failed == true || reportFile?.Failed == true ? ExitCode.Failure : code;
    }

    private static void Tune(Stage stage, Solver solver, Jobs jobs, FailureWatch failures, RunHistory history)
    {
        foreach (JournalRecord record in stage.Earlier)
        {
            history.Add(record.Run, record.Outcome, solver);
        }

        using var bar = new ProgressBar(solver, jobs, stage.EarlierTally, stage.Settings.File.Sign);
        bool noted = false;
        new Tuner(solver, stage.Settings.Simulation, jobs, failures, history, showProgress: () =>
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

    private static Report Conclude(Report report, Simulation simulation, FailureWatch failures, CommandException? fault, bool hasJournal)
    {
        if (fault is null && (failures.Hopeless || (failures.AllFailed && report.Status != Status.Stopped)))
        {
            return report with { Status = Status.EvaluationFailed, Message = "Every run of the command failed." };
        }

        // The solver cannot fit points that all round to one, and takes that for a failure of the runs.
        if (simulation.Rounds && report is { Status: Status.EvaluationFailed, Evaluations.Failed: 0, Result.Progress.Iterations: > 0 })
        {
            return report with { Status = Status.Stalled, Message = "The search has reached the last digit of a number format. Give it more digits to go on." };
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
