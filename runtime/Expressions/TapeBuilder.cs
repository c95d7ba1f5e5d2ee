namespace NoisySqp.Expressions;

/// <summary>Builds a <see cref="Tape"/> from operands and operations in postfix order, folding constants.</summary>
internal sealed class TapeBuilder
{
    private readonly List<Node> nodes = [];
    private readonly Stack<int> operands = new();

    /// <summary>The top operand's value, if it is a constant.</summary>
    public double? Constant => nodes[^1].Operation == Operation.Constant ? nodes[^1].Constant : null;

    public void Push(Node node)
    {
        operands.Push(nodes.Count);
        nodes.Add(node);
    }

    public void Apply(Operation operation)
    {
        if (operation == Operation.Power && Constant == 2)
        {
            nodes.RemoveAt(operands.Pop());
            operation = Operation.Square;
        }

        int right = operands.Pop();
        int left = Calculus.IsBinary(operation) ? operands.Pop() : right;
        (Node a, Node b) = (nodes[left], nodes[right]);
        if (a.Operation == Operation.Constant && b.Operation == Operation.Constant)
        {
            nodes.RemoveRange(left, nodes.Count - left);
            Push(Node.Number(Calculus.Value(operation, a.Constant, b.Constant)));
        }
        else
        {
            Push(new Node(operation, a.Varies || b.Varies, left, right));
        }
    }

    public Tape Build() => new([.. nodes]);
}
