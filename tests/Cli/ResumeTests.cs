namespace NoisySqp.Cli.Tests;

public sealed class ResumeTests : Workspace
{
    private static readonly string[] Journal = ["--journal", "j"];

    private int Recorded => Read("j").Count('\n') - 1;

    [Test]
    public void AfterASignalOnlyTheRunsInFlightAreRepeated([Values("INT", "TERM", "HUP", "KILL")] string signal, [Values("1", "3")] string jobs)
    {
        Ending whole = Tune("--trace", "whole.csv");
        File.Delete(PathOf("calls"));

        // The held runs answer a signal with a cost, which must never reach the journal.
        using (Launch launch = StartAndHold("trap 'echo -99; exit' INT HUP", "--jobs", jobs))
        {
            launch.Signal(signal);
            Ending cut = launch.Wait();
            if (signal != "KILL")
            {
                Assert.That((cut.Code, cut.Status), Is.EqualTo((1, "stopped")));
                Assert.That(File.ReadAllLines(PathOf("held")).Where(IsRunning), Is.Empty);
                cut.AssertSays("The same command resumes");
            }
        }

        File.Delete(PathOf("fault"));
        WaitUntil(() => !File.ReadAllLines(PathOf("held")).Any(IsRunning));
        Assert.That(Recorded, Is.InRange(22, 24));
        Ending resumed = Tune([.. Journal, "--jobs", "2", "--trace", "resumed.csv"]);

        Assert.That((resumed.Output, Read("resumed.csv")), Is.EqualTo((whole.Output, Read("whole.csv"))));
        Assert.That(Calls.Length - whole.Evaluations, Is.InRange(1, jobs == "1" ? 1 : 3));
        Assert.That(resumed.Error, Does.Not.Contain("not been asked for"));
    }

    [Test]
    public void AFinishedJournalRepeatsNothingEvenWithFreshNoiseAndFailures()
    {
        Fault("seed=$(od -An -N3 -tu4 /dev/urandom); if [ $(($(wc -l <calls) % 9)) = 0 ]; then exit 1; fi");
        Ending first = Tune([.. Journal, "--jobs", "3"]);
        string journal = Read("j");

        Assert.That(Tune(Journal).Output, Is.EqualTo(first.Output));
        Assert.That((Calls.Length, Read("j")), Is.EqualTo((first.Evaluations, journal)));
    }

    [TestCase(1, "", 0)]
    [TestCase(2, "", 1)]
    [TestCase(40, "", 1)]
    [TestCase(40, "\0\0\0\0", 1)]
    [TestCase(0, "{\"x\":[1", 0)]
    public void ATornLastRecordIsRunAgain(int cut, string rubbish, int repeats)
    {
        Ending first = Tune(Journal);
        string journal = Read("j");
        Write("j", journal[..^cut] + rubbish);

        Assert.That(Tune(Journal).Output, Is.EqualTo(first.Output));
        Assert.That((Calls.Length, WithoutTimes(Read("j"))), Is.EqualTo((first.Evaluations + repeats, WithoutTimes(journal))));
    }

    [TestCase(0)]
    [TestCase(50)]
    public void AJournalTornInItsFirstLineStartsAfresh(int kept)
    {
        Tune(Journal);
        string journal = Read("j");
        Write("j", journal[..kept]);
        Tune(Journal);

        Assert.That(WithoutTimes(Read("j")), Is.EqualTo(WithoutTimes(journal)));
    }

    [Test]
    public void AnAlteredRecordIsRunAgainAndThoseAfterItAreKept()
    {
        Ending first = Tune(Journal);
        string record = Read("j").Split('\n')[10];
        Edit("j", record, record.Replace("\"cost\":", "\"cost\":1"));
        Ending second = Tune(Journal);

        Assert.That((second.Output, Calls.Length), Is.EqualTo((first.Output, first.Evaluations + 1)));
        second.AssertSays("1 damaged line");
        Assert.That((Tune(Journal).Output, Calls.Length), Is.EqualTo((first.Output, first.Evaluations + 1)));
    }

    [Test]
    public void AMendedSimulatorIsTriedAgain()
    {
        string expected = Tune().Output;
        Fault("exit 1");
        Assert.That(Tune(Journal).Status, Is.EqualTo("evaluation_failed"));
        File.Delete(PathOf("fault"));

        Assert.That(Tune(Journal).Output, Is.EqualTo(expected));
    }

    [Test]
    public void AnOutageAtTheEndIsTriedAgain()
    {
        string expected = Tune().Output;
        File.Delete(PathOf("calls"));
        Fault("if [ $(wc -l <calls) -gt 20 ]; then exit 1; fi");
        Tune(Journal);
        File.Delete(PathOf("fault"));

        Assert.That(Tune(Journal).Output, Is.EqualTo(expected));
        Assert.That(Tune(Journal).Output, Is.EqualTo(expected), "The outage came back as evidence.");
    }

