using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The factors of the QP's working set. Fixed variables are the trailing columns of the curvature's R. On the free
/// ones, in the coordinates w = R d where B is the identity, the working rows are the columns of Q'U, with Q's rows
/// orthonormal and U upper triangular. Every change of the set is an O(n^2) update.
/// </summary>
internal sealed class WorkingFactors
{
    private readonly WorkMeter work;
    private readonly StepLimits limits;
    private readonly Curvature curvature;
    private readonly Cell<State> state;
    private readonly Block<int> rows;
    private readonly Block<Givens> rotations;
    private readonly Block<Vector256<double>> batch;
    private readonly Vec lengths;
    private readonly Vec projection;
    private readonly Vec scratch;

    public WorkingFactors(Arena arena, WorkMeter work, StepLimits limits, Curvature curvature)
    {
        (this.work, this.limits, this.curvature) = (work, limits, curvature);

        // One spare row holds the candidate.
        int capacity = Math.Min(limits.Rows, limits.Variables) + 1;
        state = arena.Cell<State>();
        rows = arena.Block<int>(capacity);
        rotations = arena.Block<Givens>(limits.Variables);
        batch = arena.Block<Vector256<double>>(limits.Variables);
        lengths = arena.Vector(capacity);
        projection = arena.Vector(capacity);
        scratch = arena.Vector(limits.Variables);
        Basis = arena.Matrix(capacity, limits.Variables);
        Triangle = arena.Matrix(capacity, capacity);
    }

    /// <summary>Q.</summary>
    public Mat Basis { get; }

    /// <summary>U.</summary>
    public Mat Triangle { get; }

    /// <summary>How many variables are free.</summary>
    public int Free => state.Value.Free;

    /// <summary>How many rows are in the set.</summary>
    public int Count => state.Value.Count;

    /// <summary>The row of the Jacobian behind each column of U.</summary>
    public ReadOnlySpan<int> Rows => rows.Span[..Count];

    /// <summary>The length in w of each working row, and last of the candidate.</summary>
    public ReadOnlySpan<double> Lengths => lengths.First(Count + 1);

    /// <summary>Forgets the rows, and takes the leading variables of the curvature's order as the free ones.</summary>
    public void Reset(int free) => state.Value = new State { Free = free };

    /// <summary>Makes a row the candidate, and returns the length of its part outside the working rows' span.</summary>
    public double ProposeRow(int row)
    {
        curvature.Gather(limits.Jacobian[row], Basis[Count][..Free]);
        return Propose();
    }

    /// <summary>Takes one to four rows into w together, for little more than the cost of one.</summary>
    public void PrepareBatch(ReadOnlySpan<int> members)
    {
        ReadOnlySpan<double> a = limits.Jacobian[members[0]], b = limits.Jacobian[members[Math.Min(1, members.Length - 1)]];
        ReadOnlySpan<double> c = limits.Jacobian[members[Math.Min(2, members.Length - 1)]], d = limits.Jacobian[members[^1]];
        ReadOnlySpan<int> order = curvature.Order;
        Span<Vector256<double>> lanes = batch.Span[..Free];
        for (int i = 0; i < lanes.Length; i++)
        {
            int j = order[i];
            lanes[i] = Vector256.Create(a[j], b[j], c[j], d[j]);
        }

        UpperTriangle.SolveTransposed(curvature.Factor, lanes);
        work.Charge((long)Free * (Free + 4));
    }

    /// <summary>The same as <see cref="ProposeRow"/>, for a member of the batch.</summary>
    public double ProposeMember(int member)
    {
        ReadOnlySpan<double> lanes = MemoryMarshal.Cast<Vector256<double>, double>(batch.Span);
        Span<double> candidate = Basis[Count][..Free];
        for (int i = 0; i < candidate.Length; i++)
        {
            candidate[i] = lanes[(Lanes.Width * i) + member];
        }

        return Orthogonalise();
    }

    /// <summary>The same as <see cref="ProposeRow"/>, for a bound on a free variable.</summary>
    public double ProposeBound(int variable)
    {
        Span<double> candidate = Basis[Count][..Free];
        candidate.Clear();
        candidate[curvature.Order.IndexOf(variable)] = 1;
        return Propose();
    }

    /// <summary>The weights of the working rows whose sum is nearest to the candidate.</summary>
    public void Express(Span<double> weights)
    {
        projection.First(Count).CopyTo(weights);
        UpperTriangle.Solve(Triangle, weights[..Count]);
    }

