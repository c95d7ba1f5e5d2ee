using System.Globalization;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tests;

public sealed class SimulatorFileTests : PlantWorkspace
{
    [Test]
    public void ATemplatedSimulatorIsTunedOnItsOutputs()
    {
        Ending ending = TunePlant("--trace", "t.csv");

        Assert.That((ending.Status, ending.X("n")), Is.EqualTo(("budget_spent", 3.0)), ending.Output + ending.Error);
        Assert.That(new[] { ending.X("x"), ending["fun"].GetDouble() }, Is.EqualTo((double[])[1.5, 9.75]).Within(0.1));
        Assert.That(Read("t.csv"), Does.StartWith("run,seed,x,n,error,effort,peak,cost,best_cost,failure\n"));
        Assert.That(Traced("t.csv", "peak"), Is.EqualTo(Traced("t.csv", "n").Select(n => Math.Round(n) + 0.5)));
        Assert.That(Traced("t.csv", "cost"), Is.EqualTo(Traced("t.csv", "error").Select(error => 10 - error)));
        Assert.That(TunePlant("--jobs", "3").Output, Is.EqualTo(ending.Output));
    }

    [Test]
    public void OnlyTheFoldersOfTheBestRunAndTheLastFailureAreKept()
    {
        Edit(Model, "    getline", "    if ({seed} % 9 == 0) exit 3\n    getline");
        Ending ending = TunePlant("--jobs", "2");
        string best = Read("plant.runs/best/plant.awk");

        Assert.That(Kept, Is.EqualTo((string[])["best", "failed"]));
        Assert.That(double.Parse(best.Split("x = ")[1].Split(';')[0], CultureInfo.InvariantCulture), Is.EqualTo(ending.X("x")).Within(0.05));
        Assert.That((File.Exists(PathOf("plant.runs/best/log.txt")), File.Exists(PathOf("plant.runs/failed/log.txt"))), Is.EqualTo((true, false)));
        Assert.That(Read("design/models/stages"), Is.EqualTo("3\n"));
        Assert.That(ending.Output + ending.Error, Does.Contain("plant.runs/best").And.Contain("plant.runs/failed"));
    }

    [Test]
    public void TheTraceHoldsTheValueThatWasSent()
    {
        Edit(Model, "{pid.k}", "{x:.2f}");
        Edit(Model, "3 * x * {load}", "x");
        Edit(Problem, "min = -5, max = 5", "min = 0.004, max = 1.238");
        Edit(Problem, "start = 0.5", "start = 0.5123");
        Ending ending = TunePlant("--trace", "t.csv", "--journal", "j");

        Assert.That(Traced("t.csv", "x"), Is.EqualTo(Traced("t.csv", "effort")).And.All.InRange(0.01, 1.23));
        Assert.That((ending.X("x"), ending.X("n")), Is.EqualTo((1.23, 3.0)).Within(0.02));
        Assert.That(TunePlant("--journal", "j").X("x"), Is.EqualTo(ending.X("x")));
    }

    [Test]
    public void AfterAKillOnlyTheRunsInFlightAreLostAndTheirFoldersAreCleared([Values(1, 17, 43)] int recorded)
    {
        string whole = TunePlant("--budget", "60").Output;
        string[] command = ["noisysqp", "tune", Problem, "--json", "--budget", "60", "--jobs", "2", "--journal", "j"];

        // This awk comes first on the path, and stops the tuning from ending before the kill.
        Write("bin/awk", $"#!/bin/sh\necho >>{Folder}/calls\nwhile [ -f {Folder}/hold ] && [ $(wc -l <{Folder}/calls) -gt {recorded} ]; do sleep 0.05; done\nPATH=${{PATH#*:}} exec awk \"$@\"\n");
        Shell("chmod +x bin/awk; touch hold");
        using (Launch launch = Start(command))
        {
            WaitUntil(() => Calls.Length > recorded);
            launch.Signal("KILL");
            launch.Wait();
        }

        Assert.That(Kept, Has.Some.StartsWith("scratch-"));
        File.Delete(PathOf("hold"));

        Ending resumed = Execute(command);
        Assert.That(resumed.Output, Is.EqualTo(whole));
        Assert.That(Calls.Length - resumed.Evaluations, Is.InRange(1, 2));
        Assert.That(Kept, Is.EqualTo((string[])["best"]));
    }

    [Test]
    public void AnotherProcessLeavesALiveTuningsFoldersAlone()
    {
        using var live = new ScratchFolders(PathOf("plant.runs"));
        string folder = Directory.CreateDirectory(live.Next()).FullName;

        Assert.That(TunePlant("--budget", "5").Evaluations, Is.Positive);
        Assert.That(folder, Does.Exist);
    }

