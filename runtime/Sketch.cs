using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp;

/// <summary>
/// Pictures an output near an answer: a fit of the runs about it, sliced along one variable at a time.
/// It is for reports, so unlike the solver it allocates.
/// </summary>
internal sealed class Sketch : IDisposable
{
    /// <summary>With more variables a fit takes too long, and a slice has only its runs.</summary>
    public const int MostVariables = 50;

    public const int MostDots = 120;
    private const int Steps = 40;

    /// <summary>A slice spans this share of the places that were run, and all of the later half. The rest are the way there.</summary>
    private const double Coverage = 0.9;

    /// <summary>Each fit starts from the last one's variances and curvature.</summary>
    private const int Passes = 6;

    /// <summary>The reach, against the distance over which an output is usually far from quadratic.</summary>
    private const double Width = 1;
    private const double Band = 1.96;

    /// <summary>A place with more leverage than this is beyond the runs: a run's own is at most 1. The ridge is for variables that never moved.</summary>
    private const double MostLeverage = 2, Ridge = 1e-9;

    /// <summary>A curve that could span less than this share of its runs would rest on the fit's prior alone.</summary>
    private const double LeastSpan = 0.5;

    /// <summary>The fit has set a run aside if it misses it by this many times more than most.</summary>
    private const double Stray = 5;
    private readonly double[] answer, reach;
    private readonly IReadOnlyList<double[]> points;
    private readonly Visit[] visits;
    private readonly Problem problem;
    private readonly Arena? arena;
    private readonly Parts? parts;

    /// <param name="bounded">The problem, for its bounds.</param>
    /// <param name="answer">The point that every slice goes through.</param>
    /// <param name="points">Each run's point, in the order of the runs.</param>
    /// <param name="seeds">Each run's seed, or 0 if it is not known.</param>
    public Sketch(Problem bounded, IReadOnlyList<double> answer, IReadOnlyList<double[]> points, IReadOnlyList<int> seeds)
    {
        (this.answer, this.points) = ([.. answer], points);
        problem = new Problem(this.answer).SetBounds(bounded.Lower, bounded.Upper).SetOutputs("y");
        List<Visit> all = Visits(points, seeds);
        reach = [.. answer.Select((centre, j) => Reach([.. all.Select(visit => Math.Abs(points[visit.First][j] - centre))]))];
        visits = Choose(all, Sites.CapacityFor(answer.Count, hasGradient: false));
        if (answer.Count <= MostVariables)
        {
            using var measure = Arena.Measuring();
            Carve(measure);
            parts = Carve(arena = new Arena(measure.Used));
        }
    }

    /// <summary>A slice along each of these variables.</summary>
    /// <param name="values">The output in each run, or NaN.</param>
    /// <param name="variables">Their indices.</param>
    public Slice[] Draw(IReadOnlyList<double> values, IEnumerable<int> variables)
    {
        // A visit with many runs must not crowd out the others.
        int[] runs =
        [
            .. visits.SelectMany(visit => Usable(visit, values).Take(MostDots).Index()).OrderBy(run => run.Index).Take(MostDots).Select(run => run.Item),
        ];
        bool isFitted = parts is not null && runs.Length > answer.Length + 2 && Fit(parts, values) && Survey(parts, values);
        return [.. variables.Select(j => Cut(isFitted ? parts : null, j, runs, values))];
    }

    public void Dispose() => arena?.Dispose();

    private static List<Visit> Visits(IReadOnlyList<double[]> points, IReadOnlyList<int> seeds)
    {
        const ulong Mixer = 0x9E3779B97F4A7C15;
        List<Visit> visits = [];
        for (int first = 0, end = 0; first < points.Count; first = end)
        {
            ulong key = 0;
            for (; end < points.Count && points[end].AsSpan().SequenceEqual(points[first]); end++)
            {
                key = (key + (ulong)seeds[end]) * Mixer;
            }

            visits.Add(new Visit(first, end - first, key == 0 ? 0 : Observation.KeyOf(key)));
        }

        return visits;
    }

    private static double Reach(double[] distances)
    {
        double most = Most(distances.Where(distance => distance > Limits.LeastValue));
        return most > 0 ? Math.Max(most, distances[(distances.Length / 2)..].Max()) : 1;
    }

    /// <summary>The size that most of these stay within.</summary>
    private static double Most(IEnumerable<double> sizes) => sizes.Order().ToArray() is [_, ..] sorted ? sorted[(int)(Coverage * sorted.Length)] : 0;

    private static IEnumerable<int> Usable(Visit visit, IReadOnlyList<double> values) =>
        Enumerable.Range(visit.First, visit.Count).Where(run => OutputSums.IsUsable(values[run]));

    /// <summary>Half are the visits with the most runs, which fix the level. The others are spread from near to far, which fixes the shape.</summary>
    private Visit[] Choose(List<Visit> all, int most)
    {
        Visit[] near = [.. all.Where(visit => Distance(visit) <= 1).OrderByDescending(visit => visit.Count).ThenByDescending(visit => visit.First)];
        Visit[] rest = [.. near.Skip(most / 2).OrderBy(Distance)];
        int room = Math.Min(rest.Length, most - (most / 2));
        return [.. near.Take(most / 2), .. Enumerable.Range(1, room).Select(i => rest[(int)((long)i * rest.Length / room) - 1])];
    }

    /// <summary>The mean square, in reaches.</summary>
    private double Distance(Visit visit) => points[visit.First].Select((x, j) => Math.Pow((x - answer[j]) / reach[j], 2)).Average();

