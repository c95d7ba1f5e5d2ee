using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sampling;

namespace NoisySqp.Tests.Support;

/// <summary>A workspace with room to spare, on which one part of the default method can be run alone.</summary>
internal sealed class Bench : IDisposable
{
    private readonly Arena arena = new(20_000_000);

    public Bench(Problem problem, double reach)
    {
        var options = new SolverOptions();
        var region = new Region(arena, problem, options.ConstraintTolerance);
        var rows = new RowTable(arena, problem, sparse: false);
        var requests = new RequestBook(arena, problem, options, region, rows);
        Workspace = new Workspace(arena, problem, options, region, rows, requests);
        Evidence = new EvidenceStore(Workspace);
        Recorder = new Recorder(Workspace, requests, Evidence);
        Workspace.Initialize();
        Recorder.Begin(NoiseKind.Fresh);
        Evidence.Focus.Set(Workspace.Answer.X);
        Evidence.Reach.Fill(reach);
    }

    public Workspace Workspace { get; }

    public EvidenceStore Evidence { get; }

    public Recorder Recorder { get; }

    public void Dispose() => arena.Dispose();
}
