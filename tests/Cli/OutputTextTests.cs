using System.Text;
using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests;

public sealed class OutputTextTests
{
    // In each, v is 1.5, -2.25 and 4000 at the times 0, 1 and 4.
    private static readonly string[] Tables =
    [
        "time,v\n0,1.5\n1,-2.25\n4,4000\n",
        "time;v;\r\n0;1,5;\r\n1;-2,25;\r\n4;4.000;\r\n",
        "sep=;\nTime (s);\"V [mV]\"\n0;1,500\n1;\u22122,250\n4;4 000,0",
        "Plot of v against time\n\ntime\tv\tnote\ns\tV\t\n0\t1.5\t\"a\nb\"\n1\t-2.250\t\n4\t4E+03\t\n\nMean\t1333\t\n",
        "\"time\", \"v\"\r0, \"1.5\"\r1, \"-2.25\"\r4, \"4,000\"\r",
        "# v\n# time [s]  v [V]\n  0  1.5D0\n# 7 8\n  1 \t-2.25\n  4   4.0D+03\n3 rows were written\n",
        "v\n\n| time | v |\n|---|---|\n| 0 | 1.5 |\n| 1 | -2.25 |\n| 4 | 4000 |\n",
        "No. of Data Rows : 3\nIndex  time  v\n-------\n0\t0\t1.5\t\n1\t1\t-2.25\t\n\f\nIndex  time  v\n-------\n2\t4\t4e3\t\n\f\nIndex  time  w\n-------\n0\t0\t9\t\n",
    ];

    [TestCase("iae = 1.5", 1.5)]
    [TestCase("iae: 9\niae=1.5\nrel_iae = 7\nloop.iae = 8\niae2 = 6\ndone", 1.5)]
    [TestCase("ise=2,iae=1.5,itae=3", 1.5)]
    [TestCase("iae                 =  1.5e+00 at=  2.0e-03", 1.5)]
    [TestCase("IAE [m s] : 1.5D0 m s", 1.5)]
    [TestCase("iae = 1.5\nIAE = 2", 1.5)]
    [TestCase("The final iae: 1.5.", 1.5)]
    [TestCase("{'iae': 1.5, 'ok': True}", 1.5)]
    [TestCase("{\n  \"iae\": 1.5,\n  \"last\": {\"iae\": 7}\n}\n", 1.5)]
    [TestCase("starting\n{\"iae\": 9}\n{\"iae\": \"1.5\", \"last\": {\"iae\": 7}}\n{\"other\": {\"iae\": 8}}\nbye", 1.5)]
    [TestCase("{\"ise\": NaN, \"iae\": 1.5}", 1.5)]
    [TestCase("ise,iae\n2,1.5\n", 1.5)]
    [TestCase("iae\n1,5\n", 1.5)]
    public void AnOutputIsReadByName(string text, double value) => Assert.That(Read(new Output("iae", 0), text), Is.EqualTo(value));

    [TestCase("iae = 1\niae = nan", "'nan', which is not finite, on line 2")]
    [TestCase("iae = 1,5", "'1,5', which is ambiguous")]
    [TestCase("iae = 1 500", "'1 500', which is ambiguous")]
    [TestCase("iae = 1.5k", "'1.5k', which is not a number")]
    [TestCase("iae = 4%", "'4%', which is not a number")]
    [TestCase("{\"iae\": null}", "'null' for the JSON key 'iae'")]
    [TestCase("start\nIAE_total = 2\nend", "no 'iae = NUMBER', and no such JSON key or column. The nearest is line 2: 'IAE_total = 2'")]
    [TestCase("xyz\n123\n", "The last is line 2: '123'")]
    [TestCase(" \n", "is empty")]
    public void ARefusalShowsWhatWasSoughtAndFound(string text, string phrase) => AssertRefused(new Output("iae", 0), text, phrase);

    [Test]
    public void JsonIsFollowedByPathAndItsArraysAreReduced()
    {
        const string Text = "{\"loop\": {\"margins\": [3, 9, 6]}, \"a.b\": 2}";

        Assert.That(Read(new Output("m", 0) { Source = "loop.margins[1]" }, Text), Is.EqualTo(9));
        Assert.That(Read(new Output("m", 0) { Source = "loop.margins", Reduction = Reduction.Mean }, Text), Is.EqualTo(6));
        Assert.That(Read(new Output("a.b", 0), Text), Is.EqualTo(2));
    }

    [TestCase(null, 2.5)]
    [TestCase(Reduction.Max, 7)]
    [TestCase(Reduction.Mean, 3.5)]
    public void APatternGivesItsLastMatchOrAllReduced(Reduction? reduction, double value) =>
        Assert.That(Read(Pattern(@"peak of (\S+)") with { Reduction = reduction }, "a peak of 1.\na peak of 7, then\na peak of 2,5 V\n"), Is.EqualTo(value));

    [Test]
    public void APatternThatMissesShowsTheNearestLine() =>
        AssertRefused(Pattern(@"peak of (\S+)"), "start\na peak at 3 V\nend\n", @"no match of 'peak of (\S+)'. The nearest is line 2: 'a peak at 3 V'");

