using NoisySqp.Linear;

namespace NoisySqp.Sampling;

/// <summary>
/// The open requests and what has been told of them. A method adds a wave of requests, which take the slots from 0
/// on, and pauses. It runs again once all are told, so their order cannot matter, and reads them before it adds more.
/// </summary>
internal sealed class RequestBook : IHost
{
    /// <summary>The most samples in one request.</summary>
    public const int LargestCount = 1 << 30;

    /// <summary>The most requests for gradient samples in one wave of a stochastic method.</summary>
    private const int GradientWave = 64;

    /// <summary>The same for a sparse problem, where each takes four long vectors.</summary>
    private const int SparseWave = 4;

    private readonly Cell<Tally> tally;
    private readonly Block<Slot> slots;
    private readonly Mat points;
    private readonly Region region;
    private readonly Mat rows;
    private readonly SeedSequence seeds;
    private readonly int gradientSlots;

    public RequestBook(Arena arena, Problem problem, SolverOptions options, Region region, RowTable table)
    {
        this.region = region;
        int n = problem.VariableCount;
        bool deterministic = options.Method == Method.Deterministic;
        gradientSlots = !problem.HasGradient ? 0 : deterministic ? 1 : table.Pattern is null ? GradientWave : SparseWave;
        int sampleSlots = problem.HasGradient ? gradientSlots : deterministic ? (2 * n) + 1 : (2 * n) + 128;
        int rowSlots = table.NeedsDifferences ? 2 * n : 1;
        Capacity = sampleSlots;
        Budget = options.BudgetFor(n);
        seeds = new SeedSequence(options);
        tally = arena.Cell<Tally>();
        slots = arena.Block<Slot>(Math.Max(sampleSlots, rowSlots));
        points = arena.Matrix(slots.Length, n);
        rows = arena.Matrix(rowSlots, problem.EvaluatedCount);
        ToldJacobian = arena.Vector(problem.JacobianLength);
        Sums = new SampleSums(arena, sampleSlots, gradientSlots, n);
        Outputs = new OutputSums(arena, problem, sampleSlots, gradientSlots);
    }

    /// <summary>The most sample requests in one wave.</summary>
    public int Capacity { get; }

    /// <summary>The most requests of any kind in one wave.</summary>
    public int SlotCount => slots.Length;

    public long Budget { get; }

    /// <summary>The samples that can still be asked for.</summary>
    public long Remaining => Budget - Counts.Asked;

    public bool HasOpen => Counts.Open > 0;

    public SampleSums Sums { get; }

    public OutputSums Outputs { get; }

    public Vec ToldJacobian { get; }

    public ref Tally Counts => ref tally.Value;

    /// <summary>Sets aside seeds that no request has had, and returns the index of the first.</summary>
    public long NewSeeds(long count)
    {
        Counts.Seeds += count;
        return Counts.Seeds - count;
    }

