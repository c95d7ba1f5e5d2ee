using System.CommandLine;
using NoisySqp.Dag.Fitting;

namespace NoisySqp.Dag.Commands;

/// <summary>The flags that choose the model and the minibatches.</summary>
internal sealed class FitOptions
{
    private static readonly FitSettings Defaults = new();
    private readonly Option<Loss> loss = Flag.Choice("--loss", "The loss on each residual", Defaults.Loss);
    private readonly Option<double> l1 = Flag.Number("--l1", "The weight of the l1 term", Defaults.L1, 0, 1e12);
    private readonly Option<CycleSeries> acyclicity = Flag.Choice("--acyclicity", "The series that measures cycles", Defaults.Acyclicity);
    private readonly Option<double> threshold = Flag.Number("--threshold", "Smaller weights become 0", Defaults.Threshold, 0, 1e12);
    private readonly Option<int> batch = Flag.Number("--batch", "The rows in a minibatch", Defaults.BatchRows, 16, 100_000);
    private readonly Option<int> seed = Flag.Number("--seed", "Chooses the minibatches, and any random instances", 0, 0, int.MaxValue);

    public FitOptions(Command command)
    {
        foreach (Option option in (Option[])[loss, l1, acyclicity, threshold, batch, seed])
        {
            command.Add(option);
        }
    }

    public FitSettings Read(ParseResult arguments) => new()
    {
        Loss = arguments.GetValue(loss),
        L1 = arguments.GetValue(l1),
        Acyclicity = arguments.GetValue(acyclicity),
        Threshold = arguments.GetValue(threshold),
        BatchRows = arguments.GetValue(batch),
        Seed = (ulong)arguments.GetValue(seed),
    };
}
