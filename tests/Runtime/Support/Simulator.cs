using System.Globalization;

namespace NoisySqp.Tests.Support;

/// <summary>
/// Evaluates a <see cref="Plant"/> for a solver. Fresh noise is drawn from the ticket and the seed together, so that
/// a sample does not depend on when it is evaluated.
/// </summary>
public sealed class Simulator(Plant plant, HostKind kind)
{
    /// <summary>The standard deviation of the cost, and of each slope, in the plant's units.</summary>
    public const double NoiseLevel = 0.1;
    private readonly Expression cost = Expression.Parse(plant.Cost, plant.Names);
    private readonly Expression[] rows = [.. plant.Rows.Select(row => Expression.Parse(row.Function, plant.Names))];
    private readonly double[] derivatives = new double[plant.Start.Length * Math.Max(1, plant.Rows.Length)];
    private readonly double[] rowValues = new double[plant.Rows.Length];

    public long Samples { get; private set; }

    /// <summary>Sees the point of each sample, in the order they are drawn.</summary>
    public Action<double[]>? OnSample { get; init; }

    public double Sample(ReadOnlySpan<double> x, long ticket, ulong seed, Span<double> gradient)
    {
        Samples++;
        OnSample?.Invoke(x.ToArray());
        ulong fresh = new Draws((ulong)ticket).Bits() ^ seed;
        double value = cost.Evaluate(x, gradient);
        if (plant.FailsAt?.Invoke(x.ToArray()) == true || new Draws(~fresh).Uniform() < plant.FailureRate)
        {
            gradient.Fill(double.NaN);
            return double.NaN;
        }

        if (kind.Noise != NoiseKind.None)
        {
            value = AddNoise(x, value, gradient, new Draws(kind.Noise == NoiseKind.Seeded ? seed : fresh));
        }

        foreach (ref double slope in gradient)
        {
            slope = Printed(slope);
        }

        return Printed(value);
    }

    public void Constraints(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian)
    {
        int width = jacobian.IsEmpty ? 0 : x.Length;
        for (int i = 0; i < rows.Length; i++)
        {
            values[i] = rows[i].Evaluate(x, jacobian.Slice(i * width, width));
        }
    }

    /// <summary>Tells the constraints, or the next <paramref name="most"/> samples one at a time.</summary>
    public void Answer(Solver solver, Request request, int most = int.MaxValue)
    {
        if (!plant.WithinBounds(request.X))
        {
            Assert.Fail($"Request {request.Ticket} is outside the bounds, at ({string.Join(", ", request.X.ToArray())}).");
        }

        int width = request.NeedsDerivatives ? request.X.Length : 0;
        if (request.Kind == RequestKind.Constraints)
        {
            Span<double> jacobian = derivatives.AsSpan(0, width * rows.Length);
            Constraints(request.X, rowValues, jacobian);
            solver.TellConstraints(request.Ticket, rowValues, jacobian);
        }

        Span<double> gradient = derivatives.AsSpan(0, width);
        for (int i = 0; i < Math.Min(most, request.Count); i++)
        {
            solver.Tell(request.Ticket, Sample(request.X, request.Ticket, request.Seed(i), gradient), gradient);
        }
    }

    /// <summary>Answers each request as it comes, until the run ends or <paramref name="requests"/> are answered.</summary>
    public void Drive(Solver solver, int requests = 1_000_000)
    {
        while (requests > 0)
        {
            switch (solver.Ask(out Request request))
            {
                case AskOutcome.Request:
                    Answer(solver, request);
                    requests--;
                    break;
                case AskOutcome.Waiting:
                    throw new AssertionException("The solver waits, though every request has been told.");
                case AskOutcome.Finished:
                    return;
            }
        }
    }

    public Result Finish(Solver solver)
    {
        Drive(solver);
        Result result = solver.GetResult();
        Assert.That(result.Status, Is.Not.EqualTo(Status.Running), "The run does not end.");
        return result;
    }

    private double AddNoise(ReadOnlySpan<double> x, double value, Span<double> gradient, Draws draws)
    {
        double size = NoiseLevel * plant.CostUnit;
        double common = draws.Next(plant.Shape);
        if (plant.Shape == NoiseShape.GrowsWithCost)
        {
            foreach (ref double slope in gradient)
            {
                slope *= 1 + (NoiseLevel * common);
            }

            value *= 1 + (NoiseLevel * common);
        }
        else
        {
            value += size * common;
        }

        for (int i = 0; i < x.Length && plant.Shape != NoiseShape.Additive; i++)
        {
            double tilt = size * draws.Next(plant.Shape) / plant.Units[i];
            value += tilt * (x[i] - plant.QuietPoint[i]);
            if (!gradient.IsEmpty)
            {
                gradient[i] += tilt;
            }
        }

        return value;
    }

    private double Printed(double value) => plant.PrintedDigits is int digits
        ? double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
        : value;
}
