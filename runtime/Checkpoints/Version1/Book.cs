namespace NoisySqp.Checkpoints.Version1;

/// <summary>The last wave of requests in the image, with what had been told of them. It leaves the image at the method's own parts.</summary>
internal static class Book
{
    private const int TallyBytes = 64, WaveAt = 48;
    private const int SlotBytes = 24, KindAt = 8, UntoldAt = 12, FailedAt = 16, DerivativesAt = 20;
    private const int SumsBytes = 32, ShiftAt = 8, SumAt = 16, SquaresAt = 24;
    private const int AnswerBytes = 40;
    private const int GradientWave = 64, SpareSlots = 128;

    public static List<SavedRequest> Read(Image image, SavedRun run, bool usesLogarithms)
    {
        (Problem problem, int n) = (run.Problem, image.N);
        bool deterministic = run.Options.Method == Method.Deterministic;
        int gradientSlots = !problem.HasGradient ? 0 : deterministic ? 1 : GradientWave;
        int sampleSlots = problem.HasGradient ? gradientSlots : (2 * n) + (deterministic ? 1 : SpareSlots);
        int rowSlots = problem.Rows.Any(row => row.HostEvaluates && !row.HostGivesJacobian) ? 2 * n : 1;
        int slotCount = Math.Max(sampleSlots, rowSlots);

        int wave = FindTally(image, run.Counts).Int(WaveAt);
        Require.Index("The wave's length", wave, slotCount + 1);
        Struct slots = image.Take(SlotBytes * slotCount);
        image.SkipNumbers(usesLogarithms ? (long)slotCount * n : 0);
        double[][] points = image.Matrix(slotCount);
        image.SkipNumbers((long)rowSlots * problem.EvaluatedCount);
        image.SkipNumbers((long)problem.EvaluatedCount * n);
        Struct sums = image.Take(SumsBytes * sampleSlots);
        (double[][] shifts, double[][] gradients, double[][] squares) = (image.Matrix(gradientSlots), image.Matrix(gradientSlots), image.Matrix(gradientSlots));
        image.Skip(variables: 2);

        // The answer, its copy in the host's units, and the margins.
        image.Take(AnswerBytes);
        image.Skip(variables: usesLogarithms ? 8 : 4, rows: 3);
        return [.. Enumerable.Range(0, wave).Select(ReadSlot)];

        SavedRequest ReadSlot(int index)
        {
            Struct slot = slots.At(SlotBytes * index), told = sums.At(SumsBytes * index);
            var request = new SavedRequest((RequestKind)slot.Int(KindAt), points[index], slot.Flag(DerivativesAt), slot.Long(0), slot.Int(UntoldAt));
            return request.Kind != RequestKind.Samples || index >= sampleSlots ? request : request with
            {
                Failed = slot.Int(FailedAt),
                Told = told.Int(0),
                Outputs = new SavedSums([told.Number(ShiftAt)], [told.Number(SumAt)], [told.Number(SquaresAt)]),
                Gradient = index < gradientSlots ? new SavedSums(shifts[index], gradients[index], squares[index]) : null,
            };
        }
    }

    /// <summary>The scratch before it had a length that only that release's parser knew, so the tally is found by its counts.</summary>
    private static Struct FindTally(Image image, SavedCounts counts)
    {
        while (image.Left >= TallyBytes && image.Next is var tally
            && new SavedCounts(tally.Long(0), tally.Long(8), tally.Long(24), tally.Long(32), tally.Long(40)) != counts)
        {
            image.Cell();
        }

        return image.Take(TallyBytes);
    }
}
