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

    /// <summary>Takes the top operand off, to be put back by <see cref="Push(Node[])"/>. It must be the only one.</summary>
    public Node[] Take()
    {
        Node[] operand = [.. nodes];
        nodes.Clear();
        operands.Clear();
        return operand;
    }

    public void Push(Node[] operand)
    {
        int shift = nodes.Count;
        nodes.AddRange(operand.Select(node => node.Operation <= Operation.Parameter ? node : node with { Left = node.Left + shift, Right = node.Right + shift }));
        operands.Push(nodes.Count - 1);
    }

    public Tape Build(SolverException? doubt) => new([.. nodes]) { Doubt = doubt };
}
