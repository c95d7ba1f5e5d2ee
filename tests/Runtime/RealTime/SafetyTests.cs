using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.RealTime;

[Parallelizable(ParallelScope.All)]
[TestFixtureSource(nameof(Kinds))]
public class SafetyTests(HostKind kind)
{
    private static readonly Plant Corner = new("(x - 2)^2 + (y - 3)^2", [-1, 2])
    {
        Rows = [new("y - x^2", ">=", 0, Safe: true), new("x + y", "<=", 2, Safe: true)],
        QuietPoint = [0.5, 1.5],
    };

    private static HostKind[] Kinds => [.. HostKind.All.Where(each => each.Method == Method.Adaptive)];

    [Test]
    public void FromInside([Values] RowForm form) => Run(Scenario.Standard with { Rows = Scenario.Guarded.Rows }, form);

    [Test]
    public void WithMoveLimits([Values] RowForm form) => Run(Scenario.Guarded, form);

    [Test]
    public void WithMoveLimitsAlone() => Run(Scenario.Guarded with { Rows = Scenario.Standard.Rows }, RowForm.Text);

    [Test]
    public void FromOutside([Values] RowForm form) => Run(Scenario.Guarded with { Start = [2.5, -1, 2, 0] }, form);

    [Test]
    public void FromACorner([Values] RowForm form) => Run(Corner with { Start = [1, 1] }, form);

    [Test]
    public void AroundAConcaveEdge([Values] RowForm form) => Run(Corner, form);

    [Test]
    public void WhileRunsCrash() => Run(Scenario.Guarded with { FailureRate = 0.1 }, RowForm.Text);

    private void Run(Plant plant, RowForm form)
    {
        var points = new List<double[]>();
        using var solver = new Solver(plant.ToProblem(kind.HasGradient, form), kind.Options(3000));
        Result result = new Simulator(plant, kind) { OnSample = points.Add }.Finish(solver);
        foreach (Row row in plant.Rows.Where(row => row.Safe))
        {
            var function = Expression.Parse(row.Function, plant.Names);
            bool Holds(double[] x) => function.Evaluate(x) is double value && row.Lower <= value && value <= row.Upper;
            double[][] guarded = [.. points.Prepend(plant.Start).SkipWhile(x => !Holds(x))];
            Assert.That(guarded, Is.Not.Empty);
            Assert.That(guarded.Where(x => !Holds(x)).Take(1), Is.Empty, $"A sample breaks {row}.");
        }

        for (int i = 0; i < plant.MoveLimits?.Length; i++)
        {
            Assert.That(points.Zip(points.Skip(1), (a, b) => Math.Abs(b[i] - a[i])).Max(), Is.AtMost(plant.MoveLimits[i]), $"Variable {i}");
        }

        Assert.That(result.X, Is.EqualTo(plant.QuietPoint).Within(kind.Noise == NoiseKind.None ? 1e-4 : 0.15), result.ToString());
    }
}
