using System.Globalization;
using System.Xml.Linq;

namespace NoisySqp.Cli.Tests;

public sealed class TuneTests : Workspace
{
    [Test]
    public void ANoisyProgramIsTunedWithinItsBudgetAndBounds()
    {
        Ending ending = Tune("--budget", "300");

        Assert.That((ending.Code, ending["success"].GetBoolean()), Is.EqualTo((0, true)), ending.Output);
        Assert.That(new[] { ending.X("x"), ending.X("y") }, Is.EqualTo((double[])[0.5, 1.5]).Within(0.05));
        Assert.That(Calls, Has.Length.EqualTo(ending.Evaluations).And.Length.AtMost(300));
        double[][] calls = [.. Calls.Select(call => call.Split(' ').Select(word => double.Parse(word, CultureInfo.InvariantCulture)).ToArray())];
        Assert.That(calls.SelectMany(call => call[..2]), Is.All.InRange(-5, 5));
        Assert.That(calls.Select(call => call[2]), Is.All.InRange(1, int.MaxValue - 1));
    }

    [Test]
    public void TheTablesShowIntervalsAndMargins()
    {
        Ending ending = Run(["tune", "bowl.toml", "--budget", "300", .. Bowl]);

        Assert.That(ending.Output, Does.Match(@"Cost \S+ ± \S+ after").And.Match(@"\nx +3 +0\.\d+ +0\.\d+ to 0\.\d+\n").And.Match(@"\ndisc +yes +13\.\d"));
        Assert.That(ending.Error, Does.Match(@"\] \d+/300 runs, best cost 0\.\d+\n$"));
    }

    [Test]
    public void TheStartsCostIsShownBesideTheFinalOne()
    {
        // A start that is feasible, and costs 1 + 12.25 and twice the noise's variance.
        Edit("bowl.toml", "start = 3", "start = 2");
        Ending ending = Tune("--budget", "300");
        (double start, double error) = (ending["start_fun"].GetDouble(), ending["start_fun_standard_error"].GetDouble());

        Assert.That(start, Is.EqualTo(13.25 + (2 * 0.04 / 12)).Within(4 * error));
        Assert.That(error, Is.InRange(1e-3, 1));
        Assert.That(
            Run(["tune", "bowl.toml", "--budget", "300", .. Bowl]).Output,
            Does.Contain($" evaluations. At the start it was {Numbers.Rounded(start, 6)} ± {Numbers.Rounded(error, 2)}.\n"));
    }

    [Test]
    public void ATerminalGetsABarWithTheTimeLeft()
    {
        Fault("sleep 0.03");
        string screen = Execute("script", "-qec", "noisysqp tune bowl.toml --budget 20 -- ./bowl {x} {y} {seed}", "/dev/null").Output;

        Assert.That(screen, Does.Match(@"\r\e\[K\[#+-+\] \d+/20 runs, best cost \S+, [^\r]+ left").And.Contain("\e[Kbowl: "));
    }

    [Test]
    public void TheSeedChangesTheAnswerAndTheJobsDoNot()
    {
        // Some runs are slow and some fail, so that they finish out of order.
        Fault("case $((seed % 7)) in 0) exit 1 ;; 1 | 2) sleep 0.02 ;; esac");
        Ending serial = Tune("--trace", "serial.csv");

        Assert.That(Tune("--jobs", "5", "--trace", "parallel.csv").Output, Is.EqualTo(serial.Output));
        Assert.That(Read("parallel.csv"), Is.EqualTo(Read("serial.csv")));
        Assert.That(Tune("--seed", "8").X("x"), Is.Not.EqualTo(serial.X("x")));
    }

    [Test]
    public void JobsRunAtOnceAndNeverExceedTheirNumber()
    {
        Fault("mkdir -p live; touch live/$$; ls live | wc -l >>counts; sleep 0.2; rm live/$$");
        Tune("--jobs", "2", "--budget", "20");

        Assert.That(Read("counts").Split('\n').Max(), Is.EqualTo("2"));
    }

    [Test]
    public void ArgumentsArriveAsTextWithNoShell()
    {
        Write("echo.sh", "printf '%s\\n' \"$@\" >arguments; cat >input; echo 1");
        string[] plain = ["$(touch made); *", "", "{print $1}", "${HOME}", "@file", "--help", "--", "--json", "ü"];
        Run(["tune", "bowl.toml", "--", "sh", "echo.sh", "--at={x},{y}", "{{x}}", .. plain]);

        string[] arguments = File.ReadAllLines(PathOf("arguments"));
        Assert.That(arguments[0], Does.Match(@"^--at=[-\d.e]+,[-\d.e]+$"));
        Assert.That(arguments[1], Does.Match(@"^\{[-\d.e]+\}$"));
        Assert.That(arguments[2..], Is.EqualTo(plain));
        Assert.That((File.Exists(PathOf("made")), Read("input")), Is.EqualTo((false, "")));
    }

