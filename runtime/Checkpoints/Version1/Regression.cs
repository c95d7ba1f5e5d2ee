using NoisySqp.Evidence;
using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints.Version1;

/// <summary>The regression search in the image. It kept its samples as sites, in rounds, and each site becomes an observation.</summary>
internal sealed class Regression
{
    private const int SearchBytes = 96, HasFrameAt = 89, FitBytes = 352, StepBytes = 40, ReshapingBytes = 48, SplitBytes = 24, PlannedBytes = 32;
    private const int SiteBytes = 48, FailedAt = 4, RoundAt = 8, MeanAt = 16, VarianceAt = 24, HasHalvesAt = 32;
    private const int RoundBytes = 120, FirstSeedAt = 24, NumberAt = 92;
    private const int InRound = 2, InTrial = 5, Surveying = 3;

    /// <summary>The samples that were still to ask for, against those told.</summary>
    private const double NearlyOver = 0.25;

    private readonly int phase, roundPhase;
    private readonly bool hasFrame;
    private readonly Struct round;
    private readonly Struct[] sites;
    private readonly Frame frame;
    private readonly double[][] gradientCovariance, points, gradients, deviations;

    public Regression(Image image, Problem problem)
    {
        (int n, bool hasGradient) = (image.N, problem.HasGradient);
        int capacity = hasGradient ? Math.Min(60 + (16 * n), 200) : Math.Max(Math.Min(40 + (20 * n), 260), Math.Min(6 * n, (2 * n) + 240));
        phase = image.Phase();
        hasFrame = image.Take(SearchBytes).Flag(HasFrameAt);
        image.Skip(variables: 1);
        Engine.SkipIterate(image);
        frame = new Frame(image);
        int count = image.Cell().Int(0);
        Require.Index("The number of sites", count, capacity + 1);
        Struct block = image.Take(SiteBytes * capacity);
        sites = [.. Enumerable.Range(0, count).Select(site => block.At(SiteBytes * site))];
        (points, gradients, deviations) = (image.Matrix(capacity), image.Matrix(hasGradient ? capacity : 0), image.Matrix(hasGradient ? capacity : 0));
        SkipFit(image, capacity, outputs: hasGradient ? n : 1);
        gradientCovariance = ReadStepping(image, problem.Rows.Any(row => row.Safe));

        int mostPoints = hasGradient ? 20 : (2 * n) + 25;
        round = image.Take(RoundBytes);
        image.SkipBytes(8L * mostPoints * n, PlannedBytes * mostPoints, 8 * n, 8 * n);
        roundPhase = image.Phase();

        // The model's step, its trial, the reshaping of the frame, and the interval.
        image.SkipBytes(StepBytes, ReshapingBytes);
        image.Skip(cells: 3, variables: 16, squares: 5);
        Basis.ReadSensitivity(image, 0);
    }

    private bool IsReadingRound => phase == InRound && roundPhase >= Surveying;

    public SavedRun AddTo(SavedRun run, List<SavedRequest> wave, Logarithms logarithms)
    {
        // A round that was being read is kept as its requests, whole, and not as the sites made of it so far.
        int[] kept = [.. Enumerable.Range(0, sites.Length).Where(site => !IsReadingRound || RoundOf(site) != round.Int(NumberAt)).OrderBy(RoundOf)];
        double[] variances = GradientVariances(kept), slopes = logarithms.Slopes(run.Answer.X);
        long time = run.Counts.Samples - kept.Sum(site => (long)sites[site].Int(0) + sites[site].Int(FailedAt));
        List<SavedObservation> evidence = [];
        foreach (int site in kept)
        {
            SavedObservation observation = Observe(site, run, logarithms, variances);
            evidence.Add(observation with { Time = Math.Max(0, time += observation.Count + observation.Failed) });
        }

        bool isNearlyOver = run.Options.BudgetFor(slopes.Length) - run.Counts.Samples - run.Wave.Sum(request => (long)request.Untold) < NearlyOver * run.Counts.Samples;
        return run with
        {
            Evidence = evidence,
            Wave = IsReadingRound || phase == InTrial ? wave : run.Wave,
            Search = hasFrame ? run.Search with { Reach = Dense.Times(frame.Reach, slopes) } : run.Search,

            // A fit of values gave a slope that the sites alone may not. It is kept where no new runs could give another.
            Model = isNearlyOver && !run.Problem.HasGradient && run.Answer.Iterations > 0 && phase is InRound or InTrial
                ? frame.Fit(gradientCovariance, run.Search.Scale, logarithms)
                : null,
        };
    }

    private static void SkipFit(Image image, long capacity, int outputs)
    {
        long n = image.N;
        image.Skip(cells: 9, variables: 8, squares: 2);
        image.SkipNumbers(capacity, times: 5);
        image.SkipNumbers(capacity * outputs, times: outputs > 1 ? 3 : 2);
        image.SkipNumbers(capacity * capacity, times: 3);
        image.SkipBytes(FitBytes, 8 * capacity * n, 8 * capacity * (n + 1), SplitBytes * (n + 1));
    }

    /// <summary>Passes over the engine, the guard, the basis and the approach. The basis holds the covariance of the fit's gradient.</summary>
    private static double[][] ReadStepping(Image image, bool hasSafeRows)
    {
        _ = new Engine(image);
        Engine.SkipIterate(image);
        image.Take(image.M);
        image.Skip(cells: 2, variables: 5, rows: 1, jacobians: hasSafeRows ? 1 : 0);
        var basis = new Basis(image);
        image.Skip(cells: 2, variables: 1);
        return basis.Covariance;
    }

    private int RoundOf(int site) => sites[site].Int(RoundAt);

    /// <summary>A site had one draw of its gradient's noise, from its two halves, so the sites pool theirs.</summary>
    private double[] GradientVariances(int[] kept)
    {
        double[][] draws = [.. kept.Where(site => deviations.Length > 0 && sites[site].Flag(HasHalvesAt)).Select(site => deviations[site])];
        return [.. frame.Reach.Select((_, j) => draws.Sum(draw => draw[j] * draw[j]) / Math.Max(1, draws.Length))];
    }

    private SavedObservation Observe(int index, SavedRun run, Logarithms logarithms, double[] gradientVariances)
    {
        Struct site = sites[index];
        double[] x = logarithms.ToHost(points[index]), slopes = logarithms.Slopes(x);
        var observation = new SavedObservation(x, site.Int(0), site.Int(FailedAt), [site.Number(MeanAt)], [site.Number(VarianceAt)]);
        if (run.Problem.HasGradient)
        {
            return observation with
            {
                Gradient = Dense.Over(gradients[index], slopes),
                GradientVariances = Dense.Over(gradientVariances, Dense.Times(slopes, slopes)),
            };
        }

        // The sites of a round shared their seeds. Only the last round's are known; a round's number is a key that no seed has.
        return run.Answer.Noise != NoiseKind.Seeded ? observation : observation with
        {
            Seeds = RoundOf(index) == round.Int(NumberAt)
                ? Observation.KeyOf(new SeedSequence(run.Options)[round.Long(FirstSeedAt)])
                : (ulong)RoundOf(index),
        };
    }
}
