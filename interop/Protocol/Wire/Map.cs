using System.Runtime.CompilerServices;
using System.Text;
using MessagePack;

namespace NoisySqp.Protocol.Wire;

/// <summary>The values of a map under keys that are known beforehand, found in one pass with nothing allocated.</summary>
internal readonly struct Map
{
    private readonly ReadOnlyMemory<byte> bytes;
    private readonly string[] keys;
    private readonly Places places;

    private Map(Value map, string[] keys, bool strict)
    {
        this.keys = keys;
        bytes = map.Type == MessagePackType.Map || map.IsNil ? map.Bytes : throw map.Mismatch("a map");
        if (map.IsNil)
        {
            return;
        }

        ReadOnlySpan<byte> span = bytes.Span;
        Token header = Token.First(span);
        int position = header.Header;
        for (long left = header.Children / 2; left > 0; left--)
        {
            Token key = Token.First(span[position..]);
            bool isText = MessagePackCode.ToMessagePackType(span[position]) == MessagePackType.String;
            int slot = isText ? Find(span.Slice(position + key.Header, (int)key.Payload)) : -1;
            if (slot < 0 ? strict : places[slot].Length > 0)
            {
                throw Unwanted(map.Name, new Value(bytes[position..], $"A key of {map.Name}").Text(Limits.NameLength));
            }

            position += isText ? (int)key.Size : Token.ValueLength(span[position..]);
            int length = left == 1 ? span.Length - position : Token.ValueLength(span[position..]);
            if (slot >= 0)
            {
                places[slot] = (position, length);
            }

            position += length;
        }
    }

    public Value Whole => new(bytes, "the map");

    public Value this[string key]
    {
        get
        {
            // Literals are interned, so comparing references is enough.
            int slot = 0;
            while (!ReferenceEquals(keys[slot], key))
            {
                slot++;
            }

            return new Value(bytes.Slice(places[slot].Start, places[slot].Length), key);
        }
    }

    /// <summary>Reads a client's map, where an unknown key is a mistake. Nil is an empty map.</summary>
    public static Map Strict(Value map, string[] keys) => new(map, keys, strict: true);

    /// <summary>Reads a service's map, to which a later release may have added keys.</summary>
    public static Map Lenient(Value map, string[] keys) => new(map, keys, strict: false);

    /// <summary>Refuses any value but those under <paramref name="allowed"/>, where one map has several forms.</summary>
    public void AllowOnly(string form, params ReadOnlySpan<string> allowed)
    {
        for (int slot = 0; slot < keys.Length; slot++)
        {
            if (places[slot].Length > 0 && !allowed.Contains(keys[slot]) && !this[keys[slot]].IsNil)
            {
                throw SolverException.Invalid($"{keys[slot]} does not belong in {form}.");
            }
        }
    }

    private int Find(ReadOnlySpan<byte> key)
    {
        for (int slot = 0; slot < keys.Length; slot++)
        {
            if (keys[slot].Length == key.Length && Ascii.Equals(key, keys[slot]))
            {
                return slot;
            }
        }

        return -1;
    }

    private SolverException Unwanted(string owner, string key) => keys.Contains(key)
        ? SolverException.Invalid($"The key '{key}' comes twice in {owner}.")
        : SolverException.Invalid($"There is no key '{key}' in {owner}. The keys are: {(keys.Length == 0 ? "none" : string.Join(", ", keys))}.");

    [InlineArray(16)]
    private struct Places
    {
        private (int Start, int Length) first;
    }
}
