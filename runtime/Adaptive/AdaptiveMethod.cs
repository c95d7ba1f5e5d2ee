using NoisySqp.Adaptive.Pooling;
using NoisySqp.Adaptive.Regression;
using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive;

/// <summary>
/// The default method. It finds out what kind of host it has, and hands the run to the search that suits it: pooling
/// where one seed's cost is smooth and repeats, and regression for any other host, or where pooling breaks down.
/// </summary>
internal sealed class AdaptiveMethod(Workspace workspace) : Routine<AdaptiveMethod.Phase>(workspace), IMethod
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly NoiseProbe noise = new(workspace);
    private readonly RoughnessProbe roughness = new(workspace);
    private readonly PooledSearch pooling = new(workspace);
    private readonly RegressionSearch regression = new(workspace);

    internal enum Phase
    {
        Done,
        Noise,
        Roughness,
        Pooling,
        NoiseAgain,
        Regression,
    }

    private ref State S => ref state.Value;

    private Answer Answer => Workspace.Answer;

    private long Remaining => Workspace.Requests.Remaining;

    public void Begin()
    {
        S = default;
        start.Set(Answer.X);
        if (Remaining < NoiseProbe.Cost)
        {
            Enter(Regress(warm: false));
            return;
        }

        noise.Begin(Answer.X);
        Enter(Phase.Noise);
    }

    public void Resume()
    {
        start.Set(Answer.X);
        if (S.Search == Phase.Done)
        {
            Begin();
            return;
        }

        Enter(S.Search == Phase.Pooling ? Pool(warm: true) : Regress(warm: true));
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Noise => noise.Run() ? Classified() : current,
        Phase.Roughness => roughness.Run() ? Measured() : current,
        Phase.Pooling => pooling.Run() ? Pooled() : current,
        Phase.NoiseAgain => noise.Run() ? Reclassified() : current,
        _ => regression.Run() ? End(regression.Status) : current,
    };

    private Phase Classified()
    {
        if (noise.Kind == NoiseKind.Unknown)
        {
            return End(Status.EvaluationFailed);
        }

        Answer.X.Set(noise.X);
        (Answer.Noise, Answer.Cost) = (noise.Kind, noise.Value);
        if (noise.Kind == NoiseKind.Fresh || noise.Unreliable || Workspace.Problem.IsGuarded)
        {
            return Regress(warm: false);
        }

        // A host that gives gradients needs no step for differences.
        if (Workspace.Problem.HasGradient || Remaining < 2 * RoughnessProbe.Cost)
        {
            return Pool(warm: false);
        }

        roughness.Begin(Answer.X);
        return Phase.Roughness;
    }

    private Phase Measured()
    {
        bool again = S.Search == Phase.Pooling;
        if (again && (!roughness.IsSmooth || roughness.RelativeError > S.RelativeError / 10))
        {
            return End(pooling.Status);
        }

        S.RelativeError = roughness.RelativeError;
        return roughness.IsSmooth ? Pool(warm: again) : Regress(warm: false);
    }

    private Phase Pool(bool warm)
    {
        Answer.Stationary = false;
        Answer.ClearInterval();
        pooling.Begin(S.RelativeError, warm);
        return S.Search = Phase.Pooling;
    }

    private Phase Regress(bool warm)
    {
        regression.Begin(warm);
        return S.Search = Phase.Regression;
    }

    private Phase Pooled()
    {
        if (pooling.Status == Status.Running)
        {
            // One seed's cost may have no minimum where the expected cost has one.
            Answer.X.Set(pooling.RanAway ? start : Answer.X);
            return Regress(warm: false);
        }

        // Noise that scales with the cost or with x can vanish at the start.
        if (Answer.Noise == NoiseKind.None && pooling.Status is Status.Converged or Status.Stalled && Remaining >= NoiseProbe.Cost && !S.Rechecked)
        {
            S.Rechecked = true;
            noise.Begin(Answer.X);
            return Phase.NoiseAgain;
        }

        return End(pooling.Status);
    }

    private Phase Reclassified()
    {
        // What looked like rounding at the start may have been a steep wall, and have cost the differences digits.
        if (noise.Kind == NoiseKind.None && pooling.Status == Status.Converged && S.RelativeError > 0 && Remaining > Workspace.Requests.Counts.Samples)
        {
            roughness.Begin(Answer.X);
            return Phase.Roughness;
        }

        if (noise.Kind is NoiseKind.None or NoiseKind.Unknown)
        {
            return pooling.Status == Status.Stalled ? Regress(warm: false) : End(pooling.Status);
        }

        Answer.Noise = noise.Kind;
        return noise.Kind == NoiseKind.Seeded ? Pool(warm: true) : Regress(warm: false);
    }

    private Phase End(Status status)
    {
        Answer.Status = status;
        return Phase.Done;
    }

    private struct State
    {
        public Phase Search;
        public double RelativeError;
        public bool Rechecked;
    }
}
