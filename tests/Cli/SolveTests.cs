using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tests;

public sealed class SolveTests : Workspace
{
    [Test]
    public void TheVersionOneFileGivesItsKnownSolution()
    {
        Ending ending = Run("solve", "bowl.toml", "--json");

        Assert.That((ending.Code, ending.Status, ending["success"].GetBoolean(), ending.Error), Is.EqualTo((0, "converged", true, "")));
        Assert.That(new[] { ending.X("x"), ending.X("y"), ending["fun"].GetDouble() }, Is.EqualTo((double[])[0.5, 1.5, 0.5]).Within(1e-7));
        Assert.That(ending["constraints"].GetProperty("line").GetProperty("multiplier").GetDouble(), Is.EqualTo(1).Within(1e-6));
        Assert.That(ending["constraints"].GetProperty("disc").GetProperty("margin").GetDouble(), Is.EqualTo(13.5).Within(1e-6));
    }

    [Test]
    public void TablesAlignNamesOfAnyWidth()
    {
        Write("p.toml", """
            name = "[red]x\u001b[2J"
            minimize = "(増幅 - 1)^2 + (b - 9)^2"
            [variables]
            増幅 = { start = 0 }
            b = { start = 0, max = 2 }
            [constraints]
            room = "増幅 <= 4"
            """);
        string output = Run("solve", "p.toml").Output;

        Assert.That(output, Does.StartWith("[red]x?[2J: success (converged)"));
        Assert.That(output, Does.Match(@"\n増幅 {6}0 +(1|0\.9999)").And.Match(@"\nb {9}0 +2 .* at max\n").And.Match(@"\nroom +yes +3 +0 +増幅 <= 4\n"));
    }

    [TestCase("hs06")]
    [TestCase("hs43")]
    [TestCase("hs100")]
    public void ATestProblemIsSolvedWithoutItsNoise(string name)
    {
        var file = ProblemFile.Load(Path.Combine(Repository, "problems", name + ".toml"));
        Ending ending = Run("solve", file.Path, "--json");

        Assert.That(ending.Code, Is.Zero, ending.Output);
        Assert.That(file.Variables.Select(variable => ending.X(variable.Name)), Is.EqualTo(file.Benchmark!.Solutions[0]).Within(1e-3));
    }

    [TestCase("x^2", "a = 'x >= 3'\nb = 'x <= -3'", "infeasible")]
    [TestCase("-x", "", "unbounded")]
    [TestCase("sqrt(-1 - x^2)", "", "evaluation_failed")]
    public void ARunThatDoesNotSucceedExitsWithOne(string objective, string constraints, string status)
    {
        Write("p.toml", $"minimize = '{objective}'\n[variables]\nx.start = 1\n[constraints]\n{constraints}");
        Ending ending = Run("solve", "p.toml", "--json");

        Assert.That((ending.Code, ending.Status, ending["success"].GetBoolean()), Is.EqualTo((1, status, false)));
        Assert.That(double.IsFinite(ending.X("x")));
    }

    [Test]
    public void AFlagOverridesTheFile()
    {
        Write("p.toml", "minimize = '100*(y - x^2)^2 + (1 - x)^2'\nvariables = { x.start = -1.2, y.start = 1 }\noptions.budget = 3");

        Assert.That(Run("solve", "p.toml", "--json").Status, Is.EqualTo("budget_spent"));
        Assert.That(Run("solve", "p.toml", "--json", "--budget", "1e3").Status, Is.EqualTo("converged"));
        Assert.That(Run("solve", "p.toml", "--json", "--budget", "999", "--option", "max_iterations=2").Status, Is.EqualTo("iteration_limit"));
    }

    [TestCase("solve", "argument missing")]
    [TestCase("slove bowl.toml", "slove")]
    [TestCase("solve absent.toml", "absent.toml: There is no such file")]
    [TestCase("solve bin", "is a folder")]
    [TestCase("solve bowl.toml --budget 0", "budget is 0")]
    [TestCase("solve bowl.toml --seed many", "seed is 'many'")]
    [TestCase("solve bowl.toml --option budget", "NAME=VALUE")]
    [TestCase("solve bowl.toml --option colour=red", "no option 'colour'")]
    public void BadArgumentsAreRefused(string arguments, string phrase) => Run(arguments.Split(' ')).AssertRefused(phrase);

    [Test]
    public void AFileWithNoObjectivePointsToTune()
    {
        Write("p.toml", "variables.x.start = 1");
        Run("solve", "p.toml").AssertRefused("nothing to minimise", "tune");
    }

    [Test]
    public void AResultThatCannotBePrintedGoesToStandardError()
    {
        Ending ending = Shell("noisysqp solve bowl.toml >/dev/full");

        Assert.That(ending.Code, Is.EqualTo(1));
        ending.AssertSays("no space left", "bowl: success");
    }
}
