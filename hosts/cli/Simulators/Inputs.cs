using System.IO.Hashing;
using System.Text;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

internal enum InputKind
{
    Variable,
    Parameter,
    Uncertain,
}

/// <summary>A number that a simulator can be given. <paramref name="Source"/> is the simulator's own name for it.</summary>
internal sealed record Input(string Name, string Source, InputKind Kind, bool IsInteger, int Line);

/// <summary>The variables, then the parameters, then the uncertain values.</summary>
internal sealed class Inputs(ProblemFile file)
{
    public IReadOnlyList<Input> All { get; } =
    [
        .. file.Variables.Select(entry => new Input(entry.Name, entry.Source, InputKind.Variable, entry.IsInteger, entry.Line)),
        .. file.Parameters.Select(entry => new Input(entry.Name, entry.Source, InputKind.Parameter, false, entry.Line)),
        .. file.Uncertain.Select(entry => new Input(entry.Name, entry.Source, InputKind.Uncertain, false, entry.Line)),
    ];

    /// <summary>False for a parameter that a formula uses and that has no source, such as a limit, which the simulator need not know.</summary>
    public bool IsForSimulator(Input input) => input.Kind != InputKind.Parameter || input.Source != input.Name || !file.IsInFormula(input.Name);

    /// <summary>A value for each of <see cref="All"/>.</summary>
    public double[] ValuesFor(Run run) => [.. run.X, .. file.Parameters.Select(entry => entry.Value), .. file.Uncertain.Select(entry => Draw(entry, run.Seed))];

    /// <summary>The draw depends on the name and the seed alone. Journals rest on it, so it never changes.</summary>
    private static double Draw(Uncertain entry, int seed)
    {
        UInt128 bits = XxHash128.HashToUInt128(Encoding.UTF8.GetBytes($"{entry.Name} {seed}"));
        (double u, double v) = (Fraction((ulong)bits), Fraction((ulong)(bits >> 64)));
        double normal = Math.Sqrt(-2 * Math.Log(u)) * Math.Cos(2 * Math.PI * v);
        switch (entry.Distribution)
        {
            case Distribution.Uniform:
                return Math.Min(entry.First + (u * (entry.Second - entry.First)), entry.Second);
            case Distribution.Lognormal:
                double logVariance = 2 * Math.Log(double.Hypot(1, entry.Second / entry.First));
                return entry.First * Math.Exp((Math.Sqrt(logVariance) * normal) - (logVariance / 2));
            default:
                return entry.First + (entry.Second * normal);
        }
    }

    /// <summary>Above 0 and below 1.</summary>
    private static double Fraction(ulong bits) => ((bits >> 12) + 0.5) / (1UL << 52);
}
