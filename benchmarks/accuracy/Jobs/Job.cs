using System.Text.Json;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Jobs;

internal sealed record Variable(string Name, double Start, double Min, double Max);

/// <summary>A job's solution. A violation is charged at its row's price, and an oracle's excess is Limit[0] / runs^Limit[1].</summary>
internal sealed record Reference(double[] X, double[] Cost, double[] Prices, double[] Multipliers, double[] Limit, double[] StartExcess);

/// <summary>A simulator with named outputs, and a goal written over their expected values.</summary>
internal sealed class Job(string name, Variable[] variables, string[] outputs, string objective, string[] constraints, int drawCount, Func<double[], OutputRun> setTo)
{
    /// <summary>Enough runs to place a mean within a twentieth of one run's noise, and to be exact where the noise is linear.</summary>
    public const int FewRuns = 400;

    private static readonly JsonSerializerOptions SnakeCase = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };
    private static readonly Dictionary<string, Reference> References = ReadReferences();
    private readonly Lock drawing = new();
    private double[]? truthDraws;

    public string Name => name;

    public Variable[] Variables => variables;

    public string[] Outputs => outputs;

    public string Objective => objective;

    public string[] Constraints => constraints;

    public int DrawCount => drawCount;

    public Func<double[], OutputRun> SetTo => setTo;

    public Action<Span<double>>? Shape { get; init; }

    /// <summary>The runs whose mean counts as the truth.</summary>
    public int TruthRuns { get; init; } = 40_000;

    public Reference Reference => References[name];

    public double[] Start => [.. variables.Select(variable => variable.Start)];

    public bool IsEquality(int row) => constraints[row].Contains("==", StringComparison.Ordinal);

    public bool IsMeasuredLimit(int row) => !IsEquality(row) && constraints[row].Split(' ', '^').Intersect(outputs).Any();

    public Problem ToProblem(bool safe)
    {
        Problem problem = new Problem(Start).SetNames([.. variables.Select(variable => variable.Name)]).SetOutputs(outputs).SetObjective(objective)
            .SetBounds([.. variables.Select(variable => variable.Min)], [.. variables.Select(variable => variable.Max)]);
        for (int row = 0; row < constraints.Length; row++)
        {
            problem.AddExpression(constraints[row], safe: safe && IsMeasuredLimit(row));
        }

        return problem;
    }

    /// <summary>The outputs of the first of the truth's runs, one run after another.</summary>
    public double[] Runs(double[] x, int count)
    {
        double[] draws;
        lock (drawing)
        {
            draws = truthDraws ??= Draw();
        }

        OutputRun run = setTo(x);
        double[] values = new double[count * outputs.Length];
        for (int i = 0; i < count; i++)
        {
            run(draws.AsSpan(i * drawCount, drawCount), values.AsSpan(i * outputs.Length, outputs.Length));
        }

        return values;
    }

    private static Dictionary<string, Reference> ReadReferences()
    {
        using Stream stream = typeof(Job).Assembly.GetManifestResourceStream("references.json")!;
        return JsonSerializer.Deserialize<Dictionary<string, Reference>>(stream, SnakeCase)!;
    }

    // Mirrored pairs, with each draw scaled to variance 1, so that the first two moments are exact.
    private double[] Draw()
    {
        var stream = new RandomStream(20_261_222);
        double[] draws = new double[TruthRuns * drawCount];
        double[] squares = new double[drawCount];
        for (int run = 0; run < TruthRuns; run += 2)
        {
            for (int j = 0; j < drawCount; j++)
            {
                double z = stream.NextNormal();
                (draws[(run * drawCount) + j], draws[((run + 1) * drawCount) + j]) = (z, -z);
                squares[j] += 2 * z * z / TruthRuns;
            }
        }

        for (int run = 0; run < TruthRuns; run++)
        {
            Span<double> own = draws.AsSpan(run * drawCount, drawCount);
            for (int j = 0; j < drawCount; j++)
            {
                own[j] /= Math.Sqrt(squares[j]);
            }

            Shape?.Invoke(own);
        }

        return draws;
    }
}
