using NoisySqp.Model;
using NoisySqp.Sampling;

namespace NoisySqp.Evidence;

/// <summary>Checks runs that the host made by itself, all of them first, and only then keeps them as evidence.</summary>
internal static class EarlierRuns
{
    public static void Add(
        EvidenceStore evidence,
        long time,
        ReadOnlySpan<double> points,
        ReadOnlySpan<double> values,
        ReadOnlySpan<ulong> seeds,
        ReadOnlySpan<double> standardErrors)
    {
        int n = evidence.Points.Columns;
        Check(n, points, values, seeds, standardErrors);
        if (time == 0)
        {
            FocusOnLowest(evidence, points, values);
        }

        for (int row = 0; row < values.Length; row++)
        {
            bool usable = Math.Abs(values[row]) <= SampleSums.Largest;
            double error = standardErrors.IsEmpty ? double.NaN : standardErrors[row];
            var observation = new Observation
            {
                Seeds = seeds.IsEmpty ? 0 : Observation.KeyOf(seeds[row]),
                Time = time,
                Count = usable ? 1 : 0,
                Failed = usable ? 0 : 1,
                ErrorIsStated = usable && !double.IsNaN(error),
            };
            double variance = observation.ErrorIsStated ? error * error : 0;
            evidence.Add(observation, points.Slice(row * n, n), usable ? values.Slice(row, 1) : default, new(in variance));
        }
    }

    /// <summary>The search will go where the cost is least, so the runs near there are the ones to keep.</summary>
    private static void FocusOnLowest(EvidenceStore evidence, ReadOnlySpan<double> points, ReadOnlySpan<double> values)
    {
        (int n, int lowest, int known) = (evidence.Points.Columns, -1, evidence.Lowest());
        double least = known < 0 ? double.PositiveInfinity : evidence.Means[known, 0];
        for (int row = 0; row < values.Length; row++)
        {
            (lowest, least) = values[row] < least && values[row] >= -SampleSums.Largest ? (row, values[row]) : (lowest, least);
        }

        if (lowest >= 0)
        {
            evidence.Focus.Set(points.Slice(lowest * n, n));
            for (int i = 0; i < evidence.Count; i++)
            {
                evidence.Appraise(i);
            }
        }
    }

    private static void Check(
        int n, ReadOnlySpan<double> points, ReadOnlySpan<double> values, ReadOnlySpan<ulong> seeds, ReadOnlySpan<double> standardErrors)
    {
        Require.AtMost("observations in one call", values.Length, Limits.Observations);
        Require.Length("points", points.Length, (long)values.Length * n);
        Require.Length("seeds", seeds.Length, seeds.IsEmpty ? 0 : values.Length);
        Require.Length("standardErrors", standardErrors.Length, standardErrors.IsEmpty ? 0 : values.Length);
        for (int i = 0; i < points.Length; i++)
        {
            if (!(Math.Abs(points[i]) <= Limits.Magnitude))
            {
                throw SolverException.Invalid(
                    $"Row {i / n} has {points[i]} for variable {i % n}; it must be finite, and at most {Limits.Magnitude} in size.");
            }
        }

        for (int row = 0; row < standardErrors.Length; row++)
        {
            if (standardErrors[row] is < 0 or > SampleSums.Largest)
            {
                throw SolverException.Invalid(
                    $"Row {row} has the standard error {standardErrors[row]}; it must be from 0 to {SampleSums.Largest}, or NaN for none.");
            }
        }
    }
}
