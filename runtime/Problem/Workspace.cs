using System.Runtime.CompilerServices;
using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>What every part of one run shares.</summary>
internal sealed class Workspace
{
    public Workspace(Arena arena, Problem problem, SolverOptions options, Region region, RowTable rows, IHost host)
    {
        Arena = arena;
        Problem = problem;
        Options = options;
        N = problem.VariableCount;
        M = problem.ConstraintCount;
        K = problem.OutputNames.Length;
        Region = region;
        Rows = rows;
        Host = host;
        Couplings = rows.Pattern is null ? null : new Couplings(problem, rows.Pattern);
        Answer = new Answer(arena, N, M, K);
    }

    public Arena Arena { get; }

    public Problem Problem { get; }

    public SolverOptions Options { get; }

    /// <summary>The number of variables.</summary>
    public int N { get; }

    /// <summary>The number of constraint rows.</summary>
    public int M { get; }

    /// <summary>The number of named outputs.</summary>
    public int K { get; }

    /// <summary>Whether nothing in this run is n by n.</summary>
    public bool IsSparse => Rows.Pattern is not null;

    /// <summary>Null unless it is sparse.</summary>
    public Couplings? Couplings { get; }

    /// <summary>Whether OSQP solves the subproblems, as it always does when they are sparse.</summary>
    public bool UsesOsqp { get; init; }

    public WorkMeter Work { get; } = new();

    public Region Region { get; }

    public RowTable Rows { get; }

    public IHost Host { get; }

    public Answer Answer { get; }

    public bool MustPause
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Host.HasOpen || Work.Exhausted;
    }

    /// <summary>Whether only a fit of the runs will do: differences need fractions, and they and the filters know one cost.</summary>
    public bool NeedsFit => Problem.HasFormulas || Region.HasIntegers;

    public bool OutOfIterations => Answer.Iterations >= Options.MaxIterations;

    /// <summary>Fills the new arena.</summary>
    public void Initialize()
    {
        Region.Initialize(Problem);
        Region.SetBounds(Problem.Lower, Problem.Upper);
        Answer.Initialize();
        MoveTo(Problem.Start);
        Scaling.Guess(Answer.X, Region, Region.Scale, areMany: IsSparse);
    }

    /// <summary>Makes the answer's x the nearest point to the host's that is within the bounds.</summary>
    public void MoveTo(ReadOnlySpan<double> x)
    {
        Answer.X.Set(x);
        Region.Clamp(Answer.X);
        Region.Round(Answer.X);
    }
}