    /// <summary>Adds the row just proposed.</summary>
    public void AddRow(int row)
    {
        int count = state.Value.Count++;
        rows[count] = row;
        Kernels.Scale(1 / state.Value.Remainder, Basis[count][..Free]);
        for (int i = 0; i < count; i++)
        {
            Triangle[i, count] = projection[i];
            Triangle[count, i] = 0;
        }

        Triangle[count, count] = state.Value.Remainder;
    }

    public void DropRow(int row)
    {
        int from = Rows.IndexOf(row), last = Count - 1;
        UpperTriangle.MoveColumn(Triangle, Count, from, last, rotations.Span);
        UpperTriangle.Move(rows.Span, from, last);
        UpperTriangle.Move(lengths.Span, from, last);
        for (int i = from; i < last; i++)
        {
            rotations[i].Apply(Basis[i][..Free], Basis[i + 1]);
        }

        state.Value.Count = last;
        work.Charge(4L * (last - from) * (Free + Count));
    }

    /// <summary>Fixes the variable whose bound was just proposed.</summary>
    public void Fix(int variable)
    {
        int from = curvature.Order.IndexOf(variable), last = Free - 1, count = Count;
        Kernels.Scale(1 / state.Value.Remainder, Basis[count][..Free]);
        curvature.Move(from, last, rotations.Span);
        for (int j = from; j < last; j++)
        {
            Givens rotation = rotations[j];
            for (int i = 0; i <= count; i++)
            {
                Span<double> row = Basis[i];
                rotation.Apply(ref row[j], ref row[j + 1]);
            }
        }

        // The bound is now the last axis. Turn the spare row into that axis, and the others no longer touch it.
        Triangle[count][..count].Clear();
        for (int i = count - 1; i >= 0; i--)
        {
            var rotation = Givens.Of(Basis[count, last], Basis[i, last]);
            rotation.Apply(Basis[count][..Free], Basis[i]);
            rotation.Apply(Triangle[count][i..count], Triangle[i][i..]);
        }

        state.Value.Free = last;
        work.Charge(8L * count * (Free + count));
    }

    public void Release(int variable)
    {
        int free = Free, count = Count;
        curvature.Move(curvature.Order.IndexOf(variable), free, rotations.Span);
        state.Value.Free++;

        // Each working row gains a coordinate: one more step of its forward substitution.
        Mat r = curvature.Factor;
        for (int j = 0; j < free; j++)
        {
            scratch[j] = r[j, free];
        }

        Span<double> gained = Triangle[count][..count];
        Panels.Multiply(Basis, scratch.First(free), projection.First(count));
        UpperTriangle.MultiplyTransposed(Triangle, projection.First(count), gained);
        for (int i = 0; i < count; i++)
        {
            gained[i] = (limits.Jacobian[rows[i], variable] - gained[i]) / r[free, free];
            lengths[i] = Givens.Of(lengths[i], gained[i]).Length;
            Basis[i, free] = 0;
        }

        Basis[count][..free].Clear();
        Basis[count, free] = 1;
        for (int i = 0; i < count; i++)
        {
            UpperTriangle.Eliminate(Triangle, count, i, count, i).Apply(Basis[i][..Free], Basis[count]);
        }

        work.Charge(5L * count * (Free + count));
    }

    private double Propose()
    {
        UpperTriangle.SolveTransposed(curvature.Factor, Basis[Count][..Free]);
        work.Charge(Free * Free / 2);
        return Orthogonalise();
    }

    private double Orthogonalise()
    {
        Span<double> candidate = Basis[Count][..Free], along = projection.First(Count), again = scratch.First(Count);
        double length = lengths[Count] = Kernels.Norm(candidate);
        Panels.Multiply(Basis, candidate, along);
        Panels.AddRows(-1, Basis, along, candidate);
        double remainder = Kernels.Norm(candidate);
        work.Charge(2L * Free * (Count + 2));

        // Gram-Schmidt loses orthogonality as the candidate cancels, and a second pass restores it.
        if (remainder < 0.3 * length)
        {
            Panels.Multiply(Basis, candidate, again);
            Panels.AddRows(-1, Basis, again, candidate);
            Kernels.Add(along, again, along);
            remainder = Kernels.Norm(candidate);
            work.Charge(2L * Free * Count);
        }

        return state.Value.Remainder = Count < Free ? remainder : 0;
    }

    private struct State
    {
        public int Free;
        public int Count;
        public double Remainder;
    }
}
