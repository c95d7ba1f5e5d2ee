namespace NoisySqp.Protocol.Wire;

/// <summary>Walks the children of an array or a map.</summary>
internal struct Items
{
    private readonly string name;
    private ReadOnlyMemory<byte> rest;

    public Items(Value container)
    {
        Token token = Token.First(container.Bytes.Span);
        name = container.Name;
        rest = container.Bytes[token.Header..];
        Remaining = (int)token.Children;
    }

    public int Remaining { get; private set; }

    public Value Next() => Next(name);

    /// <summary>The next child, which is nil once they have run out.</summary>
    public Value Next(string childName)
    {
        if (Remaining == 0)
        {
            return new Value(default, childName);
        }

        // Values are cut exactly, so the last child is all that is left.
        int length = --Remaining == 0 ? rest.Length : Token.ValueLength(rest.Span);
        var child = new Value(rest[..length], childName);
        rest = rest[length..];
        return child;
    }
}
