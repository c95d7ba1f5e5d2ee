namespace NoisySqp;

/// <summary>The algorithm that a <see cref="Solver"/> runs.</summary>
public enum Method
{
    /// <summary>Learns the noise, and spends the budget where it sharpens the answer. The default.</summary>
    Adaptive = 0,

    /// <summary>Qiu and Kungurtsev's stochastic SQP (their Algorithm 2).</summary>
    Paper = 1,

    /// <summary>Robust SQP for a cost with no noise (their Algorithm 1). Every sample has the same seed.</summary>
    Deterministic = 2,
}

/// <summary>The matrix H of the QP subproblem in <see cref="Method.Paper"/> and <see cref="Method.Deterministic"/>.</summary>
public enum Hessian
{
    /// <summary><see cref="Identity"/> for the paper's stochastic method, otherwise <see cref="Bfgs"/>.</summary>
    Auto = 0,

    /// <summary>Damped BFGS on the Lagrangian.</summary>
    Bfgs = 1,

    /// <summary><see cref="SolverOptions.Tau"/> times the identity.</summary>
    Identity = 2,
}

/// <summary>Why a run stopped. <see cref="Progress.Success"/> says whether its point is usable.</summary>
public enum Status
{
    /// <summary>The run has not stopped.</summary>
    Running = 0,

    /// <summary>The point is feasible and stationary to the tolerances.</summary>
    Converged = 1,

    /// <summary>The samples ran out. This is the usual end of a noisy run, and may well be a success.</summary>
    BudgetSpent = 2,

    /// <summary>No nearby move reduces the violation of the constraints.</summary>
    Infeasible = 3,

    /// <summary>The cost keeps falling along a feasible path that has no end.</summary>
    Unbounded = 4,

    /// <summary>The cost or the constraints could not be evaluated at or around the point.</summary>
    EvaluationFailed = 5,

    /// <summary>The run reached <see cref="SolverOptions.MaxIterations"/>.</summary>
    IterationLimit = 6,

    /// <summary>No step improves the point, though it does not pass the test of stationarity.</summary>
    Stalled = 7,

    /// <summary>The host called <see cref="Solver.Stop"/>.</summary>
    Stopped = 8,
}

/// <summary>What <see cref="Solver.Ask"/> has for the host.</summary>
public enum AskOutcome
{
    /// <summary>A request to evaluate.</summary>
    Request = 0,

    /// <summary>Nothing until the open requests are told.</summary>
    Waiting = 1,

    /// <summary>The call reached <see cref="SolverOptions.WorkLimit"/>. The next goes on from there.</summary>
    NotReady = 2,

    /// <summary>The run has stopped.</summary>
    Finished = 3,
}

/// <summary>What a request wants evaluated.</summary>
public enum RequestKind
{
    /// <summary>The cost, once for each seed.</summary>
    Samples = 0,

    /// <summary>The constraints added by <see cref="Problem.AddEvaluated"/>.</summary>
    Constraints = 1,
}

/// <summary>What the solver has found out about the host's noise.</summary>
public enum NoiseKind
{
    /// <summary>Not known yet, or not examined by this method.</summary>
    Unknown = 0,

    /// <summary>Every seed gives the same cost.</summary>
    None = 1,

    /// <summary>A seed repeats its noise.</summary>
    Seeded = 2,

    /// <summary>Each sample has new noise, whatever its seed.</summary>
    Fresh = 3,
}

/// <summary>What solves the QP and the LP of each step.</summary>
public enum SubproblemSolver
{
    /// <summary>OSQP for a large sparse problem, where it is installed; otherwise the dense solver.</summary>
    Auto = 0,

    /// <summary>The library's own active-set solver, which allocates nothing and can pause.</summary>
    Dense = 1,

    /// <summary>The C library of OSQP 1.0.</summary>
    Osqp = 2,
}

/// <summary>The cause of a refused call.</summary>
public enum ErrorCode
{
    /// <summary>An argument breaks its rule.</summary>
    InvalidArgument = 1,

    /// <summary>The ticket was never issued, or has been told in full.</summary>
    UnknownTicket = 2,

    /// <summary>No option has this name.</summary>
    UnknownOption = 3,

    /// <summary>The text is not a valid expression or constraint.</summary>
    InvalidExpression = 4,

    /// <summary>A size or depth is past one of <see cref="Limits"/>.</summary>
    LimitExceeded = 5,

    /// <summary>The checkpoint is cut, altered, or from a newer release.</summary>
    BadCheckpoint = 6,

    /// <summary>The call does not apply to this solver as it is now.</summary>
    InvalidState = 7,

    /// <summary>The system refused the solver's memory.</summary>
    OutOfMemory = 8,
}