    /// <summary>Asks for samples at x, which is within the bounds, and returns the slot. The budget must cover them.</summary>
    /// <remarks>A part of a difference or of a batch means nothing alone. Its caller keeps the whole as evidence.</remarks>
    public int AddSamples(ReadOnlySpan<double> x, long firstSeed, int count, bool gradients, bool isPart = false)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Remaining);
        int slot = Add(x, new Slot { Kind = RequestKind.Samples, FirstSeed = firstSeed, Untold = count, Derivatives = gradients, IsPart = isPart });
        Sums.Clear(slot);
        Outputs.Clear(slot);
        Counts.Asked += count;
        return slot;
    }

    public int AddConstraints(ReadOnlySpan<double> x, bool jacobian) =>
        Add(x, new Slot { Kind = RequestKind.Constraints, Untold = 1, Derivatives = jacobian });

    /// <summary>Puts back the next request of a saved wave, told or not, and returns its slot. Its ticket is counted already.</summary>
    public int PutBack(ReadOnlySpan<double> x, Slot entry)
    {
        int slot = Counts.Wave++;
        slots[slot] = entry;
        x.CopyTo(points[slot]);
        Counts.Open += entry.Untold > 0 ? 1 : 0;
        Counts.Asked += entry.Kind == RequestKind.Samples ? entry.Untold : 0;
        return slot;
    }

    public Slot Entry(int slot) => slots[slot];

    public ReadOnlySpan<double> Point(int slot) => points[slot];

    public void Move(int slot, ReadOnlySpan<double> x) => x.CopyTo(points[slot]);

    public void GradientMean(int slot, Span<double> mean) => Sums.GradientMean(slot, mean);

    /// <summary>The samples of a slot that failed.</summary>
    public int Failed(int slot) => slots[slot].Failed;

    public bool HasGradients(int slot) => slots[slot].Derivatives;

    /// <summary>The first seed of a slot's samples, told or not.</summary>
    public ulong FirstSeed(int slot) => seeds[slots[slot].FirstSeed - slots[slot].Failed - Sums.Count(slot)];

    /// <summary>Takes the next told slot of the last wave that is still to be kept as evidence. -1 if there is none.</summary>
    public int TakeUnfiled()
    {
        while (!HasOpen && Counts.Filed < Counts.Wave)
        {
            if (slots[Counts.Filed++] is { Kind: RequestKind.Samples, IsPart: false })
            {
                return Counts.Filed - 1;
            }
        }

        return -1;
    }

    /// <summary>The host's rows, or NaN after a failure.</summary>
    public ReadOnlySpan<double> ToldRows(int slot) => rows[slot];

    /// <summary>Whether every sample of the slot was usable.</summary>
    public bool IsWhole(int slot) => slots[slot].Failed == 0;

    /// <summary>The next open request that has not been handed out.</summary>
    public bool TryIssue(out Request request)
    {
        while (Counts.Issued < Counts.Wave)
        {
            int slot = Counts.Issued++;
            if (slots[slot].Untold > 0)
            {
                request = View(slot);
                return true;
            }
        }

        request = default;
        return false;
    }

    public void Reissue() => Counts.Issued = 0;

    public void Cancel()
    {
        Counts.Asked = Counts.Samples;
        Counts.Open = Counts.Wave = Counts.Issued = Counts.Filed = 0;
    }

    public bool IsOpen(long ticket) =>
        ticket > Counts.Tickets - Counts.Wave && ticket <= Counts.Tickets && slots[SlotOf(ticket)].Untold > 0;

    /// <summary>The slot of an open ticket.</summary>
    public int Find(long ticket) =>
        IsOpen(ticket) ? SlotOf(ticket)
        : ticket < 1 || ticket > Counts.Tickets ? throw SolverException.Of(ErrorCode.UnknownTicket, $"Ticket {ticket} was never issued.")
        : throw SolverException.Of(ErrorCode.UnknownTicket, $"Ticket {ticket} is spent: it was told in full, or cancelled.");

    public Request View(int slot)
    {
        ref Slot entry = ref slots[slot];
        return new Request
        {
            Ticket = Counts.Tickets - Counts.Wave + slot + 1,
            Kind = entry.Kind,
            X = points[slot],
            Count = entry.Kind == RequestKind.Samples ? entry.Untold : 0,
            NeedsDerivatives = entry.Derivatives,
            Seeds = seeds,
            FirstSeedIndex = entry.FirstSeed,
        };
    }

    /// <summary>Counts samples as told, once <see cref="Sums"/> has the usable ones.</summary>
    public void CloseSamples(int slot, int count, int failed)
    {
        ref Slot entry = ref slots[slot];
        entry.FirstSeed += count;
        entry.Failed += failed;
        entry.Untold -= count;
        Counts.Samples += count;
        Counts.FailedSamples += failed;
        Counts.Open -= entry.Untold == 0 ? 1 : 0;
    }

    /// <summary>Takes a constraint tell. With no <paramref name="values"/>, the evaluation failed.</summary>
    public void CloseConstraints(int slot, ReadOnlySpan<double> values, ReadOnlySpan<double> jacobian)
    {
        rows[slot].Fill(double.NaN);
        values.CopyTo(rows[slot]);
        if (slots[slot].Derivatives)
        {
            jacobian.CopyTo(ToldJacobian.Span);
        }

        slots[slot].Untold = 0;
        Counts.ConstraintEvaluations++;
        Counts.Open--;
    }

    /// <summary>Whether a request, told or not, could be in this slot.</summary>
    public bool Fits(int slot, in Slot entry) => entry.Kind == RequestKind.Samples
        ? slot < (entry.Derivatives ? gradientSlots : Capacity) && entry is { FirstSeed: >= 0 and < 1L << 62, Untold: >= 0 }
        : entry.Kind == RequestKind.Constraints && slot < rows.Rows && entry.Untold is 0 or 1;

    /// <summary>Whether the open requests agree with the counts, fit their slots, and lie within the bounds.</summary>
    public bool IsSound()
    {
        (long open, long untold) = (0, 0);
        for (int slot = 0; slot < Math.Min(Counts.Wave, slots.Length); slot++)
        {
            Slot entry = slots[slot];
            if (!Fits(slot, entry) || (entry.Untold > 0 && !region.Contains(points[slot])))
            {
                return false;
            }

            open += entry.Untold > 0 ? 1 : 0;
            untold += entry.Kind == RequestKind.Samples ? entry.Untold : 0;
        }

        return (uint)Counts.Wave <= slots.Length && (uint)Counts.Filed <= Counts.Wave && (uint)Counts.Issued <= Counts.Wave
            && open == Counts.Open && Counts.Asked == Counts.Samples + untold && Remaining >= 0;
    }

    private int SlotOf(long ticket) => (int)(ticket - (Counts.Tickets - Counts.Wave) - 1);

    private int Add(ReadOnlySpan<double> x, Slot entry)
    {
        if (!HasOpen)
        {
            Counts.Wave = Counts.Issued = Counts.Filed = 0;
        }

        int slot = Counts.Wave;
        slots[slot] = entry;
        x.CopyTo(points[slot]);
        Counts.Wave++;
        Counts.Open++;
        Counts.Tickets++;
        return slot;
    }

    internal struct Tally
    {
        public long Tickets;
        public long Seeds;
        public long Asked;
        public long Samples;
        public long FailedSamples;
        public long ConstraintEvaluations;
        public int Wave;
        public int Issued;
        public int Open;
        public int Filed;
    }

    internal struct Slot
    {
        public long FirstSeed;
        public RequestKind Kind;
        public int Untold;
        public int Failed;
        public bool Derivatives;
        public bool IsPart;
    }
}
