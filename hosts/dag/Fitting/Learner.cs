using NoisySqp.Dag.Graphs;

namespace NoisySqp.Dag.Fitting;

/// <summary>Fits NOTEARS's model: a falling limit on the cycles orders the nodes, and then each is fitted to those before it.</summary>
internal sealed class Learner(Matrix observations, FitSettings settings, Action<string, Result> onStage)
{
    private const double FirstLimit = 10;
    private const double Tightening = 4;
    private const int Stages = 7;
    private readonly Observations data = new(observations, settings);
    private ulong runs;

    /// <summary>The most nodes whose pairs the solver takes as variables.</summary>
    public static int MostNodes => (int)(0.5 + Math.Sqrt(Limits.DenseVariables + 0.25));

    /// <summary>The weights of a DAG, none of them under the threshold.</summary>
    public Matrix Fit()
    {
        Matrix relaxed = Relax();
        int[] order = Graph.Order(relaxed);
        var weights = new Matrix(data.Nodes, data.Nodes);
        for (int rank = 1; rank < order.Length; rank++)
        {
            Result result = new Lasso(data, settings.L1, relaxed, order[rank], order[..rank]).Solve(NextOptions(), weights);
            Report($"node {rank + 1} of {order.Length}", result);
        }

        return Matrix.From(data.Nodes, data.Nodes, (i, j) => Math.Abs(weights[i, j]) >= settings.Threshold ? weights[i, j] : 0);
    }

    private Matrix Relax()
    {
        var weights = new Matrix(data.Nodes, data.Nodes);
        double price = 0;
        for (int stage = 0; stage < Stages; stage++)
        {
            double limit = FirstLimit / Math.Pow(Tightening, stage);

            // The cost is about linear in the root of h, so the price of h grows by the root of the tightening.
            var relaxation = new Relaxation(data, settings, weights, limit, price * Math.Sqrt(Tightening));
            (weights, price, Result result) = relaxation.Solve(NextOptions() with { ConstraintTolerance = 1e-3, XTolerance = 3e-3 });
            Report($"cycles under {limit:G2}", result);
        }

        return weights;
    }

    private void Report(string stage, Result result)
    {
        onStage(stage, result);
        if (result.Status is Status.EvaluationFailed or Status.Unbounded)
        {
            throw new FitException($"The fit failed at '{stage}'. {result.Message}");
        }
    }

    private SolverOptions NextOptions()
    {
        var options = new SolverOptions { Method = settings.Method, Seed = (settings.Seed << 8) + runs++ };
        return settings.Method switch
        {
            Method.Paper => options with { BatchSize = 16, MaxIterations = 100, Budget = 1 << 20 },
            Method.Deterministic => options with { MaxIterations = 60 },
            _ => options with { Budget = 2000, MaxIterations = 100 },
        };
    }
}

/// <summary>The solver could not fit data that was read well.</summary>
internal sealed class FitException(string message) : Exception(message);
