using System.CommandLine;
using NoisySqp.Cli.Reports;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Solving;

/// <summary><c>noisysqp solve</c>: minimises the formula in a problem file.</summary>
internal static class SolveCommand
{
    public static Command Create()
    {
        var command = new Command("solve", "Minimise the formula in a problem file.");
        var arguments = new ProblemArguments(command);
        command.SetAction(parsed => Solve(arguments, parsed));
        return command;
    }

    private static int Solve(ProblemArguments arguments, ParseResult parsed)
    {
        ProblemFile file = arguments.Load(parsed);
        if (file.HasFormulasOfOutputs)
        {
            throw new ProblemFileException(file.Path, 0, "The problem has outputs, which only a simulator can give. Use noisysqp tune.");
        }

        Problem problem = file.CreateProblem(hasGradient: true);
        GradientSample objective = WithParameters(file, Objective(file));
        var defaults = new SolverOptions { Method = file.IsGuarded || file.Variables.Any(variable => variable.IsInteger) ? Method.Adaptive : Method.Deterministic };
        SolverOptions options = arguments.Override(file.CreateOptions(defaults), parsed);

        using var interruption = new Interruption();
        Result result = Solver.Minimize(objective, problem, options, onIteration: solver =>
        {
            if (interruption.Token.IsCancellationRequested)
            {
                solver.Stop();
            }
        });
        return new Report(file, result).Print(arguments.WantsJson(parsed));
    }

    /// <summary>The cost to minimise, from an objective of the variables and then the parameters.</summary>
    private static GradientSample WithParameters(ProblemFile file, GradientSample objective)
    {
        double[] point = [.. new double[file.Variables.Count], .. file.Parameters.Select(parameter => parameter.Value)];
        double[] slope = new double[point.Length];
        return (x, seed, gradient) =>
        {
            x.CopyTo(point);
            double value = objective(point, seed, slope);
            for (int i = 0; i < gradient.Length; i++)
            {
                gradient[i] = file.Sign * slope[i];
            }

            return file.Sign * value;
        };
    }

    private static GradientSample Objective(ProblemFile file)
    {
        if (file.Objective is { } formula)
        {
            Expression expression = file.Compile(formula);
            return (x, _, gradient) => expression.Evaluate(x, gradient);
        }

        return file.Benchmark is { Terms.Count: > 0, Parts.Count: 0 } benchmark
            ? SumOfSquares(file, benchmark)
            : throw new ProblemFileException(
                file.Path, 0, "There is nothing to minimise. Add a line such as minimize = \"(x - 2)^2\" above [variables], or use noisysqp tune.");
    }

    /// <summary>A test problem's objective with no noise.</summary>
    private static GradientSample SumOfSquares(ProblemFile file, Benchmark benchmark)
    {
        Expression[] terms = [.. benchmark.Terms.Select(file.Compile)];
        double[] slope = new double[file.Variables.Count + file.Parameters.Count];
        return (x, _, gradient) =>
        {
            double sum = benchmark.Constant;
            gradient.Clear();
            foreach ((Expression term, double weight) in terms.Zip(benchmark.Weights))
            {
                double value = term.Evaluate(x, slope);
                sum += weight * value * value;
                for (int i = 0; i < gradient.Length; i++)
                {
                    gradient[i] += 2 * weight * value * slope[i];
                }
            }

            return sum;
        };
    }
}
