using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Reports.Charts;
using NoisySqp.Cli.Reports.Page;
using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tests;

public sealed class ReportPageTests : PlantWorkspace
{
    private const string Hostile = "</pre></title><script>alert('&amp;')</script><img src=x>";

    private XElement Page => Parse(Read("r.html"));

    [Test]
    public void ThePageHasTheTablesTheProgressAndEachOutputAgainstEachVariable()
    {
        string terminal = Regex.Replace(Run("tune", Problem, "--report", "r.html").Output, " +", " ");
        string[] rows = [.. Section(Page, "result").Descendants("tr").Select(row => string.Join(' ', row.Elements().Select(cell => cell.Value)).Trim())];
        XElement[] panels = Panels(Page, "outputs");

        Assert.That(rows, Has.Length.EqualTo(9).And.SubsetOf(terminal.Split('\n')));
        Assert.That(Panels(Page, "progress").Select(Title), Is.EqualTo((string[])["objective against run", "x against run", "n against run"]));
        Assert.That(panels.Select(Title), Is.EqualTo(from output in (string[])["error", "effort", "peak"] from variable in "xn" select $"{output} against {variable}"));
        Assert.That(panels.Select(panel => (Marks(panel, "band").Length, Marks(panel, "estimate").Length, Marks(panel, "answer").Length)), Is.All.EqualTo((1, 1, 1)));
        Assert.That(panels.Select(panel => Marks(panel, "runs")[0].Elements().Count()), Is.All.AtLeast(30));
        Assert.That(panels.Select(panel => Marks(panel, "limit").Length), Is.EqualTo((int[])[0, 0, 1, 1, 0, 0]));
        Assert.That(Section(Page, "failures").Value, Does.Contain("No run failed."));

        // The truths are effort = 3 x and peak = n + 0.5, and the objective rises to 9.75.
        Assert.That(Drawn(panels[2], "estimate").Select(point => point.Y - (3 * point.X)), Is.All.InRange(-0.25, 0.25));
        Assert.That(Drawn(panels[5], "estimate").Select(point => point.Y - point.X), Is.All.InRange(0.3, 0.7));
        Assert.That(Drawn(panels[5], "estimate").Select(point => point.Y), Is.All.InRange(Ticks(panels[5], "end", "y")[0].Value - 2, Ticks(panels[5], "end", "y")[^1].Value + 2));
        Assert.That(Drawn(Panels(Page, "progress")[0], "estimate")[^1].Y, Is.EqualTo(9.75).Within(0.2));
    }

    [TestCase("effort <= most", 4.5, 0)]
    [TestCase("9 >= 2 * effort", 4.5, 0)]
    [TestCase("effort^2 <= 16", 4, 0)]
    [TestCase("effort + x <= 6", 6, -1)]
    public void ALimitIsDrawnWhereItsRuleIsJustMet(string rule, double level, double slope)
    {
        Edit(Problem, "effort <= most", rule);
        TunePlant("--budget", "40", "--report", "r.html");

        Assert.That(Drawn(Panels(Page, "outputs")[2], "limit").Select(point => point.Y - (slope * point.X)), Is.All.EqualTo(level).Within(0.05));
    }

    [Test]
    public void WhatAnExactConstraintBarsIsShaded()
    {
        Tune("--report", "r.html");
        XElement panel = Panels(Page, "outputs")[0];
        double edge = Number(Regex.Match(Marks(panel, "barred")[0].Attribute("d")!.Value, @"^M(\d+)").Groups[1].Value);

        Assert.That(edge, Is.EqualTo((double)Marks(panel, "answer")[0].Attribute("cx")!).Within(4), "The answer is on the line x + y = 2.");
    }

    [Test]
    public void NamesAndErrorsStayText()
    {
        Edit("bowl.toml", "\"bowl\"", $"\"{Hostile}\\u001b[2J\\n\\uFFFF\"");
        Edit("bowl.toml", "line =", "\"<i>&line\" =");
        Write("error", $"{Hostile}\e]0;title\a\u009b\0");
        Fault("if [ $(wc -l <calls) = 9 ]; then cat error >&2; printf '\\377' >&2; printf '<u>\\033[1m'; exit; fi");
        Ending ending = Run(["tune", "bowl.toml", "--report", "r.html", .. Bowl]);

        Assert.That(Page.Descendants("h1").Single().Value, Does.StartWith($"{Hostile}?[2J "));
        Assert.That(Page.Descendants("pre").Single().Value, Does.StartWith($"{Hostile}?]0;title?"));
        Assert.That(Page.Descendants("td").Select(cell => cell.Value), Has.Some.EqualTo("<i>&line").And.Some.Contains("It printed '<u>").And.Some.EqualTo(Calls[8].Split(' ')[2]));
        Assert.That(Page.Descendants().Select(element => element.Name.LocalName).Intersect(["script", "img", "i", "u", "link", "image", "use", "a"]), Is.Empty);
        Assert.That(Page.Descendants("style").Single().Value, Does.Not.Contain("url(").And.Not.Contain("@"));
        Assert.That(ending.Output, Does.StartWith($"{Hostile}?[2J "));
        Assert.That((ending.Output + ending.Error + Read("r.html")).Where(char.IsControl), Is.All.EqualTo('\n'));
    }

    [TestCase("exit 1", "No run gave a result.")]
    [TestCase("echo 0; exit", "No run failed.")]
    [TestCase("echo 1e300; exit", "Failed runs")]
    [TestCase("if [ $(wc -l <calls) = 20 ]; then kill -INT $PPID; sleep 60; fi", "no success (stopped)")]
    public void AnOddRunStillHasAPage(string fault, string phrase)
    {
        Fault(fault);
        Tune("--report", "r.html");

        Assert.That(Page.Value, Does.Contain(phrase));
        Assert.That(Read("r.html"), Does.Not.Contain("NaN").And.Not.Contain("Infinity"));
    }

