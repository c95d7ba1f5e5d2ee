using NoisySqp.Linear;
using NoisySqp.Subproblems;

namespace NoisySqp.Sqp.Probing;

/// <summary>
/// Measures the cost's Hessian by differences of its gradient, with many variables moved at once:
/// <code>
/// take it to be diagonal; if a check along another direction fails, take it to have the pattern
///     move each colour's variables together, with random signs
///     while the check fails, move along what it missed, and keep that as a term u u' if it helps
/// </code>
/// A cost such as (sum of x)^2 couples every pair, and spoils every entry until its term is taken off.
/// </summary>
internal sealed class CostCurvature(Workspace workspace, IObjective objective) : Routine<CostCurvature.Phase>(workspace)
{
    /// <summary>The shares of the check that may be missed: for the matrix to do, and for it to count as exact.</summary>
    public const double Enough = 0.05, Exact = 1e-3;

    /// <summary>A term must leave at most this share of the miss.</summary>
    private const double Helps = 0.7;

    /// <summary>Entries that miss more than this are worse than none to fit a term against.</summary>
    private const double Spoilt = 0.5;

    /// <summary>The entries and the terms are each corrected for the other so many times.</summary>
    private const int Passes = 3;

    /// <summary>The standard errors within which a coupling is taken for none. Noise alone passes fewer somewhere among thousands.</summary>
    private const double Unclear = 4.5;

    /// <summary>The check's squared miss that noise explains, in variances of one difference.</summary>
    private const double NoisyMiss = 3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Couplings couplings = workspace.Couplings!;

    /// <summary>For each entry, how its row's slope changed when its column's colour moved.</summary>
    private readonly RowMatrix responses = new(workspace.Arena, workspace.N, workspace.N, workspace.Couplings!.Pattern);

    /// <summary>The move of the check and of each term, and how the gradient changed.</summary>
    private readonly Mat moves = workspace.Arena.Matrix(SparseCurvature.MostTerms + 1, workspace.N), changes = workspace.Arena.Matrix(SparseCurvature.MostTerms + 1, workspace.N);

