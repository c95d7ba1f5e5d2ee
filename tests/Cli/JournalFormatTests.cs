using System.Text;
using System.Text.Json;
using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests;

/// <summary>
/// The samples never change. The first release wrote bowl-v1.journal. bowl-v2.journal holds grids that no method asks
/// for: 21 runs, of which two finished out of order, and then a stage of two failures that were withdrawn and 9 runs.
/// </summary>
public sealed class JournalFormatTests : Workspace
{
    private const int SampleRuns = 48;
    private static readonly byte[] Original = File.ReadAllBytes(Sample("bowl-v1.journal"));
    private static readonly string[] Lines = File.ReadAllLines(Sample("bowl-v1.journal"));
    private static readonly byte[] SecondVersion = File.ReadAllBytes(Sample("bowl-v2.journal"));
    private static readonly string[] SecondLines = File.ReadAllLines(Sample("bowl-v2.journal"));
    private static readonly JournalHeader Header = new(["x", "y"], ["cost"], Bowl[1..], []);
    private static readonly (Run Run, double Cost)[] Runs = [.. Lines[1..].Select(ReadPlainly)];

    [Test]
    public void EveryRunOfVersionOneIsRead()
    {
        var contents = new JournalContents(new MemoryStream(Original), Header);
        var recorded = new RecordedRuns(contents.Latest);

        Assert.That((recorded.Unclaimed, contents.DamagedLines, contents.WholeLength), Is.EqualTo((SampleRuns, 0, (long)Original.Length)));
        Assert.That(Runs.Select(run => recorded.Claim(run.Run).Recorded!.Row(1)[0]).ToArray(), Is.EqualTo(Runs.Select(run => run.Cost)));
        Assert.That(recorded.Claim(Runs[0].Run).Recorded, Is.Null);
    }

    [Test]
    public void VersionTwoIsReadByStageAndWrittenAsItsSample()
    {
        var contents = new JournalContents(new MemoryStream(SecondVersion), Header);
        static string Text(byte[] line) => Encoding.UTF8.GetString(line).TrimEnd('\n');

        Assert.That((contents.DamagedLines, contents.Retried), Is.EqualTo((0, 0)));
        Assert.That(contents.Earlier.Select(record => Text(record.Write())), Is.EqualTo([SecondLines[1], SecondLines[3], SecondLines[2], .. SecondLines[4..22]]));
        Assert.That(contents.Latest.Select(record => Text(record.Write())), Is.EqualTo(SecondLines[26..]));
        Assert.That(Text(JournalContents.Withdrawal), Is.EqualTo(SecondLines[25]));
    }

    [Test]
    public void VersionThreeHoldsARowOfOutputsAndIsWrittenAsItsSample()
    {
        byte[] sample = File.ReadAllBytes(Sample("outputs-v3.journal"));
        var header = new JournalHeader(["x", "y"], ["error", "effort"], ["./plant", "{x}", "{y}"], ["error from  error", "effort from  effort"]);
        IReadOnlyList<JournalRecord> records = new JournalContents(new MemoryStream(sample), header).Latest;

        Assert.That(records.Select(record => record.Outcome.Values), Is.EqualTo((double[][])[[1.5, 20], [], [0.25, 31.5]]));
        Assert.That(records.Select(record => record.Outcome.Seconds), Is.EqualTo((double[])[0.5, 0, 2]));
        Assert.That(header.Line.Concat(records.SelectMany(record => record.Write())), Is.EqualTo(sample));
    }

    [Test]
    public void AnOutageThatVersionOneTriedAgainIsNoEvidence()
    {
        JournalRecord[] outage = [.. Runs[1..20].Select(run => new JournalRecord(0, run.Run with { Seed = 5 }, 0, Outcome.Failure("was down")))];
        JournalRecord mended = outage[0] with { Outcome = new Outcome([1]) };
        byte[] journal = [.. Original, .. outage.DistinctBy(record => record.Key).Append(mended).SelectMany(record => record.Write())];

        Assert.That(TryRead(journal)!.Latest.Where(record => record.Run.Seed == 5).Select(record => record.Outcome.Values), Is.EqualTo([mended.Outcome.Values]));
    }