    [TestCase("x = {", "z = { start = 0 }\nx = {", "it has 'x' where this run has 'z'")]
    [TestCase("[constraints]", "[variables.z]\nstart = 0\n[constraints]", "it has nothing where this run has 'z'")]
    public void AJournalOfOtherVariablesIsRefusedAndLeftAlone(string before, string after, string difference)
    {
        Tune([.. Journal, "--budget", "5"]);
        Edit("bowl.toml", before, after);
        foreach (string journal in (string[])[Read("j"), File.ReadAllText(Sample("bowl-v1.journal"))])
        {
            Write("j", journal + "torn");
            AssertRefusedUntouched(() => Tune(Journal), "another problem", "variables", difference);
        }
    }

    [Test]
    public void AJournalOfAnotherCommandIsRefused()
    {
        Tune([.. Journal, "--budget", "5"]);
        AssertRefusedUntouched(() => Run(["tune", "bowl.toml", .. Journal, .. Bowl, "--fast"]), "command", "'--fast'");
    }

    [TestCase("my notes", "not a noisysqp journal")]
    [TestCase("{\"noisysqp_journal\":4,\"novelty\":1}\n", "newer release")]
    [TestCase("{\"noisysqp_journal\":1,\"variab\n", "first line is damaged")]
    public void AnyOtherFileIsRefusedAndLeftAlone(string content, string cause)
    {
        Write("j", content);
        AssertRefusedUntouched(() => Tune(Journal), cause);
    }

    [Test]
    public void SavingTheProblemFileAnotherWayKeepsTheJournal()
    {
        Ending first = Tune(Journal);
        string text = "# note\n" + Read("bowl.toml").Replace("x + y <= 2", "x+y<=2").Replace("start = 3", "start = 3.0");
        File.WriteAllText(PathOf("bowl.toml"), text.ReplaceLineEndings("\r\n"), System.Text.Encoding.Unicode);
        Write("j", Read("j").ReplaceLineEndings("\r\n"));

        Assert.That((Tune(Journal).Output, Calls.Length), Is.EqualTo((first.Output, first.Evaluations)));
    }

    [Test]
    public void AJournalInUseIsRefused()
    {
        using Launch first = StartAndHold("");
        Tune(Journal).AssertRefused("another process is using it");
        Tune("--trace", "j").AssertRefused("another process is using it");
        first.Signal("INT");
        first.Wait();

        Assert.That(Recorded, Is.EqualTo(24));
    }

    [TestCase(17L << 20, "16 MiB")]
    [TestCase(2L << 30, "1 GiB")]
    public void AJournalPastALimitIsRefusedInLittleMemory(long length, string limit)
    {
        Tune([.. Journal, "--budget", "2"]);
        Shell($"truncate --size {length} j");

        Execute(["env", "DOTNET_GCHeapHardLimit=8000000", "noisysqp", "tune", "bowl.toml", .. Journal, .. Bowl]).AssertRefused(limit);
        Assert.That(new FileInfo(PathOf("j")).Length, Is.EqualTo(length));
    }

    [Test]
    public void WhenTheDiskFillsTheJournalStaysWholeAndResumes()
    {
        string expected = Tune().Output;
        File.Delete(PathOf("calls"));

        // The limit on file size cuts a write short, as a full disk does. A JIT build cannot start under it with W^X.
        Ending full = Execute(["env", "DOTNET_EnableWriteXorExecute=0", "prlimit", "--fsize=2500", "noisysqp", "tune", "bowl.toml", "--json", .. Journal, .. Bowl]);

        Assert.That((full.Code, full.Status), Is.EqualTo((1, "stopped")));
        full.AssertSays("Cannot write the journal j: ", "are whole");
        Assert.That(Read("j"), Does.EndWith("\"}\n"));
        Assert.That(Recorded, Is.EqualTo(Calls.Length - 1));
        Assert.That(Tune(Journal).Output, Is.EqualTo(expected));
    }

    [Test]
    public void ADiskThatIsFullFromTheStartIsRefused() => Tune("--journal", "/dev/full").AssertRefused("no space left on device");

    [Test]
    public void AReadOnlyFolderIsRefusedAndItsJournalKept()
    {
        Tune([.. Journal, "--budget", "5"]);
        Shell("mkdir locked; chmod a-w locked j");

        // Root would write regardless, so it gives up that right.
        string[] user = Environment.IsPrivilegedProcess ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] : [];
        foreach (string path in (string[])["j", "locked/j"])
        {
            AssertRefusedUntouched(() => Execute([.. user, "noisysqp", "tune", "bowl.toml", "--journal", path, .. Bowl]), $"journal {path}: permission is denied");
        }
    }

    /// <summary>Starts a tuning whose runs hang from the 25th on, for as long as the fault's file is there.</summary>
    private Launch StartAndHold(string preparation, params string[] flags)
    {
        Fault($"if [ $(wc -l <calls) -ge 25 ]; then {preparation}\necho $$ >>held; while [ -f fault ]; do sleep 0.05; done; fi");
        Launch launch = Start(["noisysqp", "tune", "bowl.toml", "--json", .. Journal, .. flags, .. Bowl]);
        WaitUntil(() => File.Exists(PathOf("held")));
        return launch;
    }

    private void AssertRefusedUntouched(Func<Ending> run, params string[] phrases)
    {
        (string journal, int calls) = (Read("j"), Calls.Length);
        run().AssertRefused(phrases);

        Assert.That((Read("j"), Calls.Length), Is.EqualTo((journal, calls)));
    }
}
