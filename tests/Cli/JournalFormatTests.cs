using System.Text;
using System.Text.Json;
using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests;

/// <summary>Samples/bowl-v1.journal was written by the first release, and never changes.</summary>
public sealed class JournalFormatTests : Workspace
{
    private const int SampleRuns = 48;
    private static readonly byte[] Original = File.ReadAllBytes(Sample("bowl-v1.journal"));
    private static readonly string[] Lines = File.ReadAllLines(Sample("bowl-v1.journal"));
    private static readonly JournalHeader Header = new(ProblemFile.Load(Sample("bowl-v1.toml")), Bowl[1..], seed: 7);
    private static readonly (Run Run, double Cost)[] Runs = [.. Lines[1..].Select(ReadPlainly)];

    [Test]
    public void EveryRunOfVersionOneIsRead()
    {
        var contents = new JournalContents(new MemoryStream(Original), Header);

        Assert.That((contents.Unclaimed, contents.DamagedLines, contents.WholeLength), Is.EqualTo((SampleRuns, 0, (long)Original.Length)));
        Assert.That(Runs.Select(run => contents.Claim(run.Run, out _)!.Cost), Is.EqualTo(Runs.Select(run => run.Cost)));
        Assert.That(contents.Claim(Runs[0].Run, out _), Is.Null);
    }

    // The paper's method stands for a later release, as it asks for other points than the default that wrote the sample.
    [Test]
    public void VersionOneResumesWithNothingLostWhateverTheMethodAsksFor([Values("adaptive", "paper")] string method)
    {
        Fault("if [ $((seed % 5)) = 0 ]; then exit 4; fi");
        Ending fresh = Tune("--option", $"method={method}");
        List<string> needed = [.. Calls];
        int reusable = Runs.Count(run => needed.Remove($"{Numbers.Exact(run.Run.X[0])} {Numbers.Exact(run.Run.X[1])} {run.Run.Seed}"));
        File.Delete(PathOf("calls"));
        File.WriteAllBytes(PathOf("j"), Original);

        Ending resumed = Tune("--option", $"method={method}", "--journal", "j");

        Assert.That(resumed.Output, Is.EqualTo(fresh.Output));
        Assert.That(Calls, Is.EqualTo(needed));
        Assert.That(File.ReadAllBytes(PathOf("j"))[..Original.Length], Is.EqualTo(Original));
        resumed.AssertSays($"holds {SampleRuns} runs");
        Assert.That(resumed.Error.Contains("They stay in the journal"), Is.EqualTo(reusable < SampleRuns));
        Assert.That(method == "adaptive" || reusable < SampleRuns);
    }

    [Test]
    public void AMangledJournalNeverGivesAWrongCostNorLosesAWholeRecord() => Fuzz.Run(3000, random =>
    {
        byte[] mangled = Mangle(Original, random);
        if (TryRead(mangled) is not { } contents)
        {
            Assert.That(mangled.AsSpan().StartsWith(Header.Line), Is.False);
            return;
        }

        HashSet<string> kept = [.. Encoding.UTF8.GetString(mangled, 0, (int)contents.WholeLength).Split('\n').Select(line => line.TrimEnd('\r'))];
        HashSet<string> present = [.. Encoding.UTF8.GetString(mangled).Split('\n')];
        foreach (((Run run, double cost), string line) in Runs.Zip(Lines[1..]))
        {
            Outcome? outcome = contents.Claim(run, out _);
            bool right = outcome is null ? !present.Contains(line) || double.IsNaN(cost) : outcome.Cost.Equals(cost) && kept.Contains(line);
            if (!right)
            {
                Assert.Fail($"{line} came back as {outcome}.");
            }
        }
    });

    [Test]
    public void AMangledLineWithAGoodChecksumIsReadOrRefused() => Fuzz.Run(3000, random =>
    {
        int index = random.Next(2) * random.Next(Lines.Length);
        byte[] body = Encoding.UTF8.GetBytes(Lines[index][..Lines[index].LastIndexOf(",\"crc\"", StringComparison.Ordinal)]);
        byte[] line = JournalLine.Seal(Mangle(body, random));

        JournalContents? contents = TryRead(index == 0 ? line : [.. Header.Line, .. line]);
        Outcome? outcome = index == 0 ? null : contents!.Claim(Runs[index - 1].Run, out _);
        Assert.That(outcome is null || outcome.Failed || double.IsFinite(outcome.Cost));
    });

    private static (Run, double) ReadPlainly(string line)
    {
        var json = JsonElement.Parse(line);
        var run = new Run([.. json.GetProperty("x").EnumerateArray().Select(value => value.GetDouble())], json.GetProperty("seed").GetInt32());
        return (run, json.TryGetProperty("cost", out JsonElement cost) ? cost.GetDouble() : double.NaN);
    }

    private static JournalContents? TryRead(byte[] bytes)
    {
        try
        {
            return new JournalContents(new MemoryStream(bytes), Header);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static byte[] Mangle(byte[] bytes, Random random)
    {
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Length > 0; edits--)
        {
            int at = random.Next(bytes.Length), end = Math.Min(bytes.Length, at + random.Next(1, random.Pick(2, 8, 300)));
            string token = random.Pick("\n", "\r", "\"", "null", "1e999", "-", "[", "{}", "\\ud800", ",", "99999999999", "\"failed\":1,", new string('[', 100));
            bytes = random.Next(7) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[at..]],
                3 => [.. bytes[..at], .. new byte[end - at], .. bytes[end..]],
                4 => [.. bytes[..at], (byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes[(at + 1)..]],
                _ => [.. bytes[..at], .. Encoding.UTF8.GetBytes(token), .. bytes[random.Pick(at, end)..]],
            };
        }

        return bytes;
    }
}