    [Test]
    public void TheSolverGetsEveryRunOfVersionOneWithItsSeedAndFailure()
    {
        var file = ProblemFile.Load(Sample("bowl-v1.toml"));
        var settings = new TuneSettings(file, file.CreateProblem(), file.CreateOptions(new SolverOptions()), new Simulation(file, Bowl[1..]));
        Stage stage = Stage.First(settings) with { Earlier = TryRead(Original)!.Latest };
        using Solver solver = stage.CreateSolver(), expected = new(settings.Problem, stage.Options);
        expected.Observe([.. Runs.SelectMany(run => run.Run.X)], [.. Runs.Select(run => run.Cost)], [.. Runs.Select(run => (ulong)run.Run.Seed)]);

        Assert.That(Runs.Select(run => run.Cost), Has.Some.NaN);
        Assert.That(solver.Save().SequenceEqual(expected.Save()));
        Assert.That(solver.Progress.Budget, Is.EqualTo(60 - SampleRuns));
    }

    [TestCase("bowl-v1.journal", SampleRuns)]
    [TestCase("bowl-v2.journal", 30)]
    public void ASampleOpensWholeAndItsRunsCount(string sample, int runs)
    {
        File.Copy(Sample(sample), PathOf("j"));
        Ending resumed = Tune("--journal", "j");
        string journal = Read("j");

        resumed.AssertSays($"holds {runs} runs");
        Assert.That(resumed.Evaluations, Is.EqualTo(runs + Calls.Length).And.AtMost(60));
        Assert.That(resumed["failed_samples"].GetInt32(), Is.EqualTo(File.ReadLines(Sample(sample)).Count(line => line.Contains("exited with"))));
        Assert.That(journal, Does.StartWith(File.ReadAllText(Sample(sample))));
        Assert.That((Tune("--journal", "j").Output, Read("j")), Is.EqualTo((resumed.Output, journal)));
    }

    [TestCase("bowl-v1.journal", SampleRuns)]
    [TestCase("bowl-v2.journal", 30)]
    public void ASampleThatUsedTheWholeBudgetGivesItsAnswer(string sample, int runs)
    {
        File.Copy(Sample(sample), PathOf("j"));
        Ending resumed = Tune("--journal", "j", "--budget", $"{runs}");

        Assert.That(new[] { resumed.X("x"), resumed.X("y") }, Is.EqualTo((double[])[0.5, 1.5]).Within(0.15));
        Assert.That(Calls, Has.Length.AtMost(2));
    }

    [Test]
    public void AMethodThatTakesNoEvidenceUsesTheRunsThatItAsksFor([Values("paper", "deterministic")] string method)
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
        resumed.AssertSays($"{SampleRuns - reusable} of the journal's {SampleRuns} runs", "They stay in the journal");
    }

    [Test]
    public void AMangledJournalNeverGivesAWrongCostNorLosesAWholeRecord() => Fuzz.Run(3000, random =>
    {
        byte[] mangled = Mangle(Original, random);
        if (TryRead(mangled) is not { } contents)
        {
            Assert.That(mangled.AsSpan().StartsWith(Encoding.UTF8.GetBytes(Lines[0] + "\n")), Is.False);
            return;
        }

        HashSet<string> kept = [.. Encoding.UTF8.GetString(mangled, 0, (int)contents.WholeLength).Split('\n').Select(line => line.TrimEnd('\r'))];
        HashSet<string> present = [.. Encoding.UTF8.GetString(mangled).Split('\n')];
        var recorded = new RecordedRuns([.. contents.Earlier, .. contents.Latest]);
        foreach (((Run run, double cost), string line) in Runs.Zip(Lines[1..]))
        {
            Outcome? outcome = recorded.Claim(run).Recorded;
            bool right = outcome is null ? !present.Contains(line) || double.IsNaN(cost) : outcome.Row(1)[0].Equals(cost) && kept.Contains(line);
            if (!right)
            {
                Assert.Fail($"{line} came back as {outcome}.");
            }
        }
    });

    [Test]
    public void AMangledLineWithAGoodChecksumIsReadOrRefused() => Fuzz.Run(3000, random =>
    {
        string[] lines = random.Pick(Lines, SecondLines);
        int index = random.Next(2) * random.Next(lines.Length);
        byte[] body = Encoding.UTF8.GetBytes(lines[index][..lines[index].LastIndexOf(",\"crc\"", StringComparison.Ordinal)]);
        byte[] line = JournalLine.Seal(Mangle(body, random));

        JournalContents? contents = TryRead(index == 0 ? line : [.. Header.Line, .. line]);
        Assert.That(contents is not null || lines[index] == lines[0]);
        Assert.That((contents?.Latest ?? []).All(record => record.Run.X.Length == 2 && (record.Outcome.Failed || double.IsFinite(record.Outcome.Values.Single()))));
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

    private static byte[] Mangle(byte[] bytes, Random random) =>
        random.Mangle(bytes, "\n", "\r", "\"", "null", "1e999", "-", "[", "{}", "\\ud800", ",", "99999999999", "\"failed\":1,", "\"outputs\":[1,2],", new string('[', 100));
}