    [Test]
    public void AUsersOwnFolderOfThatNameIsLeftAlone()
    {
        Shell("mkdir -p plant.runs/best; echo mine >plant.runs/best/notes");
        TunePlant().AssertRefused("plant.runs", "did not make");

        Assert.That(Read("plant.runs/best/notes"), Is.EqualTo("mine\n"));
    }

    [TestCase(Problem, "most = 4.5", "most = 4", null)]
    [TestCase(Problem, "value = 2", "value = 3", "'target = 2' where this run has 'target = 3'")]
    [TestCase(Problem, "\"max\"", "\"min\"", "peak from")]
    [TestCase(Problem, "min = -0.1", "min = -0.2", "drift = uniform")]
    [TestCase(Model, "3 * x", "4 * x", "the template plant.awk")]
    public void AJournalIsRefusedOnlyIfItsRunsWouldNowGiveOtherOutputs(string file, string before, string after, string? difference)
    {
        TunePlant("--journal", "j", "--budget", "20");
        Edit(file, before, after);
        Ending second = TunePlant("--journal", "j", "--budget", "40");

        second.AssertSays(difference is null ? ["holds 20 runs"] : [difference, "give it to --earlier"]);
        Assert.That(second.Code == 2, Is.EqualTo(difference is not null));
    }

    [TestCase("[\"plant.awk\"]", "[\"absent.awk\"]", "plant.toml:26: The template design/absent.awk does not exist")]
    [TestCase("[\"plant.awk\"]", "[\"models\"]", "it is a folder")]
    [TestCase("[\"plant.awk\"]", "[\"/dev/zero\"]", "limit of 64 MiB")]
    [TestCase("[\"plant.awk\"]", "[\"plant.awk\", \"./plant.awk\"]", "would both be 'plant.awk'")]
    [TestCase("[\"plant.awk\"]", "[\"models/stages\"]", "inside 'models', which is linked whole")]
    [TestCase("[\"models\"]", "[\"modles\"]", "design/modles, which does not exist")]
    [TestCase("\"log.txt\"", "\"models/log.txt\"", "which all runs share")]
    [TestCase("[\"awk\", \"-f\", \"plant.awk\"]", "\"awk -f plant.awk\"", "as there is no shell")]
    [TestCase("\"-f\"", "\"-v\", \"a={x:.4}\", \"-f\"", "format is not known")]
    [TestCase("'used (\\S+)'", "'used \\S+'", "it needs one, around the number")]
    [TestCase("'used (\\S+)'", "'(a+)\\1'", "could take too long")]
    [TestCase("'used (\\S+)'", "'used (\\S+'", "not a regular expression")]
    [TestCase("\"max\"", "\"peak\"", "one of final, min, max, mean, rms")]
    [TestCase("\"uniform\"", "\"normal\"", "There is no key 'min' in 'drift'")]
    [TestCase("\"lognormal\", mean = 1", "\"lognormal\", mean = 0", "not of its logarithm")]
    [TestCase("min = 1, max = 9", "min = 1.2, max = 1.8", "there is none from its min")]
    [TestCase("peak = {", "x = {", "'x' is already used on line 6")]
    [TestCase("<= most", "<= most * gain", "drawn anew for each run")]
    [TestCase("10 - error", "10 - eror", "Did you mean 'error'?")]
    [TestCase("maximize = \"10 - error\"", "", "several outputs")]
    [TestCase("maximize =", "minimize = \"error\"\nmaximize =", "both minimize and maximize")]
    [TestCase("files =", "fmu = \"a.fmu\"\nfiles =", "cannot go with 'fmu'")]
    public void AMistakeIsRefusedBeforeAnyRun(string before, string after, string phrase)
    {
        Edit(Problem, before, after);
        TunePlant().AssertRefused(phrase);

        Assert.That(PathOf("plant.runs"), Does.Not.Exist);
    }

    [Test]
    public void TheSolverIsToldTheBareCostsPointAsItWasSent()
    {
        var file = ProblemFile.Load(PathOf("bowl.toml"));
        var simulation = new Simulation(file, ["./bowl", "{x:.1f}", "{y:.2g}"]);
        using var solver = new Solver(file.CreateProblem(start: [0.123, -1.567]));
        (long ticket, Run run) = Tuning.Round.Ask(solver, simulation, CancellationToken.None)[0];

        Assert.That(solver.GetRequest(ticket).X.ToArray(), Is.EqualTo(run.X).And.EqualTo((double[])[0.1, -1.6]));
    }

    [Test]
    public void WithNoNoiseACoarseFormatEndsAtItsLastDigitAndBlamesNoRun()
    {
        Ending ending = Run("tune", "bowl.toml", "--json", "--budget", "300", "--", "awk", "BEGIN { printf \"%.17g\", ({x:.2f} - 1.1234)^2 + ({y:.2f} - 2)^2 }");

        Assert.That((ending.X("x"), ending.X("y")), Is.EqualTo((0.5617, 1.4383)).Within(0.03));
        Assert.That(ending.Status, Is.Not.EqualTo("evaluation_failed"));
    }

