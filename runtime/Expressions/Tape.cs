namespace NoisySqp.Expressions;

/// <summary>An immutable expression in evaluation order, differentiated in reverse mode. The last node is the result.</summary>
internal sealed class Tape(Node[] nodes)
{
    /// <summary>Why valid text may not mean what it says. Problem files refuse it; programs and checkpoints that hold it must go on working.</summary>
    public SolverException? Doubt { get; init; }

    public int Length => nodes.Length;

    public int ScratchLength => 2 * nodes.Length;

    /// <summary>The variables that it names, each once and in order.</summary>
    public int[] Variables => field ??= [.. nodes.Where(node => node.Operation == Operation.Variable).Select(node => node.Left).Distinct().Order()];

    /// <summary>1 if it is one variable, -1 if it is that negated, and otherwise 0.</summary>
    public int SignOfLoneVariable => nodes switch
    {
        [{ Operation: Operation.Variable }] => 1,
        [{ Operation: Operation.Variable }, { Operation: Operation.Negate }] => -1,
        _ => 0,
    };

    /// <summary>
    /// The value at <paramref name="x"/>. Overwrites <paramref name="gradient"/> unless that is empty; it can hold an
    /// infinity where the value is finite, as for <c>sqrt(x)</c> at 0. Neither allocates nor recurses.
    /// </summary>
    public double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> scratch, Span<double> gradient)
    {
        gradient.Clear();
        return Accumulate(x, parameters, scratch, gradient);
    }

    /// <summary>As <see cref="Evaluate"/>, but it adds to the gradient, and touches only the entries of <see cref="Variables"/>.</summary>
    public double Accumulate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> scratch, Span<double> gradient)
    {
        Span<double> values = scratch[..nodes.Length];
        for (int i = 0; i < nodes.Length; i++)
        {
            ref readonly Node node = ref nodes[i];
            values[i] = node.Operation switch
            {
                Operation.Constant => node.Constant,
                Operation.Variable => x[node.Left],
                Operation.Parameter => parameters[node.Left],
                _ => Calculus.Value(node.Operation, values[node.Left], values[node.Right]),
            };
        }

        if (!gradient.IsEmpty)
        {
            Differentiate(values, scratch.Slice(nodes.Length, nodes.Length), gradient);
        }

        return values[^1];
    }

    // The nodes form a tree, so each adjoint is written once, by the node's parent, before it is read.
    private void Differentiate(ReadOnlySpan<double> values, Span<double> adjoints, Span<double> gradient)
    {
        adjoints[^1] = 1;
        for (int i = nodes.Length - 1; i >= 0; i--)
        {
            ref readonly Node node = ref nodes[i];
            if (!node.Varies)
            {
                continue;
            }

            if (node.Operation == Operation.Variable)
            {
                gradient[node.Left] += adjoints[i];
                continue;
            }

            (double a, double b) = (values[node.Left], values[node.Right]);
            if (nodes[node.Left].Varies)
            {
                adjoints[node.Left] = Calculus.Chain(adjoints[i], Calculus.LeftPartial(node.Operation, a, b, values[i]));
            }

            if (Calculus.IsBinary(node.Operation) && nodes[node.Right].Varies)
            {
                adjoints[node.Right] = Calculus.Chain(adjoints[i], Calculus.RightPartial(node.Operation, a, b, values[i]));
            }
        }
    }
}
