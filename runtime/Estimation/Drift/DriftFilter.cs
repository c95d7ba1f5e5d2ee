using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// Follows one noisy quantity that moves in an unknown way. Kalman filters for random walks and trends of many speeds
/// run side by side, each weighted by how well it predicts. Every one is reborn from their mixture at a small rate, so
/// that it is ready when its turn comes. Their variances are in units of the noise's, which is learnt alongside.
/// </summary>
internal struct DriftFilter
{
    private const int Walks = 7, Trends = 6, Jump = Walks + Trends, Count = Jump + 1;

    /// <summary>The chance of a change of speed within the filter's present memory, and the variance of a small jump.</summary>
    private const double BirthRate = 0.003, JumpVariance = 4;

    /// <summary>A reading this many variances away is an outlier or a jump, and only the next can tell which.</summary>
    public const double Gross = 25;

    /// <summary>What the two operations are charged.</summary>
    public const int ShiftWork = 2 * Count, ReadWork = 400;

    /// <summary>Up to this many readings say too little of the noise to give an error, or to call a reading gross.</summary>
    public const int SettlingReadings = 4;

    /// <summary>The least variance of a reading, outright and against the level's square, which rounding sets.</summary>
    private const double LeastNoise = 1e-280, Rounding = 1e-30;

    /// <summary>Births go on at this gain however long the memory is, and jumps are born this many times as often as other motions.</summary>
    private const double LeastBirthGain = 1e-4, JumpBirths = 3;

    /// <summary>The variance of a level that the next reading all but replaces.</summary>
    private const double Unsettled = 10;

    /// <summary>A surprise was a jump if the next error has this share of its square, and is this many variances itself.</summary>
    private const double LastingShare = 0.1, LastingVariances = 6;

    /// <summary>Errors are weighed by Student's t with this freedom: nearly normal, and with no exponential. The cap keeps a weight above zero.</summary>
    private const double Freedom = 15, LargestSquare = 1e10;

    private Bank bank;
    private NoiseLevel scatter;
    private double noise, lastError, pending, credence;

    /// <summary>The quantity at the last tick.</summary>
    public double Level { get; private set; }

    /// <summary>Its change in one tick.</summary>
    public double Slope { get; private set; }

    /// <summary>The variance of <see cref="Level"/> against the noise's: the share of a new reading that is taken up.</summary>
    public double Gain { get; private set; }

    public long Readings { get; private set; }

    /// <summary>The variance of one reading.</summary>
    public readonly double Noise => noise;

    /// <summary>The variance of <see cref="Level"/>.</summary>
    public readonly double Variance => Gain * noise;

    /// <summary>The last reading's error if it was gross, or 0.</summary>
    public readonly double Surprise => pending;

    // Each walk's gain is four times the last's, and so is each trend's. The last filter is for a jump, and then rest.
    private static ReadOnlySpan<double> WalkVariance => [6e-8, 1e-6, 1.6e-5, 2.5e-4, 4e-3, 0.06, 1.5];

    private static ReadOnlySpan<double> TrendRate => [4e-4, 1.6e-3, 6.4e-3, 0.025, 0.1, 0.4];

    public readonly double Forecast(double ticks) => Level + (ticks * Slope) + (credence * pending);

    public readonly Estimate ToEstimate() =>
        double.IsFinite(Level + noise) ? new(Level, Readings > SettlingReadings ? Math.Sqrt(Variance) : double.NaN) : Estimate.Unknown;

    /// <summary>Takes in a change that is known.</summary>
    public void Shift(double level, double slope = 0)
    {
        Level += level;
        Slope += slope;
        for (int k = 0; k < Count; k++)
        {
            bank[k].Level += level;
            bank[k].Slope += IsTrend(k) ? slope : 0;
        }
    }

    /// <summary>Starts from what so many earlier readings with this noise have shown, with a memory to match.</summary>
    public void Adopt(double level, double readingVariance, long readings)
    {
        Spread(level, 1.0 / readings);
        (Readings, noise) = (readings, Math.Max(readingVariance, LeastNoise));
        scatter.Adopt(noise);
        for (int k = 0; k < Count; k++)
        {
            bank[k].Weight = k == 0 || (k < Walks && WalkVariance[k] <= Gain * Gain) ? 1 : BirthRate * Gain;
        }
    }

    /// <summary>Gives up the trend, and lets the next reading all but replace the level.</summary>
    public void Unsettle()
    {
        Spread(Level, variance: Unsettled);
        (Slope, pending) = (0, 0);
    }

    /// <summary>Makes two filters follow the rotated pair of their quantities.</summary>
    public static void Rotate(ref DriftFilter a, ref DriftFilter b, Givens rotation)
    {
        (double levelA, double levelB, double slopeA, double slopeB) = (a.Level, b.Level, a.Slope, b.Slope);
        rotation.Apply(ref levelA, ref levelB);
        rotation.Apply(ref slopeA, ref slopeB);
        a.Shift(levelA - a.Level, slopeA - a.Slope);
        b.Shift(levelB - b.Level, slopeB - b.Slope);
        rotation.Apply(ref a.pending, ref b.pending);
        NoiseLevel.Mix(ref a.scatter, ref b.scatter, rotation.Sine * rotation.Sine);
        (a.noise, b.noise) = (Math.Max(a.scatter.Variance, LeastNoise), Math.Max(b.scatter.Variance, LeastNoise));
    }

