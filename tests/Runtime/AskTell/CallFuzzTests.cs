using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

public class CallFuzzTests
{
    private const int Calls = 200;

    [Test]
    [Category("Fuzz")]
    public void RandomCallsWithArbitraryFloatsKeepEveryPointFiniteAndInBounds() => Fuzz.Run(
        60_000,
        random =>
        {
            using var host = new RandomHost(random);
            for (int i = 0; i < Calls; i++)
            {
                host.Call();
            }
        },
        Calls);
}