    [Test]
    public void AJournalGivesThePageWithNoNewRun()
    {
        Tune("--journal", "j", "--report", "first.html");
        int calls = Calls.Length;
        Tune("--journal", "j", "--report", "r.html");

        Assert.That((Calls.Length, Read("r.html")), Is.EqualTo((calls, Read("first.html"))));
    }

    [Test]
    public void EarlierRunsAreFittedToo()
    {
        Tune("--trace", "t.csv");
        Tune("--earlier", "t.csv", "--budget", "2", "--report", "r.html");

        Assert.That(Panels(Page, "outputs").Select(panel => Marks(panel, "runs")[0].Elements().Count()), Is.All.AtLeast(20));
    }

    [TestCase("--report r.txt", "must end in .html")]
    [TestCase("--report absent/r.html", "folder does not exist")]
    [TestCase("--report journal.html", "is a journal")]
    [TestCase("--report link.html", "file of its own")]
    [TestCase("--report r.html --trace r.html", "file of its own")]
    [TestCase("--report r.html --journal r.html", "file of its own")]
    public void ABadPathIsRefusedBeforeAnyRun(string flags, string phrase)
    {
        File.Copy(Sample("bowl-v2.journal"), PathOf("journal.html"));
        File.CreateSymbolicLink(PathOf("link.html"), "bowl.toml");
        Tune(flags.Split(' ')).AssertRefused(phrase);

        Assert.That(Calls, Is.Empty);
        Assert.That((Read("journal.html"), Read("bowl.toml")), Is.EqualTo((File.ReadAllText(Sample("bowl-v2.journal")), File.ReadAllText(Sample("bowl-v1.toml")))));
    }

    [TestCase(1e9)]
    [TestCase(-40)]
    public void AFewWildRunsAreLeftOffAScale(double wild)
    {
        double[] descent = [9, 5, 3, 2, .. Enumerable.Range(0, 40).Select(i => 1 + (i / 50.0))];

        Assert.That(Scale.Usual([.. descent, wild, wild, double.NaN]), Is.EqualTo(descent.Order()));
    }

    [Test]
    public void AHugeTuningHasAPageOfModestSize()
    {
        Write("huge.toml", $"""
            minimize = "y0"
            [variables]
            {string.Concat(Enumerable.Range(0, 10).Select(j => $"x{j} = {{ start = 0 }}\n"))}
            [outputs]
            {string.Concat(Enumerable.Range(0, 200).Select(k => $"y{k} = {{}}\n"))}
            [constraints]
            last = "y199 <= 1"
            """);
        var file = ProblemFile.Load(PathOf("huge.toml"));
        using var solver = new Solver(file.CreateProblem());
        var plot = new RunPlot(file);
        var history = new RunHistory(file, [plot]);
        var random = new Random(1);
        for (int i = 1; i <= 100_000; i++)
        {
            double[] x = [.. file.Variables.Select(_ => random.NextDouble() - 0.5)];
            Outcome outcome = i % 10 == 5 ? new Outcome([], "crashed", new string('e', 5000)) : new Outcome([.. file.Outputs.Select((_, k) => x[k % 10] + random.NextDouble())]);
            history.Add(new Run(x, i), outcome, solver);
        }

        string html = HtmlReport.Render(new Report(file, solver.GetResult()) { Runs = history.Runs, Earlier = new Tally(100_000, 10_000) }, file.CreateProblem(), plot);

        Assert.That(html, Has.Length.LessThan(1_500_000));
        Assert.That(Panels(Parse(html), "outputs").Select(Title).ToArray(), Has.Length.EqualTo(12 * 8).And.Member("y199 against x7"));
        Assert.That(html, Does.Contain("Of 200 outputs, 12 are shown. Of 10 variables, the first 8 are shown.").And.Contain("10000 of 100000 runs failed."));
    }

    private static XElement Parse(string html) => XDocument.Parse(html).Root!;

    private static XElement Section(XElement page, string id) => page.Descendants("section").Single(section => (string?)section.Attribute("id") == id);

    private static XElement[] Panels(XElement page, string id) => [.. Section(page, id).Elements("figure").Elements("svg")];

    private static string Title(XElement panel) => panel.Element("title")!.Value;

    private static XElement[] Marks(XElement panel, string kind) => [.. panel.Descendants().Where(mark => (string?)mark.Attribute("class") == kind)];

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>A line's points, as a reader would take them off straight axes.</summary>
    private static (double X, double Y)[] Drawn(XElement panel, string kind)
    {
        static double Read((double Pixel, double Value)[] ticks, double pixel) =>
            double.Lerp(ticks[0].Value, ticks[^1].Value, (pixel - ticks[0].Pixel) / (ticks[^1].Pixel - ticks[0].Pixel));

        // A label's baseline is below its tick.
        const int Drop = 4;
        double[] pixels = [.. Marks(panel, kind).Single().Attribute("d")!.Value[1..].Split(' ').Select(Number)];
        return [.. pixels.Chunk(2).Select(pair => (Read(Ticks(panel, "middle", "x"), pair[0]), Read(Ticks(panel, "end", "y"), pair[1] + Drop)))];
    }

    private static (double Pixel, double Value)[] Ticks(XElement panel, string anchor, string coordinate) =>
    [
        .. from text in panel.Elements("text")
           where (string?)text.Attribute("text-anchor") == anchor && text.Attribute("class") is null
           select ((double)text.Attribute(coordinate)!, Number(text.Value)),
    ];
}
