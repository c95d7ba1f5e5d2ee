using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// Moves the frame to a new centre and fits its shape to the cost there. The axes turn to be tangent or normal to the
/// held constraints, and within each group to the curvature's own axes. Each then stretches towards the length at
/// which the cost bends as much as along the others, so a narrow valley gets a narrow frame.
/// </summary>
internal sealed class Reshaping(Workspace workspace, Frame frame, Observations data, Surrogate surrogate, FitError error, TangentBasis basis)
    : Routine<Reshaping.Phase>(workspace)
{
    /// <summary>What is not quadratic counts this much more, so that such an axis stays short.</summary>
    private const double HigherWeight = 2;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly SymmetricEigen eigen = new(workspace.Arena, workspace.Work, workspace.N);
    private readonly Mat hessian = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat scratch = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec centre = workspace.Arena.Vector(workspace.N);
    private readonly Vec shift = workspace.Arena.Vector(workspace.N);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly Vec bends = workspace.Arena.Vector(workspace.N);
    private readonly Vec doubts = workspace.Arena.Vector(workspace.N);
    private readonly Vec probe = workspace.Arena.Vector(workspace.N);
    private readonly Vec unused = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Expand,
        Normals,
        Turn,
        Measure,
        TurnAxes,
        TurnDuals,
        TurnRows,
        TurnColumns,
        Stretch,
    }

    /// <summary>The factor by which the loose axes grew, on the whole.</summary>
    public double Growth => Math.Sqrt(S.SquaredGrowth);

    private ref State S => ref state.Value;

    /// <param name="x">The new centre.</param>
    /// <param name="widening">The factor that is wanted for all axes.</param>
    public void Begin(ReadOnlySpan<double> x, double widening)
    {
        centre.Set(x);
        frame.ToFrame(x, shift);
        S = new State { Widening = widening };
        S.Rise = surrogate.Evaluate(shift, slope);
        hessian.Set(frame.Hessian);
        Enter(Phase.Expand);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Expand => ExpandNext(),
        Phase.Normals => SeparateNext(),
        Phase.Turn => eigen.Run() ? Phase.Measure : current,
        Phase.Measure => MeasureNext(),
        Phase.TurnAxes => Turn(frame.Axes) ? Phase.TurnDuals : current,
        Phase.TurnDuals => Turn(frame.Duals) ? Phase.TurnRows : current,
        Phase.TurnRows => Turn(hessian) ? Phase.TurnColumns : current,
        Phase.TurnColumns => Product.RunTransposed(hessian, eigen.Vectors, frame.Hessian, ref S.Cursor, Workspace.Work) ? Recentre() : current,
        _ => StretchNext(),
    };

    private Phase ExpandNext()
    {
        surrogate.AddCurvature(S.Cursor, shift, hessian);
        Workspace.Work.Next(ref S.Cursor, data.Count, 0);
        if (S.Cursor > 0)
        {
            return Phase.Expand;
        }

        eigen.Matrix.Set(hessian);
        double size = Kernels.MaxNorm(hessian.Span);
        Kernels.Scale(size > 1e-290 ? 1 / size : 0, eigen.Matrix.Span);
        return Phase.Normals;
    }

    /// <summary>A large multiple of the projector on the held normals puts their axes last, and apart from the tangent ones.</summary>
    private Phase SeparateNext()
    {
        if (!basis.IsLoose(S.Cursor))
        {
            Span<double> normal = scratch[S.Normals];
            Kernels.Multiply(frame.Axes, basis.Duals[S.Cursor], normal);
            double length = Kernels.Norm(normal);
            for (int k = 0; k < S.Normals; k++)
            {
                Kernels.Axpy(-Kernels.Dot(normal, scratch[k]), scratch[k], normal);
            }

            if (Kernels.Norm(normal) is var left && left > 1e-9 * length)
            {
                Kernels.Scale(1 / left, normal);
                Kernels.AddOuter(1e7, normal, normal, eigen.Matrix);
                S.Normals++;
            }

            Workspace.Work.Charge(4 * N * N);
        }

        Workspace.Work.Next(ref S.Cursor, N, 0);
        if (S.Cursor > 0)
        {
            return Phase.Normals;
        }

        eigen.Begin(N);
        return Phase.Turn;
    }

    /// <summary>How far the fit leaves its tangent at the two ends of a new axis. Unlike the Hessian, it sees a flat bottom's walls.</summary>
    private Phase MeasureNext()
    {
        ReadOnlySpan<double> axis = eigen.Vectors[S.Cursor];
        double along = Kernels.Dot(axis, slope), quadratic = Kernels.QuadraticForm(hessian, axis) / 2, bend = 0, variance = 0;
        for (int sign = -1; sign <= 1; sign += 2)
        {
            Kernels.Combine(shift, sign, axis, probe);
            double rise = surrogate.Evaluate(probe, unused) - S.Rise - (sign * along);
            bend += Math.Abs(rise) + (HigherWeight * Math.Abs(rise - quadratic));
        }

        for (int k = 0; k < N; k++)
        {
            variance += axis[k] * axis[k] * error.OfSlope(k).Total;
        }

        doubts[S.Cursor] = 2 * Math.Sqrt(variance);
        bends[S.Cursor] = bend + doubts[S.Cursor] + 1e-290;
        Workspace.Work.Next(ref S.Cursor, N, 4 * N);
        return S.Cursor > 0 ? Phase.Measure : Phase.TurnAxes;
    }

    private bool Turn(Mat matrix)
    {
        bool done = Product.Run(eigen.Vectors, matrix, scratch, ref S.Cursor, Workspace.Work);
        if (done)
        {
            matrix.Set(scratch);
        }

        return done;
    }

    private Phase Recentre()
    {
        frame.Centre.Set(centre);
        frame.Level += S.Rise;
        frame.LooseCount = N - S.Normals;
        Kernels.Multiply(eigen.Vectors, slope, frame.Slope);

        if (!Workspace.Problem.HasGradient)
        {
            ForgetDoubtfulCurvature();
        }

        // The stiffer axes set the mark, so that one along which the cost is flat cannot pull the others in.
        ReadOnlySpan<double> leading = bends.First(Leading);
        double largest = Kernels.MaxNorm(leading), sum = 0, squares = 0;
        foreach (double bend in leading)
        {
            sum += bend / largest;
            squares += bend / largest * (bend / largest);
        }

        S.Mark = largest * squares / sum;
        return Phase.Stretch;
    }

    /// <summary>The next fit sees the same samples again. From a quadratic that held their noise, it would count that twice.</summary>
    private void ForgetDoubtfulCurvature()
    {
        Span<double> entries = frame.Hessian.Span;
        double signal = Kernels.Dot(entries, entries) / N, noise = 4 * Kernels.Dot(doubts, doubts);
        Kernels.Scale(signal > 0 ? signal / (signal + noise) : 0, entries);
    }

    private int Leading => frame.LooseCount > 0 ? frame.LooseCount : N;

    private Phase StretchNext()
    {
        int k = S.Cursor;
        double factor = Math.Clamp(S.Widening * Math.Clamp(Math.Pow(S.Mark / bends[k], 0.35), 0.5, 1.8), 0.3, 1.8);
        factor = double.IsNaN(factor) ? 1 : factor;
        int binding = -1;
        for (int j = 0; j < N; j++)
        {
            double most = frame.Reach(j) / Math.Abs(frame.Axes[k, j]);
            (binding, factor) = most < factor ? (j, Math.Max(most, 0.1)) : (binding, factor);
        }

        // If nothing shows even at the full reach, the variable's size may have been guessed too small.
        if (binding >= 0 && Math.Abs(frame.Slope[k]) + bends[k] < 4 * doubts[k])
        {
            Region.Scale[binding] = Math.Min(2 * Region.Scale[binding], Scaling.Ceiling(Region, binding));
        }

        frame.Stretch(k, factor);

        // The axes that bend most are those on which the higher terms were measured.
        double share = k < Leading ? bends[k] / S.Mark : 0;
        S.Shares += share;
        S.SquaredGrowth += share > 0 ? share / S.Shares * ((factor * factor) - S.SquaredGrowth) : 0;
        Workspace.Work.Next(ref S.Cursor, N, 8 * N);
        return S.Cursor > 0 ? Phase.Stretch : Phase.Done;
    }

    private struct State
    {
        public double Widening;
        public double Rise;
        public double Mark;
        public double Shares;
        public double SquaredGrowth;
        public int Normals;
        public int Cursor;
    }
}
