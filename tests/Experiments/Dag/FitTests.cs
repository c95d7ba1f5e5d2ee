using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Dag;
using NoisySqp.Dag.Fitting;
using NoisySqp.Dag.Graphs;

namespace NoisySqp.Experiments.Tests.Dag;

public class FitTests
{
    private static readonly Instance Small = new(GraphModel.Er, NoiseModel.Gauss, 5, 6);

    [TestCase(1.3)]
    [TestCase(1e-6)]
    public void MeasuresOneCycleInClosedForm(double weight)
    {
        Matrix weights = Matrix.From(2, 2, (i, j) => i == j ? 0 : weight);
        double square = weight * weight;
        Assert.That(Cycles.Of(weights, [1, 1e3], 1, CycleSeries.Exponential).Measure, Is.EqualTo(Math.Pow(2 * Math.Sinh(square / 2), 2)).Within(1e-6).Percent);
        Assert.That(Cycles.Of(weights, [1, 1e3], 1, CycleSeries.Polynomial).Measure, Is.EqualTo(square * square / 2).Within(1e-6).Percent);
    }

    [Test]
    public void SlopesOfTheCyclesMatchDifferences([Values] bool polynomial)
    {
        var random = new Random(1);
        Matrix weights = Matrix.From(5, 5, (i, j) => i == j ? 0 : random.NextDouble() - 0.5);
        Cycles Measure() => Cycles.Of(weights, [1, 2, 3, 0.5, 1], 2, polynomial ? CycleSeries.Polynomial : CycleSeries.Exponential);
        foreach ((int i, int j) in Graph.Pairs(5))
        {
            Cycles before = Measure();
            double square = weights[i, j] * weights[i, j];
            weights[i, j] = Math.Sqrt(square + 1e-7);
            Assert.That((Measure().Measure - before.Measure) / 1e-7, Is.EqualTo(before.Slopes[i, j]).Within(0.01).Percent);
        }
    }

    [TestCase(Method.Deterministic, 1e-5)]
    [TestCase(Method.Adaptive, 0.02)]
    [TestCase(Method.Paper, 0.1)]
    public void FindsTheLassoOfCoordinateDescent(Method method, double tolerance)
    {
        (Table data, Table truth) = Small.Generate(1000, 3);
        Matrix weights = Fit(data.Values, new FitSettings { Method = method, Threshold = 0 });
        Assert.That(weights.Entries, Is.EqualTo(CoordinateDescent(data.Values, Graph.Order(weights), 0.1).Entries).Within(tolerance));
        Assert.That(Graph.Edges(truth.Values), Is.SubsetOf(Graph.Edges(weights)));
    }

    [Test]
    public void RecoversAGraphOfTenNodes([Values] bool scaleFree)
    {
        var instance = new Instance(scaleFree ? GraphModel.Sf : GraphModel.Er, scaleFree ? NoiseModel.Exp : NoiseModel.Gauss, 10, 20);
        (Table data, Table truth) = instance.Generate(1000, 0);
        Assert.That(Accuracy.Of(Fit(data.Values, new FitSettings()), truth.Values).Shd, Is.AtMost(3));
    }

    [Test]
    public void HuberLossResistsOutliers()
    {
        var random = new Random(0);
        Matrix data = Matrix.From(1000, 2, (_, _) => 4 * (random.NextDouble() - 0.5));
        for (int row = 0; row < data.Rows; row++)
        {
            data[row, 1] += (row % 50 == 0 ? -60 : 1.5) * data[row, 0];
        }

        Assert.That(Fit(data, new FitSettings { Loss = Loss.Huber, L1 = 0 })[0, 1], Is.EqualTo(1.5).Within(0.15));
        Assert.That(Fit(data, new FitSettings { L1 = 0 })[0, 1], Is.LessThan(1));
    }

    [TestCase(1e-8)]
    [TestCase(1e8)]
    public void UnitsDoNotChangeTheFit(double unit)
    {
        Matrix data = Small.Generate(1000, 3).Data.Values;
        Matrix scaled = Fit(data.Scaled(unit), new FitSettings { L1 = 0.1 * unit * unit });
        Assert.That(scaled.Entries, Is.EqualTo(Fit(data, new FitSettings()).Entries).Within(0.03));
    }

    [Test]
    public void AwkwardDataGivesADag([Values("copy", "wide", "units", "tiny")] string kind, [Values] Method method, [Values(0, 0.1)] double l1)
    {
        Matrix data = Small.Generate(kind == "wide" ? 3 : 300, 5).Data.Values;
        data = Matrix.From(data.Rows, data.Columns, (row, column) => kind switch
        {
            "copy" => data[row, Math.Max(column, 1)],
            "units" => data[row, column] * Math.Pow(1000, column - 2),
            "tiny" => data[row, column] * 1e-9,
            _ => data[row, column],
        });
        Matrix weights = Fit(data, new FitSettings { Method = method, L1 = l1, Threshold = 0 });
        Assert.That(weights.Entries.All(double.IsFinite));
        Assert.That(Matrix<double>.Build.Dense(5, 5, (i, j) => weights[i, j] != 0 ? 1 : 0).Power(5).Enumerate(), Has.All.Zero);
    }

    [Test]
    public void CountsAReversedEdgeOnce()
    {
        Matrix truth = new(4, 4) { [0, 1] = 1, [1, 2] = 1, [2, 3] = 1 };
        Matrix learned = new(4, 4) { [0, 1] = 1, [2, 1] = 1, [0, 3] = 1 };
        Assert.That(Accuracy.Of(learned, truth), Is.EqualTo(new Accuracy(2.0 / 3, 1.0 / 3, 2.0 / 3, 3, 2)));
    }

    [Test]
    public void InstancesFollowTheirModel()
    {
        foreach (Instance instance in Instance.OfPaper)
        {
            (Table data, Table truth) = instance.Generate(2000, 1);
            int density = instance.Edges / instance.Nodes;
            int lostAtTheStart = instance.Model == GraphModel.Sf ? density * (density + 1) / 2 : 0;
            Assert.That(Graph.Edges(truth.Values).Count(), Is.EqualTo(instance.Edges - lostAtTheStart));
            var observations = new Observations(data.Values, new FitSettings());
            Assert.That(Enumerable.Range(0, instance.Nodes).Select(node => observations.ResidualVariance(node, truth.Values)), Has.All.EqualTo(1).Within(0.25));
        }
    }

    private static Matrix Fit(Matrix data, FitSettings settings) => new Learner(data, settings, (_, _) => { }).Fit();

    private static Matrix CoordinateDescent(Matrix data, int[] order, double l1)
    {
        var centred = Matrix<double>.Build.DenseOfColumnVectors(
            order.Order().Select(node => Vector<double>.Build.Dense(data.Column(node)) - data.Column(node).Average()));
        Matrix<double> gram = centred.TransposeThisAndMultiply(centred) / data.Rows;
        var weights = new Matrix(order.Length, order.Length);
        for (int sweep = 0; sweep < 3000; sweep++)
        {
            foreach ((int parent, int child) in Graph.Pairs(order.Length).Where(pair => pair.From < pair.To).Select(pair => (order[pair.From], order[pair.To])))
            {
                weights[parent, child] = 0;
                double pull = gram[parent, child] - order.Sum(other => gram[parent, other] * weights[other, child]);
                weights[parent, child] = Math.Sign(pull) * Math.Max(Math.Abs(pull) - l1, 0) / gram[parent, parent];
            }
        }

        return weights;
    }
}
