namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>FMUs that misbehave, and the life of the processes that run them.</summary>
[TestFixture(2)]
[TestFixture(3)]
public sealed class FmuWorkerTests(int version) : FmuWorkspace(version)
{
    [TestCase(Mishap.Crash, "crashed in the FMU, with signal 11", "about to crash")]
    [TestCase(Mishap.Exit, "exited with code 0", "")]
    [TestCase(Mishap.StepError, "the status Error from fmi#DoStep at time 0.9", "[Error] fault 4 of -10 at t = 1, 100% sure")]
    [TestCase(Mishap.StepFatal, "the status Fatal from fmi#DoStep", "[Fatal] fault 5")]
    [TestCase(Mishap.StepDiscard, "the status Discard from fmi#DoStep", "[Discard] fault 6")]
    [TestCase(Mishap.NotANumber, "gave no finite number for 'y'", "")]
    public void AFaultCostsOnlyItsOwnRun(Mishap fault, string cause, string printed)
    {
        Provoke(fault, above: 1.7);
        Add("outputs", "y = {}");
        Ending ending = TuneLag("--budget", "30", "--jobs", "2");

        AssertOnlyRunsAboveFail(1.7, cause.Replace("#", $"{Version}"));
        ending.AssertSays("Its inputs:", "plant.lag = ", printed);
    }

    [Test]
    public void AHangCostsOneRunAndEndsAllThatTheFmuStarted()
    {
        Provoke(Mishap.Hang, above: 1.5);
        TuneLag("--budget", "12", "--jobs", "4", "--timeout", "2");

        int failed = AssertOnlyRunsAboveFail(1.5, "passed the time-out of 2 s");
        Assert.That(Processes("child"), Has.Length.EqualTo(failed));
    }

    [TestCase(Mishap.Chatter)]
    [TestCase(Mishap.LateCrash)]
    public void PrintingOrACrashAfterTheRunChangesNothing(Mishap fault)
    {
        Ending clean = TuneLag("--budget", "12");
        Provoke(fault);

        Assert.That(TuneLag("--budget", "12").Output, Is.EqualTo(clean.Output));
        Assert.That(clean["failed_samples"].GetInt32(), Is.Zero);
    }

    [Test]
    public void WorkersLastAndLeaveNoTraceForTheNextRunAndJobsChangeNothing()
    {
        Ending alone = TuneLag("--budget", "60");
        string[] runs = Processes("run");
        Assert.That(Trace().Select(run => run["traces"]), Is.All.EqualTo("0"));
        Assert.That((runs.Length, runs.Distinct().Count()), Is.EqualTo((alone.Evaluations, 1)));

        Assert.That(TuneLag("--budget", "60", "--jobs", "3").Output, Is.EqualTo(alone.Output));
        Assert.That(Processes("run").Except(runs).Count(), Is.InRange(1, 3));
    }

    [Test]
    public void ALibraryThatCannotBeUnloadedGetsAProcessForEachRun()
    {
        Save(new Lag(Version, "-Wl,-z,nodelete"));
        Ending ending = TuneLag("--budget", "10");

        Assert.That(Trace().Select(run => run["traces"]), Is.All.EqualTo("0"));
        Assert.That(Processes("run"), Has.Length.EqualTo(ending.Evaluations).And.Length.AtLeast(2).And.Unique);
    }

    [Test]
    public void JobsRunAtOnceAndAnInterruptEndsThem()
    {
        Provoke(Mishap.Hang);
        using Launch launch = StartLag("--jobs", "2");
        WaitUntil(() => Processes("hang").Length == 2);
        launch.Signal("INT");

        Assert.That(launch.Wait().Status, Is.EqualTo("stopped"));
        Assert.That(Processes("hang").Where(IsRunning), Is.Empty);
    }

    [Test]
    public void AfterAKillTheWorkersEndAndTheNextRunClearsOnlyWhatWasLeft()
    {
        Provoke(Mishap.Hang);
        using Launch bystander = StartLag();
        WaitUntil(() => Processes("child").Length == 1 && Processes("hang").Length == 1);
        (string[] inUse, string[] others) = (Unpacked, Processes(""));
        using (Launch victim = StartLag())
        {
            WaitUntil(() => Processes("child").Length == 2 && Processes("hang").Length == 2);
            victim.Signal("KILL");
            victim.Wait();
            WaitUntil(() => !Processes("").Except(others).Any(IsRunning));
        }

        Assert.That(Unpacked, Has.Length.EqualTo(2));
        Edit("lag.toml", "fault = 2", "fault = 0");
        Assert.That(TuneLag("--budget", "10").Evaluations, Is.Positive);
        Assert.That(Unpacked, Is.EqualTo(inUse));
        bystander.Signal("TERM");
        bystander.Wait();
    }

    [TestCase("plant.lag", -1, "was refused 'plant.lag' = -1 by the FMU")]
    [TestCase("stages", 3e9, "needs 'stages' = 3000000000, which its type Int32 cannot hold")]
    [TestCase("flip", 2, "needs 'flip' = 2, which its type Boolean cannot hold")]
    public void AValueThatDoesNotFitFailsTheRun(string source, double value, string cause)
    {
        Edit("lag.toml", "source = \"plant.lag\"", "source = \"u\"");
        Add("parameters", $"odd = {{ value = {Numbers.Exact(value)}, source = \"{source}\" }}");
        Ending ending = TuneLag("--budget", "4");

        Assert.That(ending.Code, Is.EqualTo(1));
        ending.AssertSays("Every run failed", cause);
    }

    private int AssertOnlyRunsAboveFail(double gain, string cause)
    {
        ILookup<bool, string> failures = Trace().ToLookup(run => Number(run["gain"]) > gain, run => run["failure"]);
        Assert.That(failures[true], Is.Not.Empty.And.All.Contain(cause));
        Assert.That(failures[false], Is.Not.Empty.And.All.Empty);
        return failures[true].Count();
    }
}
