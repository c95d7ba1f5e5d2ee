using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tests;

/// <summary>Simulators and commands on which a tuning could end well, and be wrong.</summary>
public sealed class HardCaseTests : Workspace
{
    [Test]
    public void ABareLastLineAfterANamedCostIsReadWithOneWarning()
    {
        Ending ending = Once("echo 'cost = 1.5'; echo 0");

        Assert.That(ending["fun"].GetDouble(), Is.Zero);
        ending.AssertSays("'0'", "'cost = 1.5'", "[outputs]\n    cost = {}");
        Assert.That(ending.Error.Split("[outputs]"), Has.Length.EqualTo(2));
    }

    [TestCase("echo 'J = 1.5'", "J")]
    [TestCase("echo 'loss: 1.5'", "loss")]
    [TestCase("echo '{\"loss\": 1.5, \"epochs\": 3}'", "loss")]
    [TestCase("echo 'cost = 1.5'; echo done", "cost")]
    public void ANamedValueWithNoOutputsTableShowsTheLineToAdd(string script, string name)
    {
        Ending refused = Once(script);

        Assert.That(refused.Status, Is.EqualTo("evaluation_failed"));
        refused.AssertSays($"[outputs]\n    {name} = {{}}");
        Assert.That(Once(script, $"[outputs]\n{name} = {{}}")["fun"].GetDouble(), Is.EqualTo(1.5));
    }

    [Test]
    public void OutputInUtf16IsRead([Values("\\377\\376", "\\376\\377")] string mark, [Values("", "outputs.cost = {}")] string outputs)
    {
        string script = $"printf '{mark}'; {{ yes ü | head -100000; printf 'cost = \u22121.5\\r\\n'; }} | iconv -f UTF-8 -t UTF-16{(mark.EndsWith('6') ? "LE" : "BE")}";

        Assert.That(Once(script, outputs)["fun"].GetDouble(), Is.EqualTo(-1.5));
    }

    [TestCase("echo 9; (sleep 1; echo 1.5) &")]
    [TestCase("echo starting; (sleep 4; echo 1.5) &")]
    [TestCase("echo 9; (timeout --foreground 4 sh -c 'while :; do :; done'; echo 1.5) &")]
    public void AChildThatPrintsAfterItsWrapperExitsIsReadToTheEnd(string script) =>
        Assert.That(Check(script).Output, Does.Match(@"\ncost +1\.5 "));

    [Test]
    public void AChildThatPrintsPastTheTimeoutFailsTheRun() =>
        Assert.That(Check("(while :; do echo 1; sleep 0.05; done) &", "--timeout", "2").Output, Does.Contain("passed the time-out"));

    [TestCase("sleep 1000 >/dev/null 2>&1 & echo $! >>pids")]
    [TestCase("trap '' TERM; sleep 1000 >/dev/null & echo $! >>pids")]
    [TestCase("sleep 1000 & echo $! >>pids")]
    public void ChildrenAreEndedWithTheRun(string script)
    {
        Assert.That(Check($"{script}; echo 1.5").Output, Does.Match(@"\ncost +1\.5 "));
        Assert.That(File.ReadAllLines(PathOf("pids")).Where(IsRunning), Is.Empty);
    }

    [Test]
    public void AShellsOwnVariableIsLeftAlone()
    {
        Ending ending = Once("x=7; echo ${x}");

        Assert.That(ending["fun"].GetDouble(), Is.EqualTo(7));
        Run("check", "p.toml", "--", "sh", "-c", "echo ${x}").AssertSays("${x} is left as it is");
    }

    [TestCase("minimize = '-cost'", -4)]
    [TestCase("maximize = 'cost'", 4)]
    public void AFormulaOfTheCostIsObeyed(string objective, double value)
    {
        Write("p.toml", $"{objective}\nvariables.x = {{ start = 0, min = -3, max = 3 }}");
        Ending ending = Run("tune", "p.toml", "--json", "--budget", "100", "--", "awk", "BEGIN { printf \"%.17g\", 4 - ({x} - 1)^2 }");

        Assert.That((ending.X("x"), ending["fun"].GetDouble()), Is.EqualTo((1.0, value)).Within(1e-3));
    }

    [Test]
    public void AFormulaWithNoOutputIsSaidToBeForSolve()
    {
        Tune("--budget", "2").AssertSays("is for solve alone");
        Once("echo 1", "maximize = 'x'").AssertRefused("maximize names no output");
    }

    [Test]
    public void SolveTakesParametersIntegersAndMaximize()
    {
        Write("p.toml", "maximize = '5 - (x - a)^2 - (n - 2.7)^2'\nparameters.a = 2\n[variables]\nx.start = 0\nn = { start = 0, min = 0, max = 9, integer = true }");
        Ending ending = Run("solve", "p.toml", "--json");

        Assert.That((ending.X("x"), ending.X("n"), ending["fun"].GetDouble()), Is.EqualTo((2.0, 3.0, 4.91)).Within(1e-3));
    }

    [Test]
    public void AResumedTuningHasItsTimeLimitFromTheJournal()
    {
        Tune("--journal", "j", "--budget", "6");
        var contents = new JournalContents(new MemoryStream(File.ReadAllBytes(PathOf("j"))), new JournalHeader(["x", "y"], ["cost"], Bowl[1..], []));
        var limit = new TimeLimit(null);
        limit.Recall(contents.Latest.Select(record => record.Outcome));

        Assert.That(limit.Seconds, Is.InRange(60, 24_000));
    }

    [Test]
    public void AJournalIsNeverOverwritten([Values("--trace", "--plot")] string flag)
    {
        File.Copy(Sample("bowl-v1.journal"), PathOf("old.svg"));
        Tune(flag, "old.svg").AssertRefused("old.svg is a journal");

        Assert.That(Read("old.svg"), Is.EqualTo(File.ReadAllText(Sample("bowl-v1.journal"))));
    }

    private Ending Once(string script, string addition = "")
    {
        Write("p.toml", $"variables.x = {{ start = 1, min = 0, max = 2 }}\n{addition}");
        return Run("tune", "p.toml", "--json", "--budget", "4", "--", "sh", "-c", script, "{x}");
    }

    private Ending Check(string script, params string[] flags) => Run(["check", "bowl.toml", .. flags, "--", "sh", "-c", script]);
}
