using NoisySqp.Cli.Earlier;
using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Reports;

/// <summary>The result of <c>solve</c> or <c>tune</c>. The command may know more than the solver of why it ended.</summary>
internal sealed record Report(ProblemFile File, Result Result)
{
    public Status Status { get; init; } = Result.Status;

    public string Message { get; init; } = Result.Message;

    /// <summary>The runs that the solver took from a journal as evidence, which are not in its own counts.</summary>
    public Tally Earlier { get; init; }

    /// <summary>The runs of <c>tune</c> in order, earlier ones first.</summary>
    public IReadOnlyList<FinishedRun> Runs { get; init; } = [];

    /// <summary>The runs of <c>--earlier</c>, which are in no count.</summary>
    public IReadOnlyList<EarlierRun> Imported { get; init; } = [];

    /// <summary>The start, as the simulator of <c>tune</c> gets it.</summary>
    public double[] Start { get; init; } = [];

    /// <summary>The kept scratch folder of the run nearest to the answer, if there is one.</summary>
    public string? BestFolder { get; init; }

    /// <summary>The kept scratch folder of the last run that failed, if there is one.</summary>
    public string? FailureFolder { get; init; }

    /// <summary>The solver's, with the costs in the sign of the file's objective.</summary>
    public Progress Progress => Result.Progress with { Cost = File.Sign * Result.Progress.Cost, StartCost = File.Sign * Result.Progress.StartCost };

    public string CostName => File.Maximizes ? "objective" : "cost";

    public Tally Evaluations => new(Earlier.Runs + Result.Progress.Samples, Earlier.Failed + Result.Progress.FailedSamples);

    public bool Success => Result.Success && Status is not (Status.Stopped or Status.EvaluationFailed);

    /// <summary>Prints the result on standard output, and returns the exit code.</summary>
    public int Print(bool json)
    {
        Messages.Print(json ? JsonReport.Render(this) : TextReport.Render(this));
        return Success ? ExitCode.Success : ExitCode.Failure;
    }
}
