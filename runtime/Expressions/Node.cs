namespace NoisySqp.Expressions;

/// <summary>
/// One step of a <see cref="Tape"/>. <paramref name="Left"/> and <paramref name="Right"/> are earlier nodes (the same
/// one for a unary operation), except that a variable or parameter keeps its number in <paramref name="Left"/>.
/// <paramref name="Varies"/> says whether the node depends on any variable.
/// </summary>
internal readonly record struct Node(Operation Operation, bool Varies, int Left, int Right = 0, double Constant = 0)
{
    public static Node Number(double value) => new(Operation.Constant, false, 0, Constant: value);

    public static Node Variable(int index) => new(Operation.Variable, true, index);

    public static Node Parameter(int index) => new(Operation.Parameter, false, index);
}
