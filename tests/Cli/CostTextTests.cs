using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tests;

public sealed class CostTextTests
{
    [TestCase(" 1.5E+03 ", 1500)]
    [TestCase("1.5D+03", 1500)]
    [TestCase("-1.5d-3", -0.0015)]
    [TestCase("0.15-100", 0.15e-100)]
    [TestCase("+.5", 0.5)]
    [TestCase("5.", 5)]
    [TestCase("1.234", 1.234)]
    [TestCase("0.30000000000000004", 0.1 + 0.2)]
    [TestCase("1\n2\r\n \t\r\n\n", 2)]
    [TestCase("50%\r100%\r7", 7)]
    [TestCase("\uFEFF\u22122\u00A0", -2)]
    [TestCase("\u001b[33m3\u001b[39m\n\u001b[0m", 3)]
    [TestCase("cost = 1.2e-01", 0.12)]
    [TestCase("Cost: 4", 4)]
    public void ACostIsRead(string output, double cost) => Assert.That(CostText.Parse(output).Values, Is.EqualTo([cost]));

    [TestCase("1,234", "ambiguous")]
    [TestCase("1,5E+03", "ambiguous")]
    [TestCase("1.234,5", "ambiguous")]
    [TestCase("1.234.567", "ambiguous")]
    [TestCase("1 234", "ambiguous")]
    [TestCase("1.5\t2.5", "ambiguous")]
    [TestCase("2024-100", "ambiguous")]
    [TestCase("NaN", "not finite")]
    [TestCase("-nan(ind)", "not finite")]
    [TestCase("-Infinity", "not finite")]
    [TestCase("1e999", "not finite")]
    [TestCase("error: 3", "not a number")]
    [TestCase("1.5k", "not a number")]
    [TestCase("0x10", "not a number")]
    [TestCase("info", "not a number")]
    [TestCase("*******", "not a number")]
    public void AnyOtherLineIsRefusedByName(string line, string cause)
    {
        Outcome outcome = CostText.Parse($"1.0\n{line}\n");

        Assert.That(outcome.Values, Is.Empty);
        Assert.That(outcome.Cause, Does.Contain($"'{line}'").And.Contain(cause));
    }

    [Test]
    public void NoOutputIsAFailure() => Assert.That(CostText.Parse(" \n\n").Cause, Is.EqualTo("printed nothing"));
}
