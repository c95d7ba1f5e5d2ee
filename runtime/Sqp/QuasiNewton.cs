using NoisySqp.Linear;
using NoisySqp.Sqp.Probing;
using NoisySqp.Subproblems;

namespace NoisySqp.Sqp;

/// <summary>Keeps the QP's matrix: damped BFGS on the Lagrangian from a scaled diagonal, a fixed multiple of the identity, or a measured one.</summary>
internal sealed class QuasiNewton(Workspace workspace, ICurvature curvature, Ratios ratios, MeasuredHessian? measured = null)
{
    /// <summary>The factors by which the first pair may scale the matrix, and the least for a later pair.</summary>
    private const double LeastFirstScaling = 1e-4, LargestScaling = 1e8, LeastScaling = 0.85;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    /// <summary>The point that the matrix belongs to, where variables move by ratios.</summary>
    private readonly Vec place = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    public bool IsFixed { get; } = IsFixedBy(workspace.Options);

    /// <summary>The updates since the last reset.</summary>
    public int Pairs => state.Value.Pairs;

    /// <summary>How much the Lagrangian's gradient would change over the variables' sizes, at the last step's rate.</summary>
    public double MeasuredStiffness => state.Value.Stiffness;

    public static bool IsFixedBy(SolverOptions options) => options is { Hessian: Hessian.Identity } or { Hessian: Hessian.Auto, Method: Method.Paper };

    /// <summary>Starts again from a diagonal with which the gradient alone would give a step of this relative length.</summary>
    public void Reset(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double length)
    {
        double slope = region.RelativeSlope(gradient, x);
        for (int j = 0; j < x.Length; j++)
        {
            double size = ratios[j] ? x[j] : region.Size(j, x[j]);
            scratch[j] = IsFixed ? workspace.Options.Tau : (slope > 0 ? slope / length : 1) / (size * size);
        }

        curvature.SetDiagonal(scratch);
        measured?.Forget();
        place.Set(x);
        state.Value.Pairs = 0;
    }

    /// <summary>Moves the matrix to x, so that it stays the same in the logarithms.</summary>
    public void CarryTo(ReadOnlySpan<double> x)
    {
        if (ratios.Any && curvature is Curvature dense)
        {
            for (int j = 0; j < x.Length; j++)
            {
                scratch[j] = place[j] > 0 ? ratios.Carry(j, place[j], x[j]) : 1;
            }

            dense.ScaleVariables(scratch);
        }

        place.Set(x);
    }

    /// <remarks><paramref name="overshoot"/> is how many times too long the step was, where that is to stiffen the matrix.</remarks>
    public void Update(Iterate from, ReadOnlySpan<double> fromGradient, Iterate to, ReadOnlySpan<double> toGradient, ReadOnlySpan<double> multipliers, double overshoot = 1)
    {
        Kernels.Subtract(to.X, from.X, step);
        Kernels.Subtract(toGradient, fromGradient, change);
        for (int i = 0; i < multipliers.Length; i++)
        {
            if (multipliers[i] != 0)
            {
                Kernels.Subtract(to.Jacobian[i], from.Jacobian[i], scratch);
                to.Jacobian.AddAlong(i, multipliers[i], scratch.First(to.Jacobian[i].Length), change);
                workspace.Work.Charge(2 * to.Jacobian[i].Length);
            }
        }

        for (int j = 0; j < step.Length && ratios.Any; j++)
        {
            double slope = fromGradient[j];
            for (int i = 0; i < multipliers.Length; i++)
            {
                slope += multipliers[i] * from.Jacobian[i][j];
            }

            step[j] = -ratios.StepTo(j, to.X[j], from.X[j]);
            change[j] += slope * (1 - ratios.Carry(j, from.X[j], to.X[j]));
            workspace.Work.Charge(multipliers.Length + 30);
        }

        CarryTo(to.X);
        double length = region.RelativeLength(step, to.X);
        if (!(length > 0))
        {
            return;
        }

        state.Value.Stiffness = region.RelativeSlope(change, to.X) / length;
        if (measured is not null)
        {
            Kernels.Subtract(toGradient, fromGradient, scratch);
            measured.NoteStep(step, scratch, change);
        }
        else if (!IsFixed)
        {
            SizeToPair(overshoot);
            curvature.Update(step, change);
        }

        state.Value.Pairs++;
    }

    /// <summary>
    /// The first diagonal was a guess, and the first pair is the first measurement. After that the matrix only shrinks,
    /// and gently (Al-Baali's restricted self-scaling): BFGS soon mends one that is too small, but not one too large.
    /// Yet where the Lagrangian bends down, as along a chain that is pushed, damping leaves it far too small in many
    /// directions at once. A step that had to be cut says by how much.
    /// </summary>
    private void SizeToPair(double overshoot)
    {
        if (overshoot > 1)
        {
            curvature.Scale(overshoot);
            return;
        }

        curvature.Multiply(step, scratch);
        double ratio = Kernels.Dot(step, change) / Kernels.Dot(step, scratch);
        if (ratio > 0 && (Pairs == 0 || ratio < 1))
        {
            curvature.Scale(Math.Clamp(ratio, Pairs == 0 ? LeastFirstScaling : LeastScaling, LargestScaling));
        }
    }

    private struct State
    {
        public int Pairs;
        public double Stiffness;
    }
}