    [Test]
    public void TheTraceHoldsEachRunExactly()
    {
        Fault("if [ $(wc -l <calls) = 9 ]; then echo '=1,\"2\"'; exit; fi");
        Tune("--trace", "t.csv");

        string[] lines = File.ReadAllLines(PathOf("t.csv"));
        Assert.That(lines[0], Is.EqualTo("run,seed,x,y,cost,best_cost,failure"));
        Assert.That(lines[1..].Select(line => line.Split(',')).Select(row => $"{row[2]} {row[3]} {row[1]}"), Is.EqualTo(Calls));
        Assert.That(lines[9], Does.Contain(",\"It printed '=1,\"\"2\"\"', which"));
        double printed = double.Parse(Shell($"./bowl {Calls[0]}").Output.Split('\n')[1], CultureInfo.InvariantCulture);
        Assert.That(double.Parse(lines[1].Split(',')[4], CultureInfo.InvariantCulture), Is.EqualTo(printed));
    }

    [TestCase("", 150)]
    [TestCase("exit 1", 0)]
    [TestCase("echo 0; exit", 3)]
    public void ThePlotIsAPictureOfTheRuns(string fault, int leastDots)
    {
        Fault(fault);
        Edit("bowl.toml", "\"bowl\"", "\"<b>&増幅\"");
        Tune("--plot", "p.svg");

        XElement[] parts = [.. XDocument.Load(PathOf("p.svg")).Descendants()];
        Assert.That(parts.Where(part => part.Name.LocalName == "text").Select(part => part.Value), Is.SupersetOf((string[])["<b>&増幅", "cost", "x", "y"]));
        Assert.That(parts.Count(part => part.Name.LocalName == "circle"), Is.AtLeast(leastDots));
    }

    [TestCase("", "then --")]
    [TestCase("./bowl {x}", "then --")]
    [TestCase("--budgte 5 -- ./bowl {x} {y}", "Did you mean '--budget'?")]
    [TestCase("--jobs 0 -- ./bowl {x} {y}", "from 1 to 256")]
    [TestCase("--jobs 257 -- ./bowl {x} {y}", "from 1 to 256")]
    [TestCase("--timeout nan -- ./bowl {x} {y}", "above 0")]
    [TestCase("--timeout 1,5 -- ./bowl {x} {y}", "'1,5'")]
    [TestCase("--plot p.png -- ./bowl {x} {y}", ".svg")]
    [TestCase("--trace ./bowl.toml -- ./bowl {x} {y}", "file of its own")]
    [TestCase("--journal j --trace j -- ./bowl {x} {y}", "file of its own")]
    [TestCase("--trace absent/t.csv -- ./bowl {x} {y}", "folder does not exist")]
    [TestCase("--journal bin -- ./bowl {x} {y}", "it is a folder")]
    [TestCase("-- ./bowl {x} {y} {sede}", "Did you mean 'seed'?")]
    [TestCase("-- ./bowl {x} at:{Y}", "Did you mean 'y'?")]
    [TestCase("-- ./bowl {x} {y} --gain={gain}", "no variable 'gain'")]
    [TestCase("-- ./absent {x} {y}", "Cannot start './absent'")]
    [TestCase("-- ./bowl.toml {x} {y}", "Permission denied")]
    [TestCase("-- bowl {x} {y}", "write ./bowl")]
    public void BadArgumentsAreRefusedBeforeAnyRun(string arguments, string phrase)
    {
        Run(["tune", "bowl.toml", .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)]).AssertRefused(phrase);

        Assert.That(Calls, Is.Empty);
        Assert.That(Read("bowl.toml"), Is.EqualTo(File.ReadAllText(Sample("bowl-v1.toml"))));
    }

    [Test]
    public void AVariableCannotBeCalledSeed()
    {
        Write("p.toml", "[variables]\nseed.start = 1");
        Run("tune", "p.toml", "--", "echo", "{seed}").AssertRefused("p.toml:2:", "another name");
    }

    [Test]
    public void AnUnusedVariableGetsAWarning() =>
        Run("tune", "bowl.toml", "--budget", "2", "--", "./bowl", "{x}", "0", "1").AssertSays("The command has no {y}");

    [Test]
    public void ATraceOnAFullDiskDoesNotCostTheResult()
    {
        Ending ending = Tune("--trace", "/dev/full");

        Assert.That((ending.Code, ending.Output), Is.EqualTo((1, Tune().Output)));
        ending.AssertSays("Cannot write the trace /dev/full: no space left on device.");
    }
}
