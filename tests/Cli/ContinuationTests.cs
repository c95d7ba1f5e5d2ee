using System.Globalization;

namespace NoisySqp.Cli.Tests;

/// <summary>A journal after a change of the problem or the options: its runs become evidence.</summary>
public sealed class ContinuationTests : Workspace
{
    private static readonly string[] Journal = ["--journal", "j"];

    [TestCase("start = 3", "start = 2")]
    [TestCase("max = 5e0", "max = 50")]
    [TestCase("max = 5e0", "max = 1")]
    [TestCase("x + y <= 2", "x + y <= 1")]
    [TestCase("seed = 7", "seed = 8")]
    [TestCase("budget = 60", "budget = 100")]
    public void EveryRecordedRunCountsAfterAChange(string before, string after)
    {
        Ending first = Tune([.. Journal, "--trace", "first.csv"]);
        Edit("bowl.toml", before, after);
        Ending second = Tune([.. Journal, "--budget", "100", "--trace", "second.csv"]);

        Assert.That(second.Evaluations, Is.EqualTo(Calls.Length).And.InRange(first.Evaluations + 1, 100));
        Assert.That(RunsOf("second.csv"), Has.Length.EqualTo(second.Evaluations));
        Assert.That(RunsOf("second.csv")[..first.Evaluations], Is.EqualTo(RunsOf("first.csv")));
        second.AssertSays($"] {second.Evaluations}/100 runs");
    }

    [Test]
    public void EachStageDrawsSeedsOfItsOwn()
    {
        List<string> used = [];
        foreach (int stage in (int[])[3, 2, 1])
        {
            Write("bowl.toml", File.ReadAllText(Sample("bowl-v1.toml")).Replace("start = 3", $"start = {stage}"));
            Ending ending = Tune([.. Journal, "--budget", $"{used.Count + 30}"]);
            string[] seeds = [.. Calls[used.Count..].Select(call => call.Split(' ')[2])];

            Assert.That(seeds.Intersect(used), Is.Empty);
            Assert.That(seeds, Is.Not.Empty);
            Assert.That(ending.Error.Contains($"evidence {used.Count} runs") && ending.Error.Contains("has 30 left"), Is.EqualTo(used.Count > 0));
            used.AddRange(seeds);
        }
    }

    [Test]
    public void AContinuationThatWasCutAnywhereEndsOnTheSameBits()
    {
        Fault("if [ $((seed % 11)) = 0 ]; then exit 1; fi");
        Tune([.. Journal, "--budget", "30"]);
        int before = File.ReadAllLines(PathOf("j")).Length;
        Edit("bowl.toml", "start = 3", "start = 2");
        Ending whole = Tune([.. Journal, "--trace", "whole.csv"]);
        string[] lines = File.ReadAllLines(PathOf("j"));

        foreach (int kept in (int[])[before, before + 1, before + 2, (before + lines.Length) / 2, lines.Length - 1, lines.Length])
        {
            Write("j", string.Concat(lines[..kept].Select(line => line + "\n")));
            Ending resumed = Tune([.. Journal, "--jobs", "3", "--trace", "resumed.csv"]);

            Assert.That((resumed.Output, Read("resumed.csv")), Is.EqualTo((whole.Output, Read("whole.csv"))));
            Assert.That(File.ReadAllLines(PathOf("j")).Where(Succeeded).Select(WithoutTimes), Is.EquivalentTo(lines.Where(Succeeded).Select(WithoutTimes)));
        }

        static bool Succeeded(string line) => line.Contains("\"cost\"");
    }

    [Test]
    public void TheOrderInWhichJobsFinishedDoesNotChangeAContinuation()
    {
        Tune([.. Journal, "--budget", "30"]);
        string[] lines = File.ReadAllLines(PathOf("j"));
        File.WriteAllLines(PathOf("reversed"), [lines[0], .. Enumerable.Reverse(lines[1..])]);
        Edit("bowl.toml", "start = 3", "start = 2");

        Assert.That(Tune("--journal", "reversed", "--trace", "reversed.csv").Output, Is.EqualTo(Tune([.. Journal, "--trace", "j.csv"]).Output));
        Assert.That(Read("reversed.csv"), Is.EqualTo(Read("j.csv")));
    }

    [Test]
    public void ARunThatComesOutDifferentlyWhenMadeAgainLosesNoOther()
    {
        Fault("seed=$(od -An -N3 -tu4 /dev/urandom)");
        Ending first = Tune(Journal);
        string record = Read("j").Split('\n')[3];
        Edit("j", record, record.Replace("\"cost\":", "\"cost\":1"));
        Ending second = Tune(Journal);

        Assert.That(second.Evaluations, Is.EqualTo(Calls.Length - 1).And.InRange(first.Evaluations, 62));
        Assert.That((Tune(Journal).Output, Calls.Length), Is.EqualTo((second.Output, second.Evaluations + 1)));
    }

    [Test]
    public void AnOutageBeforeAChangeIsNeitherEvidenceNorSpentBudget()
    {
        Fault("if [ $(wc -l <calls) -gt 20 ]; then exit 1; fi");
        Tune(Journal);
        File.Delete(PathOf("fault"));
        Edit("bowl.toml", "start = 3", "start = 2");
        Ending mended = Tune(Journal);

        mended.AssertSays("tried again", "evidence 20 runs", "has 40 left");
        Assert.That(mended["failed_samples"].GetInt32(), Is.Zero);
        Assert.That(Tune(Journal).Output, Is.EqualTo(mended.Output));
    }

    [Test]
    public void ASpentBudgetIsSaidAndCostsTwoRunsOnce()
    {
        Ending first = Tune(Journal);
        Ending second = Tune([.. Journal, "--budget", "20"]);

        second.AssertSays("The budget of 20 is used up", "at most 2 more runs");
        Assert.That(second.Evaluations, Is.EqualTo(Calls.Length).And.AtMost(first.Evaluations + 2));
        Assert.That((Tune([.. Journal, "--budget", "20"]).Output, Calls.Length), Is.EqualTo((second.Output, second.Evaluations)));
    }

    // The solver has no room for all the runs of the longer tuning.
    [Test]
    public void ASpentBudgetStillGivesTheAnswerFromANewStart([Values("100", "1500")] string budget)
    {
        Tune([.. Journal, "--budget", budget, "--jobs", "2"]);
        Edit("bowl.toml", "start = 3", "start = -3");
        Ending ending = Tune([.. Journal, "--budget", "20"]);

        Assert.That(new[] { ending.X("x"), ending.X("y") }, Is.EqualTo((double[])[0.5, 1.5]).Within(0.1));
    }

    [Test]
    public void RecordedRunsOutsideANarrowerBoundInformButAreNotMadeAgain()
    {
        Ending first = Tune(Journal);
        Edit("bowl.toml", "max = 5e0", "max = 1");
        Ending second = Tune([.. Journal, "--budget", $"{first.Evaluations + 4}"]);

        Assert.That(Calls[first.Evaluations..].Select(call => double.Parse(call.Split(' ')[1], CultureInfo.InvariantCulture)), Is.All.AtMost(1));
        Assert.That(new[] { second.X("x"), second.X("y") }, Is.EqualTo((double[])[1, 1]).Within(0.15).And.ItemAt(1).AtMost(1));
    }

    /// <summary>The rows of a trace, up to the cost.</summary>
    private string[] RunsOf(string trace) => [.. File.ReadAllLines(PathOf(trace))[1..].Select(row => string.Join(',', row.Split(',')[..5]))];
}
