namespace NoisySqp.Tests.Support;

public static class Check
{
    /// <summary>Asserts that the call is refused with this code, and with each phrase in its message.</summary>
    public static void Refused(ErrorCode code, TestDelegate call, params string[] phrases)
    {
        SolverException error = Assert.Throws<SolverException>(call)!;
        Assert.That(error.Code, Is.EqualTo(code), error.Message);
        foreach (string phrase in phrases)
        {
            Assert.That(error.Message, Does.Contain(phrase));
        }
    }

    /// <summary>An assertion for inner loops: NUnit keeps a record of each of its own.</summary>
    public static void That(bool holds, string failure)
    {
        if (!holds)
        {
            throw new AssertionException(failure);
        }
    }
}
