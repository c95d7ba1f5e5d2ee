namespace NoisySqp.Cli.Tests;

public sealed class CheckTests : PlantWorkspace
{
    [Test]
    public void ItShowsWhatWasSentAndReadTheMarginsAndTheTime()
    {
        Edit(Model, "3 * x * {load}", "3 * x");
        Ending ending = Run("check", Problem, "--budget", "1000", "--jobs", "4");

        Assert.That(ending.Code, Is.Zero, ending.Output + ending.Error);
        string[] patterns =
        [
            @"\n    awk -f plant.awk\n", @"\nx +0\.5 +variable +plant.awk\n", @"\nmost +4\.5 +parameter +formulas only\n", @"\nload +\S+ +uncertain +nowhere\n",
            @"\nerror +\S+ +standard output, line 1: 'error = ", @"\neffort +1\.5 +log.txt, line 1: 'The drive used 1.5 J'\n",
            @"\npeak +1\.5 +wave.csv, the max of 3 rows of column 2\n", @"\ncalm +3 +yes, in this run +effort <= most\n",
            @"To maximise: 10 - error, which is 3\.", @"The budget of 1000 runs will take about \d.*, 4 at a time", "kept as plant.runs/check",
        ];
        Array.ForEach(patterns, pattern => Assert.That(ending.Output, Does.Match(pattern)));
        Assert.That(Kept, Is.EqualTo((string[])["check"]));
    }

    [Test]
    public void ItShowsEveryOutputThatIsMissing()
    {
        Edit(Model, "error =", "errors =");
        Edit(Model, "wave.csv", "other.csv");
        Ending ending = Run("check", Problem);

        Assert.That(ending.Code, Is.EqualTo(1));
        Assert.That(ending.Output, Does.Contain("The nearest is line 1: 'errors = ").And.Contain("wave.csv does not exist").And.Contain("log.txt, line 1").And.Not.Contain("budget"));
    }

    [Test]
    public void ACommandAfterTheDashesRunsOnceAtTheStart()
    {
        Ending ending = Run(["check", "bowl.toml", .. Bowl]);

        Assert.That(Calls, Has.Length.EqualTo(1).And.All.StartsWith("3 -1.5 "));
        Assert.That(ending.Output, Does.Match(@"\ncost +\S+ +the last line of standard output\n").And.Match(@"\nline +0\.5 +yes "));
        Assert.That(PathOf("bowl.runs"), Does.Not.Exist);
    }
}
