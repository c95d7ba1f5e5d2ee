namespace NoisySqp.Checkpoints;

/// <summary>
/// Stands before the method of a run that was restored without its image. The saved answer and requests stay as they
/// were until the requests are told. Only then does the method begin, on all the evidence.
/// </summary>
internal sealed class Handover(Solver solver, SavedRun run) : IMethod
{
    private readonly IMethod method = solver.Algorithm;
    private readonly ModelEvidence? carried = (run.Model ?? OpenBatch.ModelOf(run)) is { } model ? new ModelEvidence(solver, model) : null;

    public bool IsPending { get; private set; } = true;

    /// <summary>What a checkpoint must hold beside the evidence and the wave, while this is pending.</summary>
    public CarriedModel? Model { get; } = run.Model;

    public void Begin() => method.Begin();

    public void Resume()
    {
        if (IsPending)
        {
            carried?.File();
            BeginMethod();
        }
        else
        {
            method.Resume();
        }
    }

    public bool Run()
    {
        if (IsPending)
        {
            carried?.FinishStage();
            carried?.File();
            solver.Workspace.Answer.Reopen();
            BeginMethod();
        }

        return method.Run();
    }

    private void BeginMethod()
    {
        // This method minimises the cost of the run's first seed, which it must take again.
        if (solver.Options.Method == Method.Deterministic)
        {
            solver.Requests.Counts.Seeds = 0;
        }

        IsPending = false;
        method.Begin();
    }
}
