using System.Text;
using NoisySqp.Cli.Earlier;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests;

public sealed class EarlierTests : PlantWorkspace
{
    private static readonly ProblemFile BowlFile = ProblemFile.Load(Sample("bowl-v1.toml"));

    // Each holds the same three runs, of which the second failed.
    private static readonly string[] Tables =
    [
        "x,y,cost\n1.5,2,1250.5\n0,-1,nan\n-0.25,3,4\n",
        "run,seed,x,y,cost,best_cost,failure\n1,,1.5,2,1250.5,,\n2,,0,-1,,9,\"It printed '1,\"\"2\"\"'\"\n3,,-0.25,3,4,4,\n",
        "Trials of x, June;;;\r\n;;;\r\nCost;Notes;Y;X\r\nEUR;;mm;mm\r\n1.250,5;\"two\r\nlines\";2;1,5\r\n#DIV/0!;;-1;0\r\n;;;\r\n4;;3;-0,250\r\n;planned;1;1\r\n",
        "trial\tx (mm)\ty [mm]\tcost\na\t1.5\t2\t\"1,250.5\"\nb\t0\t-1\tfailed\nc\t\u22120.25\t3\t4\nAverage\t0.4\t1.3\t627\n",
        "\"x\",\"y\",\"cost\",,\r\"1,5\",\"2\",\"1250,5\",,\r0,-1,ERROR\rx,y,cost\r\"-0,25\",3,4,,\r",
        "  x   y   cost\n 1.5  2  1250.5\n 0  -1  inf\n -.25 3  4e0\n",
    ];

    [Test]
    public void ATableIsReadAsSpreadsheetsSaveIt([ValueSource(nameof(Tables))] string table, [Values("utf-8", "utf-16", "utf-16BE")] string name)
    {
        var encoding = Encoding.GetEncoding(name);
        List<EarlierRun> runs = EarlierRuns.FromTable([.. encoding.GetPreamble(), .. encoding.GetBytes(table)], BowlFile, []);

        Assert.That(runs.Select(run => run.Run.X.Concat(run.Outcome.Row(1))), Is.EqualTo((double[][])[[1.5, 2, 1250.5], [0, -1, double.NaN], [-0.25, 3, 4]]));
    }

    [TestCase("", "is empty")]
    [TestCase("1,2,3\n4,5,6\n", "needs a header")]
    [TestCase("x,yy,cost\n1,2,3\n", "no column for the variable 'y'", "Did you mean 'yy'?")]
    [TestCase("x,y,loss\n1,2,3\n", "no column for any output, such as 'cost'")]
    [TestCase("x,y,cost\n1,2,3\n1,,3\n", "nothing under 'y' on line 3")]
    [TestCase("x,y,cost\n1,2,3\n1,2k,3\n", "'2k' under 'y' on line 3")]
    [TestCase("x,y,cost\n1,2,4%\n", "'4%' under 'cost' on line 2")]
    [TestCase("x,y,cost\n1,5,2,3\n", "4 cells where its header has 3", "decimal comma")]
    [TestCase("x;y;cost\n1;2;1.500\n", "may be a decimal or grouped thousands")]
    [TestCase("x,y,x,cost\n1,2,3,4\n", "in columns 1 and 3")]
    [TestCase("x,y,cost\n1,2,\n", "no run with a result")]
    [TestCase("PK\u0003\u0004", "Save the runs as CSV")]
    [TestCase("{\"noisysqp_journal\":9}\n", "newer release")]
    public void ABadFileIsRefusedBeforeAnythingIsWritten(string text, params string[] phrases)
    {
        Write("runs.csv", text);
        Tune("--earlier", "runs.csv", "--trace", "t.csv").AssertRefused(["runs.csv", .. phrases]);

        Assert.That((Calls.Length, File.Exists(PathOf("t.csv"))), Is.EqualTo((0, false)));
    }

    [TestCase("--earlier absent.csv", "does not exist")]
    [TestCase("--earlier /dev/zero", "limit of 64 MiB")]
    [TestCase("--earlier t.csv --trace t.csv", "file of its own")]
    [TestCase("--earlier t.csv --option method=paper", "Only the adaptive method")]
    public void ABadFlagIsRefused(string flags, string phrase) => Tune(flags.Split(' ')).AssertRefused(phrase);

    [Test]
    public void TooManyRunsAreRefused()
    {
        Write("runs.csv", "x,y,cost\n" + string.Concat(Enumerable.Repeat("1,2,3\n", 1_000_001)));
        Tune("--earlier", "runs.csv").AssertRefused("limit of 1000000 runs");
    }

    [Test]
    public void ATraceAndItsJournalGiveTheSameHeadStartAtNoCost()
    {
        int made = TunePlant("--journal", "old", "--trace", "old.csv").Evaluations;
        string journal = Read("old");
        Ending fromTrace = TunePlant("--earlier", "old.csv", "--budget", "12", "--trace", "new.csv");

        fromTrace.AssertSays($"Using {made} earlier runs from old.csv");
        Assert.That((fromTrace.X("x"), fromTrace.X("n")), Is.EqualTo((1.5, 3.0)).Within(0.1));
        Assert.That(Traced("new.csv", "seed"), Has.Length.EqualTo(fromTrace.Evaluations).And.Length.AtMost(12));
        Assert.That(Traced("new.csv", "seed").Intersect(Traced("old.csv", "seed")), Is.Empty);
        Assert.That((TunePlant("--earlier", "old", "--budget", "12").Output, Read("old")), Is.EqualTo((fromTrace.Output, journal)));
    }

    [Test]
    public void AJournalOfTheFirstReleaseIsMatchedByNameAndATuningOnItResumes()
    {
        Write("p.toml", "constraints.line = 'x + y <= 2'\n[variables]\ny.start = -1.5\nx.start = 3\n");
        string[] command = ["tune", "p.toml", "--json", "--budget", "6", "--earlier", Sample("bowl-v1.journal"), "--journal", "j", .. Bowl];
        Ending first = Run(command);

        Assert.That((first.X("x"), first.X("y")), Is.EqualTo((0.5, 1.5)).Within(0.15));
        Assert.That((Run(command).Output, Calls.Length), Is.EqualTo((first.Output, first.Evaluations)));
        TunePlant("--earlier", Sample("bowl-v1.journal")).AssertRefused("no variable 'n'");
    }

    [Test]
    public void AnOutputThatNoRunHasIsPointedOut()
    {
        Write("runs.csv", "pid.k,n,error,peak\n1,2,2,2.5\n1,3,,3.5\n1,4,,\n");
        TunePlant("--earlier", "runs.csv", "--budget", "5").AssertSays("Using 2 earlier runs", "Left out 1 row", "from line 4", "None has effort");
    }

    [Test]
    public void AMangledTableGivesRunsThatTheSolverTakesOrARefusal()
    {
        using var solver = new Solver(BowlFile.CreateProblem());
        (int read, int refused) = (0, 0);
        Fuzz.Run(3000, random =>
        {
            byte[] bytes = random.Mangle(Encoding.UTF8.GetBytes(random.Pick<string>(Tables)), "\"", "\n", ",", ";", "\t", " ", "x", "1e999", "1e200", "#", "1,000", "seed");
            try
            {
                EarlierRuns.FromTable(bytes, BowlFile, []).ForEach(run => solver.Observe(run.Run.X, run.Outcome.Row(1)));
                read++;
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        });

        Assert.That((read > 0, refused > 0), Is.EqualTo((true, true)));
    }
}
