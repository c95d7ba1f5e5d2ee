using System.Globalization;
using MathNet.Numerics.Statistics;

namespace NoisySqp.Experiments.Tests.Benchmarks;

public class BenchmarkCommandTests : InFolder
{
    [Test]
    public void TheGridShowsTheEffectsOfNoiseAndBatchSize()
    {
        (int code, _, string error) = RunBenchmarks("grid", "--only", "hs30", "hs42", "--noise", "0.1", "10", "--batch", "50", "50000", "--runs", "5", "--output", Folder);
        Assert.That(code, Is.Zero, error);
        string[][] runs = Csv("distances.csv");
        double Median(string noise, string batch) => runs.Where(run => (run[0], run[1], run[2]) == ("hs42", noise, batch)).Select(run => Number(run[5])).Median();
        Assert.That(runs, Has.Length.EqualTo(40));
        Assert.That(Median("0.1", "50"), Is.LessThan(Median("10", "50")));
        Assert.That(Median("10", "50000"), Is.LessThan(Median("10", "50")));
        Assert.That(Median("0.1", "50000"), Is.LessThan(0.05));
        Assert.That(Directory.GetFiles(Folder, "*.png"), Has.Length.EqualTo(3));
    }

    [Test]
    public void ThePeersSolveWhatTheyShouldAndLoseUnderFreshNoise()
    {
        (int code, _, string error) = RunBenchmarks("compare", "gradient-seeded-costly", "gradient-fresh-costly", "--only", "hs42", "--output", Folder);
        Assert.That(code, Is.Zero, error);
        string[][] best = [.. Csv("comparison.csv").Where(line => line[3] == "1")];
        double Ratio(string row, string method) => best.Where(line => line[0] == row && line[1] == method).Select(line => Number(line[5]) / Number(line[6])).Single();
        foreach (string peer in (string[])["Algorithm 2", "SLSQP", "COBYLA"])
        {
            Assert.That(Ratio("gradient-seeded-costly", peer), Is.LessThan(100), peer);
            Assert.That(Ratio("gradient-fresh-costly", "NoisySqp"), Is.LessThan(Ratio("gradient-fresh-costly", peer)), peer);
        }

        Assert.That(new FileInfo(At("comparison.png")), Has.Length.GreaterThan(10_000));
    }

    [Test]
    public void RunsTheExamplesOfTheManual()
    {
        string[][] examples = Examples("benchmarks.md", "dotnet run --project benchmarks/accuracy -c Release --");
        Assert.That(examples, Is.Not.Empty);
        foreach (string[] args in examples)
        {
            (int code, string output, string error) = RunBenchmarks(args[0] is "score" or "trials" ? args : [.. args, "--output", Folder]);
            Assert.That((code, output.Length > 0), Is.EqualTo((0, true)), error);
        }
    }

    [Test]
    public void TrialsGiveTheSameFiguresOnEveryRun()
    {
        string[] Figures() => RunBenchmarks("trials", "few", "--count", "63", "--by", "noise", "seeded").Output.Split('\n')[..^2];
        Assert.That(Figures(), Has.Length.EqualTo(1 + 9 + 2).And.EqualTo(Figures()));
    }

    [TestCase("score --only hs0", "no problem 'hs0'")]
    [TestCase("score --runs 0", "--runs is 0")]
    [TestCase("trials --count 0", "--count is 0")]
    [TestCase("trials --by colour", "no trait 'colour'")]
    [TestCase("trials --only cone", "such as shape=cone")]
    [TestCase("trials --only shape=cube", "No trial has shape=cube")]
    [TestCase("trials --count 1 --only shape=cone", "No trial in this range")]
    [TestCase("trials --trace", "add --count 1")]
    [TestCase("grid --batch 0", "--batch from 1")]
    public void RefusesBadFlags(string line, string cause)
    {
        (int code, _, string error) = RunBenchmarks(line.Split(' '));
        Assert.That(code, Is.EqualTo(2));
        Assert.That(error, Does.Contain(cause));
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private string[][] Csv(string name) => [.. File.ReadLines(At(name)).Skip(1).Select(line => line.Split(','))];
}