    [TestCaseSource(nameof(Tables))]
    public void ATableIsReadAsToolsWriteIt(string table)
    {
        double[] results = [.. Enum.GetValues<Reduction>().Select(reduction => Read(new Output("v", 0) { Reduction = reduction }, table))];
        double mean = ((1.5 - 2.25) + (3 * (4000 - 2.25))) / 8, square = (2.25 + 5.0625 + (3 * (5.0625 + 16e6))) / 8;

        Assert.That(results, Is.EqualTo((double[])[4000, -2.25, 4000, mean, Math.Sqrt(square)]).Within(1e-9));
    }

    [TestCase("run,v\n1,1\n2,2\n9,6\n", "v")]
    [TestCase("name,v\na,1\nb,2\nc,\nd,6\n", "v")]
    [TestCase("title\n 0 1\n 1 2\n 9 6\n", "2")]
    [TestCase("1\n2\n6", "1")]
    [TestCase("time,v\n12:00:00,1\n12:00:01,\uFF12\n12:00:09,6\n", "v")]
    [TestCase("x v\n0 1\n1 2\n9 6\nElapsed 70\n", "v")]
    [TestCase("x v(a,b)\n0 1\n1 2\n9 6\n", "v(a,b)")]
    public void WithNoTimeColumnRowsCountAlike(string table, string source) =>
        Assert.That(Read(new Output("v", 0) { Source = source, Reduction = Reduction.Mean }, table), Is.EqualTo(3));

    [TestCase("time,v\n0,1\n1,nan\n2,3\n", "'nan', which is not finite, on line 3")]
    [TestCase("time v\n0 1\n1 *****\n2 3\n", "'*****', which is not a number, on line 3")]
    [TestCase("time,v,w\n0,1,2\n1,2", "2 cells where the table has 3, on line 3")]
    [TestCase("time,v\n0,1,5\n", "3 cells where the table has 2")]
    [TestCase("time,v,v\n0,1,2\n", "in columns 2 and 3")]
    [TestCase("time\tv\n0\t1,500\n", "may be a decimal or grouped thousands, on line 2")]
    [TestCase("time v\n0 1\n***** *****\n", "'*****', which is not a number, on line 3")]
    [TestCase("time,v\n0,1\n#DIV/0!,2\n2,3\n", "'#DIV/0!', which is not a number, on line 3")]
    [TestCase("time,v\nn/a,1\n1,2\n", "'n/a', which is not a number, on line 2")]
    [TestCase("time,v\n", "no column 'v' with numbers under it")]
    [TestCase("time,v(out)\n0,1\n", "no column 'v'")]
    public void ABrokenTableIsRefusedByLine(string table, string phrase) => AssertRefused(new Output("v", 0) { Reduction = Reduction.Mean }, table, phrase);

    [Test]
    public void ARowPastTheLimitIsRefused() =>
        AssertRefused(new Output("v", 0) { Reduction = Reduction.Max }, "v" + new string(',', 5_000_000), "limit of 10000 cells");

    [Test]
    public void TimesThatGoBackOrStandStillWeighNothing([Values(-1, 0)] double step)
    {
        Reducer reducer = default;
        Array.ForEach([0, 1, 2], i => reducer.Add(i * step, i * i * 3));

        Assert.That(reducer.Result(Reduction.Mean), Is.EqualTo(5));
    }

    [Test]
    public void AMangledTextGivesAFiniteNumberOrARefusal()
    {
        string[] texts = [.. Tables, "a = 1\nv = 2.5 V\n", "log\n{\"v\": [1, 2], \"w\": {\"v\": 3}}\n"];
        Output[] outputs = [new("v", 0), new("v", 0) { Reduction = Reduction.Rms }, new("v", 0) { Source = "2" }, new("v", 0) { Source = "w.v" }, Pattern(@"(\S*)$")];
        (int read, int refused) = (0, 0);
        Fuzz.Run(5000, random =>
        {
            byte[] bytes = random.Mangle(Encoding.UTF8.GetBytes(random.Pick<string>(texts)), "\"", "\"\"", "\n", ",", ";", "\t", " ", "v", "=", "1e999", "#", "{", "\\ud800", "1,000");
            try
            {
                Assert.That(double.IsFinite(OutputReader.Find(random.Pick<Output>(outputs), LimitedFile.Decode(bytes)).Value));
                read++;
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        });

        Assert.That((read > 0, refused > 0), Is.EqualTo((true, true)));
    }

    private static Output Pattern(string pattern) => new("peak", 0) { Pattern = new Regex(pattern, RegexOptions.NonBacktracking | RegexOptions.Multiline) };

    private static double Read(Output output, string text) => OutputReader.Find(output, LimitedFile.Decode(Encoding.UTF8.GetBytes(text))).Value;

    private static void AssertRefused(Output output, string text, string phrase) =>
        Assert.That(() => Read(output, text), Throws.TypeOf<InvalidDataException>().With.Message.Contains(phrase));
}
