namespace NoisySqp.Experiments.Tests.Dag;

public class DagCommandTests : InFolder
{
    [Test]
    public void RunsTheExamplesOfTheManual()
    {
        string[] outputs =
        [
            .. Examples("dag.md", "build/bin/noisysqp-dag").Select(args =>
            {
                (int code, string output, string error) = RunDag([.. args.Select(arg => arg.EndsWith(".csv", StringComparison.Ordinal) ? At(arg) : arg)]);
                Assert.That(code, Is.Zero, error);
                return output;
            }),
        ];
        Assert.That(outputs, Has.Some.Contains("TPR 1.00  FPR 0.00  SHD 0").And.Some.Match(@"\nmean +\|.*\|"));
        Assert.That(File.ReadLines(At("weights.csv")).First(), Is.EqualTo(File.ReadLines(At("data.csv")).First()));
        Assert.That(File.ReadLines(At("weights.dot")).Count(line => line.Contains("->")), Is.EqualTo(10));
    }

    [Test]
    public void NamesStayText()
    {
        string data = Write("data.csv", "=SUM(A1);\"say \"\"hi\"\", \\N\"\n1;2.1\n-1;-1.9\n3;6.2\n-2;-4\n");
        Assert.That(RunDag(data, "--output", At("w.csv")).Code, Is.Zero);
        Assert.That(File.ReadLines(At("w.csv")).First(), Is.EqualTo("'=SUM(A1),\"say \"\"hi\"\", \\N\""));
        Assert.That(File.ReadAllText(At("w.dot")), Does.Contain("""[label="say \"hi\", \\N"]""").And.Contain("->"));
        Assert.That(RunDag(data, "--truth", At("w.csv")).Error, Does.Contain("SHD 0  Frobenius 0.000"));
    }

    [Test]
    public void OneSeedGivesOneAnswer()
    {
        RunDag("generate", "--nodes", "3", "--edges", "2", "--output", At("data.csv"));
        string Fit(string seed) => RunDag(At("data.csv"), "--seed", seed).Output;
        Assert.That(Fit("1"), Is.EqualTo(Fit("1")).And.Not.EqualTo(Fit("2")));
    }

    [TestCase("", "Give a CSV file")]
    [TestCase("absent.csv", "no such file")]
    [TestCase("data.csv --output data.csv", "also reads it")]
    [TestCase("data.csv --output link.csv", "also reads it")]
    [TestCase("data.csv --output nowhere/w.csv", "folder does not exist")]
    [TestCase("data.csv --l1 NaN", "--l1 is 'NaN'")]
    [TestCase("data.csv --threshold 0,3", "--threshold is '0,3'")]
    [TestCase("data.csv --method 7", "one of adaptive, paper, deterministic")]
    [TestCase("data.csv --truth data.csv", "and 2 rows")]
    [TestCase("generate --output data.csv --nodes 3 --edges 4", "at most 3")]
    [TestCase("table --only ba", "--only is 'ba'")]
    public void RefusesBadInputAndLosesNothing(string line, string cause)
    {
        const string Data = "a,b\n1,2\n3,5\n4,4\n";
        File.CreateSymbolicLink(At("link.csv"), Write("data.csv", Data));
        (int code, _, string error) = RunDag([.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(arg => arg.Contains(".csv") ? At(arg) : arg)]);
        Assert.That((code, File.ReadAllText(At("data.csv"))), Is.EqualTo((2, Data)));
        Assert.That(error, Does.Contain(cause));
    }
}