    /// <summary>For each term and colour, u' times the colour's move.</summary>
    private readonly Mat overlaps = workspace.Arena.Matrix(SparseCurvature.MostTerms, workspace.Couplings!.CostColours);
    private readonly Vec origin = workspace.Arena.Vector(workspace.N), originGradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec offsets = workspace.Arena.Vector(workspace.N), move = workspace.Arena.Vector(workspace.N), scratch = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Origin,
        Colour,
        Move,
    }

    public RowMatrix Matrix { get; } = new(workspace.Arena, workspace.N, workspace.N, workspace.Couplings!.Pattern);

    public Mat Terms { get; } = workspace.Arena.Matrix(SparseCurvature.MostTerms, workspace.N);

    public int TermCount => S.Terms;

    /// <summary>The standard error of each slope's change with a move. The caller sets it, if there is noise.</summary>
    public Vec Errors { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>False if the runs failed, or the budget did not cover them.</summary>
    public bool IsKnown => S.IsKnown;

    /// <summary>The share of the check that it misses.</summary>
    public double Miss => S.Miss;

    public bool IsExact => IsKnown && Miss <= Exact;

    /// <summary>The gradients that the next measurement is likely to take.</summary>
    public int Price => 1 + ((S.IsCentral ? 2 : 1) * (1 + TermCount) * (1 + (S.IsCoupled ? couplings.CostColours : 1)));

    private int Colours => S.UsesPattern ? couplings.CostColours : 1;

    private ref State S => ref state.Value;

    /// <param name="x">Within the bounds.</param>
    /// <param name="share">How far to move, against the variables' sizes.</param>
    /// <param name="isCentral">Whether to make each move both ways, as long ones must be.</param>
    public void Begin(ReadOnlySpan<double> x, double share, bool isCentral = false)
    {
        long round = S.Round + 1;
        S = new State { Round = round, IsCentral = isCentral, UsesPattern = S.IsCoupled || Workspace.Problem.HessianPattern is not null, IsCoupled = S.IsCoupled };
        for (int j = 0; j < N; j++)
        {
            // Random signs need room on both sides.
            double length = Region.IsFixed(j) ? 0 : Math.Min(share * Region.Size(j, x[j]), Region.Range(j) / 2);
            origin[j] = Math.Max(Math.Min(x[j], Region.Upper[j] - length), Region.Lower[j] + length);
            ulong bits = Bits.Mix(((ulong)round << 32) + (ulong)j);
            (offsets[j], moves[0, j]) = ((bits & 1) == 0 ? length : -length, (bits & 2) == 0 ? length : -length);
        }

        move.Clear();
        Enter(isCentral ? SampleColour() : Sample(move, Phase.Origin));
    }

    /// <summary>Makes the next measurement try the diagonal first again.</summary>
    public void Doubt() => S.IsCoupled = false;

    /// <summary>The standard error of a diagonal entry.</summary>
    public double DiagonalError(int j) => offsets[j] == 0 ? 0 : Errors[j] / Math.Abs(offsets[j]);

    public ref double Diagonal(int j) => ref Matrix[j][couplings.Pattern[j].BinarySearch(j)];

    public void Multiply(ReadOnlySpan<double> v, Span<double> product) => Multiply(v, product, TermCount);

    protected override Phase Advance(Phase current)
    {
        if (!objective.Run())
        {
            return current;
        }

        if (!S.HasValue && !double.IsNaN(objective.Value) && objective.CanAffordGradient)
        {
            S.HasValue = true;
            objective.BeginGradient();
            return current;
        }

        if (!S.HasValue || !Kernels.AllFinite(objective.Gradient))
        {
            return Phase.Done;
        }

        if (current == Phase.Origin || S.IsBehind)
        {
            originGradient.Set(objective.Gradient);
            return current == Phase.Origin ? SampleColour() : Visit(isBehind: false, current);
        }

        Kernels.Subtract(objective.Gradient, originGradient, scratch);
        Kernels.Scale(S.IsCentral ? 0.5 : 1, scratch);
        return current == Phase.Colour ? ReadColour() : ReadMove();
    }

    private int ColourOf(int j) => S.UsesPattern ? couplings.CostColour(j) : 0;

    private Phase Sample(ReadOnlySpan<double> wanted, Phase next)
    {
        move.Set(wanted);
        return Visit(S.IsCentral, next);
    }

    private Phase Visit(bool isBehind, Phase next)
    {
        if (!objective.CanAffordValue)
        {
            return Phase.Done;
        }

        Kernels.Combine(origin, isBehind ? -1 : 1, move, scratch);
        Region.Clamp(scratch);
        (S.HasValue, S.IsBehind) = (false, isBehind);
        objective.BeginValue(scratch);
        return next;
    }

    private Phase SampleColour()
    {
        for (int j = 0; j < N; j++)
        {
            scratch[j] = ColourOf(j) == S.Colour ? offsets[j] : 0;
        }

        return Sample(scratch, Phase.Colour);
    }

    private Phase ReadColour()
    {
        for (int i = 0; i < N; i++)
        {
            ReadOnlySpan<int> columns = couplings.Pattern[i];
            Span<double> row = responses[i];
            for (int k = 0; k < columns.Length; k++)
            {
                row[k] = ColourOf(columns[k]) == S.Colour ? scratch[i] : row[k];
            }
        }

        return ++S.Colour < Colours ? SampleColour() : S.HasCheck ? Judge(TermCount) : Sample(moves[0], Phase.Move);
    }

    private Phase ReadMove()
    {
        int index = S.HasCheck ? TermCount + 1 : 0;
        scratch.Span.CopyTo(changes[index]);
        S.HasCheck = true;
        return Judge(index);
    }

    private Phase Judge(int terms)
    {
        double before = S.MissedSquares;
        bool isNew = terms > TermCount;
        Fit(terms);
        bool inVain = isNew && !(S.MissedSquares <= Helps * Helps * before);
        if (inVain)
        {
            Fit(terms - 1);
        }

        (S.IsKnown, S.IsCoupled) = (double.IsFinite(S.MissedSquares), S.UsesPattern);
        if (!IsKnown || Miss <= (S.UsesPattern || TermCount > 0 ? Enough : Exact))
        {
            return Phase.Done;
        }

        // One set of signs cannot tell a term's error from that of the entries. A second can.
        if (isNew && !inVain)
        {
            for (int j = 0; j < N; j++)
            {
                offsets[j] = (Bits.Mix(((ulong)S.Round << 32) + (ulong)j) & (4UL << terms)) == 0 ? offsets[j] : -offsets[j];
            }

            (S.Colour, S.IsRetrying) = (0, false);
            return SampleColour();
        }

        // By chance the miss can hold little of what caused it. The gradient's answer to that move holds more.
        S.IsRetrying = inVain && !S.IsRetrying;
        if (S.IsRetrying)
        {
            scratch.Set(changes[terms]);
            for (int k = 0; k < TermCount; k++)
            {
                Kernels.Axpy(-Kernels.Dot(Terms[k], moves[terms]), Terms[k], scratch);
            }
        }

        if ((!inVain || S.IsRetrying) && TermCount < SparseCurvature.MostTerms)
        {
            return SampleMiss(moves[TermCount + 1]);
        }

        if (S.UsesPattern)
        {
            Hedge();
            return Phase.Done;
        }

        (S.UsesPattern, S.Colour, S.Terms) = (true, 0, 0);
        return SampleColour();
    }

    /// <summary>What the pattern misses has gone into its entries by chance. So those that chance explains go, and the diagonal is raised by as much.</summary>
    private void Hedge()
    {
        double typical = Math.Sqrt(S.MissedSquares / N);
        for (int j = 0; j < N; j++)
        {
            scratch[j] = offsets[j] == 0 ? 0 : Math.Sqrt(double.Hypot(offsets[j] * scratch[j], typical) / 2) / Math.Abs(offsets[j]);
        }

        for (int i = 0; i < N; i++)
        {
            Span<double> row = Matrix[i];
            for (int k = 0; k < row.Length; k++)
            {
                int j = couplings.Pattern[i][k];
                double error = scratch[i] * scratch[j];
                row[k] = i == j ? Math.Abs(row[k]) + (2 * error) : Math.Abs(row[k]) > Unclear * error ? row[k] : 0;
            }
        }
    }

    /// <summary>Moves along what the check missed, which <see cref="Check"/> has left in the scratch vector.</summary>
    private Phase SampleMiss(Span<double> along)
    {
        for (int j = 0; j < N; j++)
        {
            scratch[j] *= Math.Abs(offsets[j]);
        }

        double largest = Math.Max(Kernels.MaxNorm(scratch), double.Epsilon);
        for (int j = 0; j < N; j++)
        {
            along[j] = scratch[j] / largest * Math.Abs(offsets[j]);
        }

        return Sample(along, Phase.Move);
    }

    private void Fit(int terms)
    {
        bool hasNewTerm = terms > TermCount;
        S.Terms = terms;
        if (terms == 0 || (hasNewTerm && Miss > Spoilt))
        {
            Matrix.Span.Clear();
        }

        if (hasNewTerm)
        {
            FitTerms();
        }

        for (int pass = 0; pass < (terms > 0 ? Passes : 1); pass++)
        {
            FitEntries();
            FitTerms();
        }

        Check();
    }

    /// <summary>Each is the symmetric rank-one update for its move, or nothing if that would not be convex.</summary>
    private void FitTerms()
    {
        for (int k = 0; k < TermCount; k++)
        {
            Multiply(moves[k + 1], scratch, terms: k);
            Kernels.Subtract(changes[k + 1], scratch, Terms[k]);
            Kernels.Scale(Kernels.Dot(Terms[k], moves[k + 1]) is > 0 and var along ? 1 / Math.Sqrt(along) : 0, Terms[k]);
        }
    }

    /// <summary>An entry may have been seen from both its variables. The sharper sight counts.</summary>
    private void FitEntries()
    {
        overlaps.Clear();
        for (int t = 0; t < TermCount; t++)
        {
            for (int j = 0; j < N; j++)
            {
                overlaps[t, ColourOf(j)] += Terms[t, j] * offsets[j];
            }
        }

        for (int i = 0; i < N; i++)
        {
            ReadOnlySpan<int> columns = couplings.Pattern[i];
            for (int k = columns.BinarySearch(i); k < columns.Length && (S.UsesPattern || columns[k] == i); k++)
            {
                int j = columns[k], mirror = couplings.Pattern[j].BinarySearch(i);
                (double one, double oneError) = Sight(i, j, k);
                (double other, double otherError) = Sight(j, i, mirror);
                (double value, double error) = oneError == otherError ? ((one + other) / 2, oneError) : oneError < otherError ? (one, oneError) : (other, otherError);
                Matrix[i][k] = Matrix[j][mirror] = i == j || Math.Abs(value) > Unclear * error ? value : 0;
            }
        }

        Workspace.Work.Charge(20L * couplings.Pattern.Entries);
    }

    private (double Value, double Error) Sight(int i, int j, int entry)
    {
        if (offsets[i] == 0 || offsets[j] == 0 || !couplings.Shows(i, j))
        {
            return (0, double.PositiveInfinity);
        }

        double change = responses[i][entry];
        for (int t = 0; t < TermCount; t++)
        {
            change -= Terms[t, i] * overlaps[t, ColourOf(j)];
        }

        return (change / offsets[j], (Errors[i] + (4 * Stencil.Epsilon * Math.Abs(originGradient[i]))) / Math.Abs(offsets[j]));
    }

    /// <summary>The miss is held against the sparse part alone, which a term can outweigh by far.</summary>
    private void Check()
    {
        (double missed, double sparse, double noise) = (0, 0, 0);
        Multiply(moves[0], scratch, TermCount);
        for (int j = 0; j < N; j++)
        {
            scratch[j] = changes[0, j] - scratch[j];
            missed += Square(offsets[j] * scratch[j]);
            sparse += Square(offsets[j] * Matrix.Dot(j, moves[0]));
            noise += Square(offsets[j] * (Errors[j] + (4 * Stencil.Epsilon * Math.Abs(originGradient[j]))));
        }

        S.MissedSquares = missed;
        S.Miss = missed <= NoisyMiss * noise ? 0 : Math.Min(1, Math.Sqrt((missed - (NoisyMiss * noise)) / sparse));

        static double Square(double value) => value * value;
    }

    private void Multiply(ReadOnlySpan<double> v, Span<double> product, int terms)
    {
        RowMatrix matrix = Matrix;
        for (int j = 0; j < N; j++)
        {
            product[j] = matrix.Dot(j, v);
        }

        for (int k = 0; k < terms; k++)
        {
            Kernels.Axpy(Kernels.Dot(Terms[k], v), Terms[k], product);
        }

        Workspace.Work.Charge(couplings.Pattern.Entries);
    }

    private struct State
    {
        public long Round;
        public double Miss;
        public double MissedSquares;
        public int Colour;
        public int Terms;
        public bool UsesPattern;
        public bool IsCoupled;
        public bool IsCentral;
        public bool IsBehind;
        public bool HasValue;
        public bool HasCheck;
        public bool IsRetrying;
        public bool IsKnown;
    }
}
