using NoisySqp.Estimation.Drift;
using NoisySqp.Linear;
using NoisySqp.Sqp;
using NoisySqp.Subproblems;

namespace NoisySqp.Search.Following;

/// <summary>
/// Keeps the QP's matrix near the Lagrangian's curvature: the model's, plus that of the rows, which steps show without
/// noise. It is factored again only when one of them has changed by enough to slow the steps.
/// </summary>
internal sealed class StepMatrix(Workspace workspace, LocalModel model, Curvature target) : Routine<StepMatrix.Phase>(workspace)
{
    /// <summary>An error of this share in the curvature leaves as much of a step to the next, which costs less than a new factor.</summary>
    private const double Tolerated = 0.15;

    /// <summary>A change of gradient whose squared cosine with the step is below this is damped, as its update would be huge.</summary>
    private const double LeastAlignment = 0.01;

    /// <summary>What each diagonal entry gains so that the QP keeps its digits: against itself, against the slope, and outright.</summary>
    private const double OwnRidge = 1e-12, SlopeRidge = 1e-9, LeastRidge = 1e-250;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Cholesky cholesky = new(workspace.Arena, workspace.Work, workspace.N);
    private readonly Mat bend = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec factored = workspace.Arena.Vector(workspace.N);
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);
    private readonly Vec image = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Sum,
        Factor,
    }

    private ref State S => ref state.Value;

    public void Reset(ReadOnlySpan<double> x)
    {
        bend.Clear();
        S = default;
        UseSizes(x);
    }

    public void Begin(ReadOnlySpan<double> x)
    {
        if (S.Axis > 0 && !model.IsReady)
        {
            Reset(x);
        }

        bool stale = model.Turned || S.Bent;
        for (int i = 0; i < N; i++)
        {
            stale |= Math.Abs(model[i].Stiffness - factored[i]) > Tolerated * factored[i];
        }

        if (!stale || !model.IsReady)
        {
            Enter(Phase.Done);
            return;
        }

        (S, model.Turned) = (default, false);
        for (int i = 0; i < N; i++)
        {
            target.Gather(bend[target.Order[i]], cholesky.Matrix[i]);
        }

        Workspace.Work.Charge(N * N);
        Enter(Phase.Sum);
    }

    /// <summary>A BFGS update of the rows' curvature that leaves out any that is negative.</summary>
    public void Learn(Iterate from, Iterate to, ReadOnlySpan<double> multipliers, double shortest)
    {
        Kernels.Subtract(to.X, from.X, step);
        if (M == 0 || Region.RelativeLength(step, to.X) < shortest)
        {
            return;
        }

        change.Clear();
        for (int i = 0; i < M; i++)
        {
            if (multipliers[i] != 0)
            {
                Kernels.Subtract(to.Jacobian[i], from.Jacobian[i], image);
                Kernels.Axpy(multipliers[i], image, change);
            }
        }

        target.Multiply(step, image);
        double whole = Kernels.Dot(step, image), measured = Kernels.Dot(step, change);
        Kernels.Multiply(bend, step, image);
        double expected = Kernels.Dot(step, image);
        Workspace.Work.Charge((2L * M * N) + (3L * N * N));
        if (!(Math.Abs(Math.Max(measured, 0) - expected) > Tolerated * whole))
        {
            return;
        }

        if (measured > 2 * expected && measured > 0)
        {
            expected = Spread(measured - expected, to.X);
        }

        if (expected > 0)
        {
            Kernels.AddOuter(-1 / expected, image, image, bend);
        }

        if (measured > 0)
        {
            double alignment = measured / (Region.RelativeSlope(change, to.X) * Region.RelativeLength(step, to.X));
            Kernels.AddOuter(Math.Min(1, alignment * alignment / LeastAlignment) / measured, change, change, bend);
        }

        S.Bent = true;
    }

    protected override Phase Advance(Phase current) => current == Phase.Sum ? AddAxis(S.Axis++) : cholesky.Run() ? Install() : current;

    /// <summary>
    /// BFGS never raises the rank, so new curvature is first taken to hold for every variable whose slope changed.
    /// Returns the curvature along the step.
    /// </summary>
    private double Spread(double missing, ReadOnlySpan<double> x)
    {
        double length = 0;
        for (int j = 0; j < N; j++)
        {
            image[j] = change[j] == 0 ? 0 : Math.Pow(Region.Size(j, x[j]), -2);
            length += image[j] * step[j] * step[j];
        }

        for (int j = 0; j < N; j++)
        {
            bend[j, j] += missing * image[j] / length;
        }

        Kernels.Multiply(bend, step, image);
        return Kernels.Dot(step, image);
    }

    private Phase AddAxis(int axis)
    {
        target.Gather(model.Dual(axis), image);
        factored[axis] = model[axis].Stiffness;
        Kernels.AddOuter(model[axis].Fixed ? 1 : factored[axis], image, image, cholesky.Matrix);
        Workspace.Work.Charge(N * N);
        if (S.Axis < N)
        {
            return Phase.Sum;
        }

        // Along an axis with no curvature the step's reach decides. The QP needs some all the same, to keep its digits.
        model.Gradient(change);
        double least = Math.Max(SlopeRidge * Region.RelativeSlope(change, model.Centre), LeastRidge);
        for (int i = 0; i < N; i++)
        {
            int j = target.Order[i];
            double size = Region.Size(j, model.Centre[j]);
            cholesky.Matrix[i, i] = Math.Max((1 + OwnRidge) * cholesky.Matrix[i, i], 0) + (least / size / size);
            image[j] = cholesky.Matrix[i, i];
        }

        cholesky.Begin(N);
        return Phase.Factor;
    }

    private Phase Install()
    {
        if (cholesky.Succeeded)
        {
            target.SetFactor(cholesky.Matrix);
        }
        else
        {
            bend.Clear();
            target.SetDiagonal(image);
        }

        return Phase.Done;
    }

    private void UseSizes(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < N; j++)
        {
            image[j] = Math.Pow(Region.Size(j, x[j]), -2);
        }

        target.SetDiagonal(image);
    }

    private struct State
    {
        public int Axis;
        public bool Bent;
    }
}
