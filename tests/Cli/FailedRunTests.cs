using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tests;

public sealed class FailedRunTests : Workspace
{
    [TestCase("echo 1; exit 3", "exited with code 3")]
    [TestCase("echo 1; kill -KILL $$", "ended by signal 9")]
    [TestCase("exit 0", "printed nothing")]
    [TestCase("echo done; exit", "'done', which is not a number")]
    [TestCase("echo 1,234; exit", "'1,234', which is ambiguous")]
    [TestCase("echo nan; exit", "'nan', which is not finite")]
    [TestCase("head -c 300000 /dev/zero | tr '\\0' 0; exit", "last line of over")]
    public void WhenAllFailItStopsEarlyAndShowsTheCommand(string fault, string cause)
    {
        Fault($"printf 'no licence\\033[2J\\n' >&2; {fault}");
        Ending ending = Tune("--budget", "100000");

        Assert.That((ending.Code, ending.Status, ending["success"].GetBoolean()), Is.EqualTo((1, "evaluation_failed", false)));
        Assert.That(ending.Evaluations, Is.InRange(1, 12));
        ending.AssertSays("Every run failed", cause, $"./bowl {Calls[ending.Evaluations - 1]}\n", "no licence?[2J");
    }

    [Test]
    public void SomeFailuresDoNotSpoilTheAnswer()
    {
        Fault("case $(($(wc -l <calls) % 20)) in 1) exit 1 ;; 11) echo diverged; exit ;; esac");
        Ending ending = Tune("--budget", "300");

        Assert.That(ending["failed_samples"].GetInt32(), Is.EqualTo((Calls.Length + 9) / 10));
        Assert.That(new[] { ending.X("x"), ending.X("y") }, Is.EqualTo((double[])[0.5, 1.5]).Within(0.1));
    }

    [TestCase("sleep 1000 & echo $! >>pids; wait")]
    [TestCase("trap '' TERM; (sleep 1000 & echo $! >>pids); exec sleep 1000 >&- 2>&-")]
    [TestCase("echo $$ >>pids; exec yes 1")]
    public void AHungRunIsEndedWithAllThatItStarted(string hang)
    {
        Fault($"if [ ! -f pids ]; then {hang}; fi");
        Ending ending = Tune("--timeout", "2", "--budget", "20");

        ending.AssertSays("Run 1 failed: it passed the time-out of 2 s");
        Assert.That(ending.Evaluations, Is.GreaterThan(1));
        WaitUntil(() => !File.ReadAllLines(PathOf("pids")).Any(IsRunning));
    }

    [TestCase("head -c 5000000 /dev/zero | tr '\\0' x | tee /dev/stderr; echo")]
    [TestCase("while :; do echo line; done | head -1")]
    [TestCase("(while [ -f fault ]; do sleep 0.1; done) >/dev/null &")]
    public void FloodsPipelinesAndDaemonsDoNotDisturbARun(string habit)
    {
        string expected = Tune("--budget", "4").Output;
        Fault(habit);

        Assert.That(Tune("--budget", "4").Output, Is.EqualTo(expected));
    }

    [Test]
    public void AnExitCodeIsSeenThoughTheLauncherIgnoresChildren()
    {
        Fault("echo 1; exit 3");
        Execute(["env", "--ignore-signal=CHLD", "noisysqp", "tune", "bowl.toml", .. Bowl]).AssertSays("exited with code 3");
    }

    [Test]
    public void WithNoTimeoutTheLimitIsLearntFromGoodRuns()
    {
        var limit = new TimeLimit(null);
        double[] limits = [.. ((double[])[0.1, 0.1, 0.1, 0.1, 0.1, 7, 1]).Select(seconds =>
        {
            limit.Observe(TimeSpan.FromSeconds(seconds));
            return limit.Seconds;
        })];

        Assert.That(limits[3..], Is.EqualTo([double.PositiveInfinity, 60, 700, 700]));
    }
}