    private bool Fit(Parts carved, IReadOnlyList<double> values)
    {
        (Workspace workspace, Recorder recorder, LocalFit fit, _) = carved;
        workspace.Arena.Bytes.Clear();
        workspace.Initialize();

        // Whether common seeds share any noise is for the fit to find.
        recorder.Begin(NoiseKind.Seeded);
        recorder.Evidence.Focus.Set(answer);
        recorder.Evidence.Reach.Set(reach);
        foreach (Visit visit in visits)
        {
            var mean = default(RunningMean);
            foreach (int run in Usable(visit, values))
            {
                mean.Add(1, values[run], 0);
            }

            if (mean.Count > 0)
            {
                var observation = new Observation { Seeds = visit.Seeds, Count = (long)mean.Count, Failed = visit.Count - (long)mean.Count };
                int index = recorder.Evidence.Add(observation, points[visit.First], [mean.Mean], [mean.Spread.Variance]);
                OutputRecords records = recorder.Evidence.Outputs;
                (records.Counts[index, 0], records.Means[index, 0], records.Variances[index, 0]) = (mean.Count, mean.Mean, mean.Spread.Variance);
            }
        }

        fit.Forget();
        for (int pass = 0; pass < Passes; pass++)
        {
            fit.Begin(Width);
            fit.Run();
        }

        return fit.Succeeded;
    }

    /// <summary>
    /// Factors the moments of the places that the fit follows. Runs along a valley span each variable's range, yet a slice
    /// leaves them at once, and the fit cannot know how steep the sides are. The leverage of a place shows that.
    /// </summary>
    private bool Survey(Parts carved, IReadOnlyList<double> values)
    {
        (double[] Point, double Miss)[] places =
        [
            .. from visit in visits
               where Usable(visit, values).Any()
               select (points[visit.First], Math.Abs(Usable(visit, values).Average(run => values[run]) - carved.Fit.ValueAt(points[visit.First]))),
        ];
        double usual = Most(places.Select(place => place.Miss));
        Mat moments = carved.Moments.Matrix;
        foreach (double[] terms in places.Where(place => place.Miss <= Stray * usual).Select(place => Terms(place.Point)))
        {
            Kernels.AddOuter(1, terms, terms, moments);
        }

        for (int k = 0; k < moments.Rows; k++)
        {
            moments[k, k] += Ridge;
        }

        carved.Moments.Begin(moments.Rows);
        return carved.Moments.Run() && carved.Moments.Succeeded;
    }

    /// <summary>Those of a quadratic with no cross terms.</summary>
    private double[] Terms(double[] x) => [1, .. x.Select((value, j) => (value - answer[j]) / reach[j]).SelectMany(u => new[] { u, u * u })];

    private bool IsAmongRuns(Cholesky moments, double[] x)
    {
        double[] terms = Terms(x);
        moments.SolveLower(terms);
        return Kernels.Dot(terms, terms) <= MostLeverage;
    }

    /// <summary>A fit of an output, as a cost's would trust the low runs more than the high ones.</summary>
    private Parts Carve(Arena memory)
    {
        var options = new SolverOptions();
        var region = new Region(memory, problem, options.ConstraintTolerance);
        var rows = new RowTable(memory, problem, sparse: false);
        var requests = new RequestBook(memory, problem, options, region, rows);
        var workspace = new Workspace(memory, problem, options, region, rows, requests);
        var recorder = new Recorder(workspace, requests, new EvidenceStore(workspace));
        var fit = new LocalFit(workspace, recorder, new Channel(workspace, recorder.Evidence, 0), questions: 0, fits: 1);
        return new Parts(workspace, recorder, fit, new Cholesky(memory, workspace.Work, 1 + (2 * answer.Length)));
    }

    private Slice Cut(Parts? fitted, int j, int[] runs, IReadOnlyList<double> values)
    {
        double[] At(double x) => [.. answer[..j], x, .. answer[(j + 1)..]];

        int[] shown = [.. runs.Where(run => Math.Abs(points[run][j] - answer[j]) <= reach[j])];
        double[] places = [answer[j], .. shown.Select(run => points[run][j])];
        double End(IEnumerable<double> outwards) => outwards.TakeWhile(x => fitted is not null && IsAmongRuns(fitted.Moments, At(x))).LastOrDefault(answer[j]);
        (double low, double high) = (End(places.Where(x => x < answer[j]).OrderDescending()), End(places.Where(x => x > answer[j]).Order()));
        if (fitted is not { Fit: var fit } || high - low <= LeastSpan * (places.Max() - places.Min()))
        {
            return new Slice([], [.. shown.Select(run => (points[run][j], values[run]))]);
        }

        shown = [.. shown.Where(run => points[run][j] >= low && points[run][j] <= high)];
        return new Slice(
            [
                .. from step in Enumerable.Range(0, Steps + 1)
                   let x = double.Lerp(low, high, step / (double)Steps)
                   select (x, fit.ValueAt(At(x)), Band * Math.Sqrt(fit.VarianceAt(At(x)))),
            ],
            [.. shown.Select(run => (points[run][j], values[run] - fit.ValueAt(points[run]) + fit.ValueAt(At(points[run][j]))))]);
    }

    /// <summary>An output against one variable, with the others at the answer.</summary>
    /// <param name="Curve">The expected value and half the width of its 95% band, no farther out than the runs. Empty if they cannot show it.</param>
    /// <param name="Runs">Runs near the answer. With a curve, less what the fit puts down to the other variables.</param>
    internal sealed record Slice((double X, double Y, double Margin)[] Curve, (double X, double Y)[] Runs);

    /// <summary>Runs in a row at one point. Visits on the same seeds have the same key.</summary>
    private readonly record struct Visit(int First, int Count, ulong Seeds);

    private sealed record Parts(Workspace Workspace, Recorder Recorder, LocalFit Fit, Cholesky Moments);
}