    [Test]
    public void AFormatThatLeavesOneValueIsRefused()
    {
        Edit(Model, "{pid.k}", "{x:.3f}");
        Edit(Problem, "min = -5, max = 5", "min = 1e-9, max = 22e-9");
        TunePlant().AssertRefused("plant.toml:6:", "too coarse");
    }

    [Test]
    public void ATraceCannotOverwriteATemplate()
    {
        TunePlant("--trace", Model).AssertRefused("a file of the simulator");

        Assert.That(Read(Model), Is.EqualTo(File.ReadAllText(Sample("plant.awk"))));
    }

    [Test]
    public void ASlipInATemplateAndAFileThatIsLeftBehindArePointedOut()
    {
        Edit(Model, "{gain}", "{Gain}");
        Write("design/extra.awk", "");
        Edit(Problem, "\"-f\"", "\"-f\", \"extra.awk\", \"-f\"");
        TunePlant().AssertSays("no {gain}", "On line 4 of plant.awk, {Gain} is left as it is", "there is no extra.awk");
    }

    [Test]
    public void AProgramIsFoundFromTheProblemFilesFolder([Values("", "files = [\"models\"]", "templates = [\"run\"]")] string files)
    {
        Write("design/run", "#!/bin/sh\necho \"gain = $1\"\n");
        Shell("chmod +x design/run");
        Write(Problem, $"variables.x.start = 7\noutputs.gain = {{}}\n[simulator]\ncommand = [\"./run\", \"{{x}}\"]\n{files}");

        Assert.That(Run("check", Problem).Output, Does.Match(@"\ngain +7 "));
    }

    [Test]
    public void InASharedFolderAFileOfAnEarlierRunIsNeverRead()
    {
        Write("p.toml", "variables.x = { start = 1, min = 0, max = 2 }\noutputs.cost.file = \"out.txt\"\n");
        string[] command = ["--", "sh", "-c", "echo >>calls; [ $(wc -l <calls) = 3 ] || echo cost = $0 >out.txt", "{x}"];
        Ending ending = Run(["tune", "p.toml", "--json", "--budget", "8", .. command]);

        ending.AssertSays("Run 3 failed: it gave no 'cost': out.txt was not written by this run");
        Assert.That(ending["failed_samples"].GetInt32(), Is.EqualTo(1));
        Run(["tune", "p.toml", "--jobs", "2", .. command]).AssertRefused("need --jobs 1");
    }

    [TestCase("echo cost = 2; head -c 5000000 /dev/zero | tr '\\0' x", "{}", 0, "line 1: 'cost = 2'")]
    [TestCase("echo cost = 2; head -c 40000000 /dev/zero | tr '\\0' x", "{}", 1, "Only its last 16 MiB are searched")]
    [TestCase("truncate --size 2G big", "{ file = \"big\" }", 1, "big is past the limit of 64 MiB")]
    [TestCase("head -c 1000000 /dev/zero | tr '\\0' a", "{ pattern = '(a+)+b' }", 1, "no match of '(a+)+b'")]
    [TestCase("echo cost = 2 >&2", "{}", 1, "It is on standard error")]
    public void MuchOutputIsReadUpToItsLimit(string script, string entry, int code, string phrase)
    {
        Write("p.toml", $"variables.x.start = 1\noutputs.cost = {entry}\n");
        Ending ending = Run("check", "p.toml", "--", "sh", "-c", script, "{x}");

        Assert.That((ending.Code, ending.Output.Contains(phrase)), Is.EqualTo((code, true)), ending.Output + ending.Error);
    }

    [Test]
    public void UncertainValuesHaveTheirDistributionsAndDependOnTheSeedAlone()
    {
        Edit(Problem, "mean = 1, deviation = 0.02, source", "mean = 2, deviation = 1, source");
        var inputs = new Inputs(ProblemFile.Load(PathOf(Problem)));
        double[][] draws = [.. Enumerable.Range(1, 40_000).Select(seed => inputs.ValuesFor(new Run([0, 0], seed))[4..])];
        foreach ((int k, (double mean, double deviation)) in new[] { (1.0, 0.02), (0.0, 0.2 / Math.Sqrt(12)), (2.0, 1.0) }.Index())
        {
            Assert.That(draws.Average(draw => draw[k]), Is.EqualTo(mean).Within(0.02 * deviation));
            Assert.That(Math.Sqrt(draws.Average(draw => Math.Pow(draw[k] - mean, 2))), Is.EqualTo(deviation).Within(3).Percent);
        }

        Assert.That(draws.Average(draw => (draw[0] - 1) / 0.02 * (draw[2] - 2)), Is.Zero.Within(0.02));
        Assert.That(inputs.ValuesFor(new Run([5, 6], 1)), Is.EqualTo((double[])[5, 6, 4.5, 2, .. draws[0]]));
    }
}
