using NoisySqp.Model;
using NoisySqp.Sampling;

namespace NoisySqp.Evidence;

/// <summary>Checks runs that the host made by itself, all of them first, and only then keeps them as evidence.</summary>
internal sealed class EarlierRuns(Workspace workspace, EvidenceStore evidence, OutputSums outputs)
{
    private readonly Ranking ranking = new(workspace);
    private readonly int n = workspace.N;

    /// <summary>The numbers in one run's result.</summary>
    private readonly int width = Math.Max(1, workspace.K);

    public void Add(long time, ReadOnlySpan<double> points, ReadOnlySpan<double> values, ReadOnlySpan<ulong> seeds, ReadOnlySpan<double> standardErrors)
    {
        Check(points, values, seeds, standardErrors);
        if (time == 0)
        {
            FocusOnBest(points, values);
        }

        for (int row = 0; row < values.Length / width; row++)
        {
            var observation = new Observation { Seeds = seeds.IsEmpty ? 0 : Observation.KeyOf(seeds[row]), Time = time };
            Keep(observation, points.Slice(row * n, n), values.Slice(row * width, width), standardErrors.IsEmpty ? default : standardErrors.Slice(row * width, width));
        }
    }

    private double CostOf(ReadOnlySpan<double> result) => outputs.Width > 0 ? outputs.Reduce(result) : result[0];

    /// <summary>An output whose error is not stated, in a run where others are, is marked by a variance of NaN.</summary>
    private void Keep(Observation observation, ReadOnlySpan<double> point, ReadOnlySpan<double> result, ReadOnlySpan<double> errors)
    {
        double cost = CostOf(result), error = errors.IsEmpty ? double.NaN : outputs.Width > 0 ? outputs.ReduceError(errors) : errors[0];
        bool usable = OutputSums.IsUsable(cost);
        (observation.Count, observation.Failed, observation.ErrorIsStated) = (usable ? 1 : 0, usable ? 0 : 1, usable && !double.IsNaN(error));
        int index = evidence.Add(observation, point, usable ? [cost] : default, [observation.ErrorIsStated ? error * error : 0]);
        for (int k = 0; k < outputs.Width; k++)
        {
            if (OutputSums.IsUsable(result[k]))
            {
                (evidence.Outputs.Counts[index, k], evidence.Outputs.Means[index, k]) = (1, result[k]);
                evidence.Outputs.Variances[index, k] = observation.ErrorIsStated ? errors[k] * errors[k] : 0;
            }
        }
    }

    /// <summary>The search will go where the runs were best, so those near there are the ones to keep.</summary>
    private void FocusOnBest(ReadOnlySpan<double> points, ReadOnlySpan<double> values)
    {
        (int best, Rank least) = (-1, ranking.Best(evidence) is >= 0 and int known ? ranking.Of(evidence, known) : Rank.Worst);
        for (int row = 0; row < values.Length / width; row++)
        {
            ReadOnlySpan<double> result = values.Slice(row * width, width);
            Rank rank = ranking.Of(points.Slice(row * n, n), CostOf(result), result);
            (best, least) = rank.Beats(least) ? (row, rank) : (best, least);
        }

        if (best >= 0)
        {
            evidence.Focus.Set(points.Slice(best * n, n));
            for (int i = 0; i < evidence.Count; i++)
            {
                evidence.Appraise(i);
            }
        }
    }

    private void Check(ReadOnlySpan<double> points, ReadOnlySpan<double> values, ReadOnlySpan<ulong> seeds, ReadOnlySpan<double> standardErrors)
    {
        int runs = values.Length / width;
        if (runs * width != values.Length)
        {
            throw SolverException.Invalid($"values has length {values.Length}; it must hold {width} outputs for each run.");
        }

        Require.AtMost("observations in one call", runs, Limits.Observations);
        Require.Length("points", points.Length, (long)runs * n);
        Require.Length("seeds", seeds.Length, seeds.IsEmpty ? 0 : runs);
        Require.Length("standardErrors", standardErrors.Length, standardErrors.IsEmpty ? 0 : values.Length);
        for (int i = 0; i < points.Length; i++)
        {
            if (!(Math.Abs(points[i]) <= Limits.Magnitude))
            {
                throw SolverException.Invalid(
                    $"Row {i / n} has {points[i]} for variable {i % n}; it must be finite, and at most {Limits.Magnitude} in size.");
            }
        }

        for (int i = 0; i < standardErrors.Length; i++)
        {
            if (standardErrors[i] is < 0 or > SampleSums.Largest)
            {
                throw SolverException.Invalid(
                    $"Row {i / width} has the standard error {standardErrors[i]}; it must be from 0 to {SampleSums.Largest}, or NaN for none.");
            }
        }
    }
}
