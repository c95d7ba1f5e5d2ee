using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Scoring;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Comparison;

/// <summary>One of NLopt's methods on batch means. Where seeds repeat, every batch has the same seeds.</summary>
internal sealed unsafe class NloptRun(TestProblem problem, Row row, int batch, ulong seed)
{
    private const double ConstraintTolerance = 1e-7;
    private const double StepTolerance = 1e-10;
    private readonly Simulator simulator = new(problem, row.Noise, seed);
    private nint optimiser;

    // With fresh noise, this step balances the error that noise gives a difference against that of curvature.
    private double DifferenceStep => row.Seeded ? 1e-7 : Math.Sqrt(row.Noise.Level / Math.Sqrt(batch));

    public Trial Run(string algorithm)
    {
        optimiser = Nlopt.Create(Nlopt.Algorithm(algorithm), (uint)problem.VariableCount);
        Nlopt.Function cost = Cost;
        Nlopt.Function constraint = Constraint;
        try
        {
            Check(Nlopt.SetCost(optimiser, cost, 0));
            Check(Nlopt.SetLower(optimiser, problem.Lower));
            Check(Nlopt.SetUpper(optimiser, problem.Upper));
            Check(Nlopt.SetStepTolerance(optimiser, StepTolerance));
            for (int i = 0; i < problem.Rows.Length; i++)
            {
                Check(problem.Rows[i].IsEquality
                    ? Nlopt.AddEquality(optimiser, constraint, i, ConstraintTolerance)
                    : Nlopt.AddInequality(optimiser, constraint, i, ConstraintTolerance));
            }

            double[] x = [.. problem.Start.Select((start, i) => Math.Clamp(start, problem.Lower[i], problem.Upper[i]))];

            // Whatever stops the run, its best point is judged.
            _ = Nlopt.Optimise(optimiser, x, out _);
            return new Trial(problem, row, seed, x);
        }
        finally
        {
            Nlopt.Destroy(optimiser);
            GC.KeepAlive(cost);
            GC.KeepAlive(constraint);
        }
    }

    private void Check(int code)
    {
        if (code < 0)
        {
            throw new InvalidOperationException($"NLopt refused {problem.Name} with code {code}.");
        }
    }

    private double Constraint(uint count, double* x, double* gradient, nint index) =>
        problem.Rows[index].Function.Evaluate(new Span<double>(x, (int)count), new Span<double>(gradient, gradient is null ? 0 : (int)count));

    private double Cost(uint count, double* point, double* slopes, nint unused)
    {
        var x = new ReadOnlySpan<double>(point, (int)count);
        var gradient = new Span<double>(slopes, slopes is null ? 0 : x.Length);
        int differences = row.HasGradient ? 0 : gradient.Length;
        if (simulator.Samples + ((1L + differences) * batch) > row.Budget)
        {
            _ = Nlopt.Stop(optimiser);
            return double.PositiveInfinity;
        }

        double value = simulator.BatchMean(x, batch, seed, row.HasGradient ? gradient : default);
        Span<double> probe = stackalloc double[x.Length];
        for (int i = 0; i < differences; i++)
        {
            double step = DifferenceStep * problem.Units[i];
            step = x[i] + step <= problem.Upper[i] ? step : -step;
            x.CopyTo(probe);
            probe[i] += step;
            gradient[i] = (simulator.BatchMean(probe, batch, seed, default) - value) / step;
        }

        return value;
    }
}
