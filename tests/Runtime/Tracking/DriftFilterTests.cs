using NoisySqp.Estimation.Drift;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

[Parallelizable(ParallelScope.All)]
public class DriftFilterTests
{
    private const int Readings = 100_000;

    [Test]
    public void OnARandomWalkItIsNearlyTheKalmanFilterThatKnowsTheSpeed([Values(0.01, 0.05, 0.3)] double speed, [Values(1e-9, 1, 1e9)] double unit)
    {
        // The steady state of Riccati's equation, for readings of variance 1.
        double q = speed * speed, least = (Math.Sqrt((q * q) + (4 * q)) - q) / 2;
        (DriftFilter filter, Surprises surprises, Draws draws) = (default, default, new Draws(1));
        (double level, double squares, double claimed) = (0, 0, 0);
        for (int tick = 0; tick < Readings; tick++)
        {
            level += speed * draws.Gaussian();
            filter.Read(unit * (level + draws.Gaussian()), 1, ref surprises);
            squares += Math.Pow((filter.Level / unit) - level, 2) / Readings;
            claimed += filter.Variance / (unit * unit) / Readings;
        }

        Assert.That(squares / least, Is.InRange(0.9, 1.4));
        Assert.That(claimed / squares, Is.InRange(0.6, 1.5));
    }

    [Test]
    public void ATrendIsFollowedWithNoLag([Values(-0.1, 1e-3)] double rate)
    {
        (DriftFilter filter, Surprises surprises, Draws draws) = (default, default, new Draws(2));
        for (int tick = 0; tick < Readings; tick++)
        {
            filter.Read((rate * tick) + draws.Gaussian(), 1, ref surprises);
        }

        Assert.That(filter.Forecast(1), Is.EqualTo(rate * Readings).Within(0.2));
        Assert.That(filter.Slope, Is.EqualTo(rate).Within(1e-3));
    }

    [TestCase(50, 0, 0, TestName = "AnOutlierIsPassedOver")]
    [TestCase(50, 50, 50, TestName = "AJumpIsTakenAtTheSecondReading")]
    [TestCase(-200, 50, 50, TestName = "AReadingThatTheJumpSpoiltIsPassedOver")]
    public void AfterTwoReadings(double first, double second, double expected)
    {
        (DriftFilter filter, Surprises surprises, Draws draws) = (default, new Surprises { Waits = true }, new Draws(3));
        for (int tick = 0; tick < 500; tick++)
        {
            filter.Read(draws.Gaussian(), 1, ref surprises);
        }

        filter.Read(first, 1, ref surprises);
        Assert.That(filter.Forecast(1), Is.Zero.Within(1));
        filter.Read(second, 1, ref surprises);
        Assert.That(filter.Forecast(1), Is.EqualTo(expected).Within(1));
    }
}
