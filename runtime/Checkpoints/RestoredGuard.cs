namespace NoisySqp.Checkpoints;

/// <summary>
/// Runs a method on a restored state. A checksum does not prove that a solver wrote it, and it is
/// too rich to check. So a bad index, an endless loop or a point outside the bounds stops the run with an error.
/// </summary>
internal sealed class RestoredGuard(IMethod method, Solver solver) : IMethod
{
    /// <summary>Far more work than lies between two requests of any real run. Each output, and a search for whole numbers, adds its own.</summary>
    private readonly long patience = (long)Math.Min(
        1e18, (1e8 + (1e6 * solver.VariableCount * Math.Pow(solver.VariableCount + solver.ConstraintCount, 2))) * (solver.Workspace.NeedsFit ? 10 + solver.Outputs.Count : 1));
    private readonly Workspace workspace = solver.Workspace;
    private readonly double[] lastPoint = solver.X.ToArray();
    private long workSinceRequest;

    public static bool IsSound(Solver solver) =>
        solver.Workspace.Region.Contains(solver.X) && solver.Requests.IsSound()
        && (uint)solver.Evidence.Count <= solver.Evidence.Capacity && (uint)solver.Evidence.Newest <= solver.Evidence.Count;

    public void Begin() => method.Begin();

    public void Resume()
    {
        workSinceRequest = 0;
        Guarded(resumes: true);
    }

    public bool Run()
    {
        long allowed = Math.Min(workspace.Options.WorkLimit ?? patience, patience);
        workspace.Work.Allow(allowed);
        bool done = Guarded(resumes: false);
        workSinceRequest = done || solver.Requests.HasOpen ? 0 : workSinceRequest + allowed;
        bool stuck = workSinceRequest >= patience || (done && workspace.Answer.Status == Status.Running);
        return stuck ? throw Stop("It makes no progress.") : done;
    }

    private bool Guarded(bool resumes)
    {
        workspace.Answer.X.Span.CopyTo(lastPoint);
        bool done = false;
        try
        {
            if (resumes)
            {
                method.Resume();
            }
            else
            {
                done = method.Run();
            }
        }
        catch (Exception error) when (error is IndexOutOfRangeException or ArgumentException or ArithmeticException or InvalidOperationException)
        {
            throw Stop(error.Message);
        }

        return IsSound(solver) ? done : throw Stop("It leads outside the bounds or the budget.");
    }

    private SolverException Stop(string cause)
    {
        solver.Requests.Cancel();
        workspace.Answer.X.Set(lastPoint);
        workspace.Answer.Reopen();
        workspace.Answer.Status = Status.Stopped;
        return Envelope.Refusal($"The run is stopped, as the state restored from its checkpoint is not valid. {cause}");
    }
}
