using System.Globalization;
using System.Text;
using NoisySqp.Cli.Templates;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests;

public sealed class TemplateTests : Workspace
{
    private static readonly Dictionary<string, int> Names = new() { ["kp"] = 0, ["débit"] = 1 };

    [Test]
    public void EveryOtherByteIsKept(
        [Values("utf-8", "utf-16", "utf-16BE", "utf-32", "utf-32BE", "latin1")] string name, [Values] bool mark, [Values("\n", "\r\n", "\r")] string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] Saved(string text) => [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text.Replace("\n", lineEnd))];
        const string Own = "* 10 µF \u7B7D\u7D7B {rload} {kp*2} { kp } ${kp} {kp: 1} {kp:1} {kp\n} {} }{ \n";

        Assert.That(Fill(Saved(Own + "k={kp} {{débit:.2f}}"), 1.5, 2), Is.EqualTo(Saved(Own + "k=1.5 {2.00}")));
    }

    [Test]
    public void FormatsWriteWhatPrintfDoes()
    {
        string[] formats = [".4g", "g", ".1g", ".0g", "12.5e", ".0e", "E", "+.3f", "010.2f", "f", ".0f", ".17g", "+9.3G"];
        double[] values = [0, 1, -1.6, 1234.56789, 99999.96, 0.000123456, 1e-5, -4.7e-9, 1e21, 123456789, 0.1, 1.5e100];
        (string Format, double Value)[] cases = [.. formats.SelectMany(_ => values, (format, value) => (format, value))];
        string script = string.Concat(cases.Select(entry => $"printf \"%{entry.Format}\\n\", {Numbers.Exact(entry.Value)};"));

        Assert.That(cases.Select(entry => NumberFormat.Parse(entry.Format)!.Write(entry.Value)), Is.EqualTo(Execute("awk", $"BEGIN {{ {script} }}").Output.Split('\n')[..^1]));
    }

    [TestCase("{kp:.4}")]
    [TestCase("{kp:%g}")]
    [TestCase("{kp:.4q}")]
    public void AWrongFormatGetsItsLine(string placeholder) =>
        Assert.That(() => Fill(Encoding.UTF8.GetBytes($"a\r\nb {placeholder}"), 1, 2), Throws.TypeOf<InvalidDataException>().With.Message.Contains($"'{placeholder}' on line 2"));

    [Test]
    public void ARoundedValueIsWithinItsBoundsAndIsWrittenExactlyByEachFormat() => Fuzz.Run(3000, random =>
    {
        NumberFormat[] formats = [.. Enumerable.Range(0, 2).Select(_ => NumberFormat.Parse($".{random.Next(1, 9)}{random.Pick('e', 'f', 'g')}")!)];
        Precision precision = formats[0].Precision.And(formats[1].Precision);
        double min = (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-3, 6)), max = min + Math.Abs(min) + 1;
        double sent = precision.Round(random.Pick(min, max, min + (random.NextDouble() * (max - min))), min, max);

        Assert.That(sent >= min && sent <= max && precision.Round(sent, min, max) == sent, $"{sent} in {min} to {max}");
        Assert.That(formats.All(format => double.Parse(format.Write(sent), CultureInfo.InvariantCulture) == sent));
    });

    [Test]
    public void AMangledTemplateIsFilledOrRefusedAndKeepsItsBytesIfItHasNoPlace() => Fuzz.Run(3000, random =>
    {
        byte[] bytes = random.Mangle(random.Pick(Encoding.UTF8, Encoding.Unicode, Encoding.UTF32).GetBytes("r {kp:8.3f}\n{{débit}} ${kp}"), "{", "}", ":", "$", "\0", ".99g", "{kp}");
        try
        {
            var template = new Template(bytes, TextFile.Detect(bytes), Names);
            Assert.That(template.Fill([random.AnyDouble(), 1]).SequenceEqual(bytes), Is.EqualTo(template.Placeholders.Count == 0));
        }
        catch (InvalidDataException error)
        {
            Assert.That(error.Message, Does.Contain("format"));
        }
    });

    [Test]
    public void TooManyPlacesAreRefused() => Assert.That(
        () => Fill(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("{kp}", Template.MostPlaceholders + 1))), 1, 2),
        Throws.TypeOf<InvalidDataException>().With.Message.Contains("limit of 1000000"));

    private static byte[] Fill(byte[] bytes, params double[] values) => new Template(bytes, TextFile.Detect(bytes), Names).Fill(values).ToArray();
}