    /// <param name="reading">The quantity, with noise.</param>
    /// <param name="ticks">The time since the last reading.</param>
    /// <param name="history">What gross surprises have turned out to be.</param>
    /// <returns>How far acting on the last surprise has overshot, or 0.</returns>
    public double Read(double reading, double ticks, ref Surprises history)
    {
        if (Readings++ == 0)
        {
            Spread(reading, variance: 1);
            noise = LeastNoise;
            return 0;
        }

        Predict(ticks);
        bool again = pending != 0;
        double overshoot = again ? Resolve(reading - Level, ref history) : 0;
        double error = reading - Level, limit = Gross * noise * (1 + Gain);
        bool gross = error * error > limit && Readings > SettlingReadings;

        // One surprise after another is no series of jumps, so the noise must grow until the filters take them in.
        lastError = gross && again ? 0 : lastError;
        LearnNoise(gross ? Math.CopySign(Math.Sqrt(limit), error) : error);
        if (gross && again && history.Waits)
        {
            // Two surprises that differ: a jump fell within the first reading and spoilt it.
            Shift(error);
        }
        else if (gross)
        {
            (pending, credence) = (error, history.Credence);
        }
        else
        {
            Correct(reading);
        }

        return overshoot;
    }

    private static bool IsTrend(int k) => k is >= Walks and < Jump;

    private static double Cube(double value) => value * value * value;

    private void Spread(double level, double variance)
    {
        (Level, Gain) = (level, variance);
        for (int k = 0; k < Count; k++)
        {
            bank[k] = new Member { Weight = 1.0 / Count, Level = level, Variance = variance, SlopeVariance = IsTrend(k) ? Cube(TrendRate[k - Walks]) : 0 };
        }
    }

    private double Resolve(double error, ref Surprises history)
    {
        bool jumped = error * error > Math.Max(LastingShare * pending * pending, LastingVariances * noise);
        double overshoot = jumped && credence > 0 && error * pending < 0 ? error - pending : 0;
        history.Note(jumped);
        if (jumped)
        {
            Shift(pending);
            Loosen(Math.Max(0, 1 - Gain));
        }

        pending = 0;
        return overshoot;
    }

    private void Loosen(double variance)
    {
        Gain += variance;
        for (int k = 0; k < Count; k++)
        {
            bank[k].Variance += variance;
        }
    }

    private void Predict(double ticks)
    {
        double birth = BirthRate * Math.Max(Gain, LeastBirthGain);
        for (int k = 0; k < Count; k++)
        {
            ref Member member = ref bank[k];
            double born = k == Jump ? JumpBirths * birth : birth;
            member.Weight += born;
            double share = born / member.Weight, gap = Level - member.Level;
            member.Level += share * gap;
            member.Variance += share * (Gain + (k == Jump ? JumpVariance : 0) + ((1 - share) * gap * gap / noise) - member.Variance);
            if (IsTrend(k))
            {
                double rate = TrendRate[k - Walks];
                member.Slope += share * (Slope - member.Slope);
                member.Level += ticks * member.Slope;
                member.SlopeVariance += share * ((2 * Cube(rate)) - member.SlopeVariance);
                member.Covariance *= 1 - share;
                member.Variance += ticks * ((2 * member.Covariance) + (ticks * member.SlopeVariance));
                member.Covariance += ticks * member.SlopeVariance;
                member.SlopeVariance += ticks * rate * Cube(rate);
            }
            else if (k < Walks)
            {
                member.Variance += ticks * WalkVariance[k];
            }
        }

        Level += ticks * Slope;
    }

    /// <summary>From the change of the error, so that the lag of a filter that is too slow does not pass for noise.</summary>
    private void LearnNoise(double error)
    {
        scatter.Read((error - lastError) * (error - lastError) / (2 * (1 + Gain)));
        lastError = error;
        double before = noise;
        noise = Math.Max(scatter.Variance, LeastNoise + (Rounding * Level * Level));

        // What was learnt in heavier noise is no surer for the noise having fallen.
        if (noise < before / 2)
        {
            Loosen(Math.Min(Gain * ((before / noise) - 1), Unsettled));
        }
    }

    private void Correct(double reading)
    {
        double total = 0, level = 0, slope = 0, variance = 0, precision = 1 / noise;
        for (int k = 0; k < Count; k++)
        {
            ref Member member = ref bank[k];
            double error = reading - member.Level, inverse = 1 / (1 + member.Variance), gain = member.Variance * inverse;
            double density = 1 / (1 + Math.Min(error * error * precision * inverse / Freedom, LargestSquare));
            density *= density;
            density *= density;
            member.Weight *= density * density * Math.Sqrt(inverse);
            member.Level += gain * error;
            member.Slope += member.Covariance * inverse * error;
            member.SlopeVariance -= member.Covariance * member.Covariance * inverse;
            member.Covariance *= inverse;
            member.Variance *= inverse;
            total += member.Weight;
            level += member.Weight * (member.Level - Level);
            slope += member.Weight * member.Slope;
            variance += member.Weight * member.Variance;
        }

        total = 1 / total;
        (Level, Slope, Gain) = (Level + (level * total), slope * total, variance * total);
        for (int k = 0; k < Count; k++)
        {
            bank[k].Weight *= total;
        }
    }

    [System.Runtime.CompilerServices.InlineArray(Count)]
    private struct Bank
    {
        private Member first;
    }

    private struct Member
    {
        public double Weight;
        public double Level;
        public double Slope;
        public double Variance;
        public double Covariance;
        public double SlopeVariance;
    }
}
