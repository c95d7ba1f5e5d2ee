namespace NoisySqp.Linear;

/// <summary>
/// A resumable eigendecomposition of a symmetric matrix: Householder reduction to tridiagonal form, then implicit QL
/// sweeps with Wilkinson's shift. Non-finite input gives non-finite output in bounded time.
/// </summary>
internal sealed class SymmetricEigen(Arena arena, WorkMeter work, int capacity)
{
    private const int SweepsPerValue = 40;
    private const double Rounding = 1.2e-16;
    private readonly Cell<State> state = arena.Cell<State>();
    private readonly Vec offDiagonal = arena.Vector(capacity);
    private readonly Vec product = arena.Vector(capacity);

    /// <summary>The caller fills the whole leading block. The run destroys it.</summary>
    public Mat Matrix { get; } = arena.Matrix(capacity, capacity);

    /// <summary>The eigenvalues, ascending.</summary>
    public Vec Values { get; } = arena.Vector(capacity);

    /// <summary>Row i is the unit eigenvector of value i.</summary>
    public Mat Vectors { get; } = arena.Matrix(capacity, capacity);

    public void Begin(int size)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)size, (uint)Matrix.Rows);
        state.Value = new State { Size = size, Unreduced = size };
        for (int i = 0; i < size; i++)
        {
            Vectors[i][..size].Clear();
            Vectors[i, i] = 1;
        }

        offDiagonal.First(size).Clear();
    }

    /// <summary>True when done; false when the work meter ran out first.</summary>
    public bool Run()
    {
        ref State now = ref state.Value;
        while (now.Found < now.Size)
        {
            if (now.Unreduced > 0)
            {
                Reduce(--now.Unreduced, now.Size);
            }
            else
            {
                Iterate(ref now);
            }

            if (work.Exhausted && now.Found < now.Size)
            {
                return false;
            }
        }

        Sort(now.Size);
        return true;
    }

    /// <summary>Reflects away all of a row left of its subdiagonal entry.</summary>
    private void Reduce(int row, int size)
    {
        Values[row] = Matrix[row, row];
        if (row == 0)
        {
            return;
        }

        Span<double> normal = Matrix[row][..row];
        if (Kernels.MaxNorm(normal[..^1]) == 0)
        {
            offDiagonal[row - 1] = normal[^1];
            return;
        }

        double length = Math.CopySign(Kernels.Norm(normal), normal[^1]);
        offDiagonal[row - 1] = -length;
        foreach (ref double entry in normal)
        {
            entry /= length;
        }

        double weight = 1 / (normal[^1] += 1);
        Span<double> image = product.First(row);
        Panels.Multiply(Matrix, normal, image);
        Kernels.Axpy(-0.5 * weight * Kernels.Dot(normal, image), normal, image);
        Kernels.AddOuter(-weight, normal, image, Matrix);
        Kernels.AddOuter(-weight, image, normal, Matrix);

        image = product.First(size);
        image.Clear();
        Panels.AddRows(1, Vectors, normal, image);
        Kernels.AddOuter(-weight, normal, image, Vectors);
        work.Charge(row * ((3L * row) + (2L * size)));
    }

    private void Iterate(ref State now)
    {
        int end = now.Found;
        while (end < now.Size - 1
            && Math.Abs(offDiagonal[end]) > Rounding * (Math.Abs(Values[end]) + Math.Abs(Values[end + 1])))
        {
            end++;
        }

        if (end == now.Found || ++now.Sweeps > SweepsPerValue)
        {
            now.Found++;
            now.Sweeps = 0;
            return;
        }

        Sweep(now.Found, end, now.Size);
        work.Charge((end - now.Found) * ((4L * now.Size) + 40));
    }

    /// <summary>Chases the bulge of one shifted QL step from the end of an unreduced block to its start.</summary>
    private void Sweep(int start, int end, int size)
    {
        Span<double> d = Values, e = offDiagonal;
        double gap = (d[start + 1] - d[start]) / (2 * e[start]);
        double chased = d[end] - d[start] + (e[start] / (gap + Math.CopySign(Givens.Of(gap, 1).Length, gap)));
        double cosine = 1, sine = 1, moved = 0;
        for (int i = end - 1; i >= start; i--)
        {
            double coupling = cosine * e[i];
            var rotation = Givens.Of(chased, sine * e[i]);
            (cosine, sine, e[i + 1]) = rotation;
            double diagonal = d[i + 1] - moved;
            double mixed = ((d[i] - diagonal) * sine) + (2 * cosine * coupling);
            moved = sine * mixed;
            d[i + 1] = diagonal + moved;
            chased = (cosine * mixed) - coupling;
            rotation.Apply(Vectors[i + 1][..size], Vectors[i]);
        }

        d[start] -= moved;
        e[start] = chased;
        e[end] = 0;
    }

    private void Sort(int size)
    {
        for (int i = 0; i < size - 1; i++)
        {
            int least = i;
            for (int j = i + 1; j < size; j++)
            {
                least = Values[j] < Values[least] ? j : least;
            }

            (Values[i], Values[least]) = (Values[least], Values[i]);
            product.Set(Vectors[i][..size]);
            Vectors[least][..size].CopyTo(Vectors[i]);
            product.First(size).CopyTo(Vectors[least]);
        }
    }

    private struct State
    {
        public int Size;
        public int Unreduced;
        public int Found;
        public int Sweeps;
    }
}
