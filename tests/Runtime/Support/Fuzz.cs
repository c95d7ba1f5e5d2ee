using System.Globalization;

namespace NoisySqp.Tests.Support;

/// <summary>
/// Runs a check on seeded inputs: a slice by default, or as many as NOISYSQP_FUZZ_INPUTS says. NOISYSQP_FUZZ_SEED sets
/// the first seed, to repeat a failure or to split a long run.
/// </summary>
public static class Fuzz
{
    private static readonly double[] Extremes =
    [
        0, -0.0, 1, -1, double.NaN, double.PositiveInfinity, double.NegativeInfinity, double.MaxValue, double.MinValue,
        double.Epsilon, 1e-308, 1e-160, 1e160, -1e160, 1e100, -1e100, 1e-100, 1e16,
    ];

    /// <param name="slice">The inputs of a default run.</param>
    /// <param name="check">Makes and checks its inputs from the generator.</param>
    /// <param name="inputsPerCheck">How many inputs one call of <paramref name="check"/> tries.</param>
    public static void Run(int slice, Action<Random> check, int inputsPerCheck = 1)
    {
        int checks = Setting("NOISYSQP_FUZZ_INPUTS", slice) / inputsPerCheck;
        int first = Setting("NOISYSQP_FUZZ_SEED", 0), seed = first;
        Task run = Task.Factory.StartNew(
            () =>
            {
                for (; seed < first + checks; seed++)
                {
                    check(new Random(seed));
                }
            },
            TaskCreationOptions.LongRunning);

        // One check takes milliseconds. Without this, a hang would stop the whole suite and name no seed.
        for (int before = seed; Task.WaitAny([run], TimeSpan.FromMinutes(1)) < 0; before = seed)
        {
            Assert.That(seed, Is.Not.EqualTo(before), "This seed hangs.");
        }

        Assert.That(run.IsCompletedSuccessfully, $"Seed {seed}: {run.Exception?.InnerException}");
    }

    public static T Pick<T>(this Random random, params ReadOnlySpan<T> choices) => choices[random.Next(choices.Length)];

    public static double AnyDouble(this Random random) => random.Next(4) switch
    {
        0 => random.Pick(Extremes),
        1 => BitConverter.Int64BitsToDouble(random.NextInt64(long.MinValue, long.MaxValue)),
        2 => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-12, 13)),
        _ => (random.NextDouble() - 0.5) * 8,
    };

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;
}
