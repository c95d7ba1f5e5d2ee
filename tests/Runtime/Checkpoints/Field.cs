using System.Text;
using NoisySqp.Checkpoints;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>A field of a checkpoint, parsed by the format's description in the manual and not by the solver's reader.</summary>
public sealed record Field(string Name, byte[] Payload)
{
    public List<Field> Children => Split(Payload);

    public static List<Field> Of(byte[] checkpoint) => Split(checkpoint[Envelope.HeaderLength..]);

    public static byte[] Join(IEnumerable<Field> fields) =>
    [
        .. fields.SelectMany(field => (byte[])
            [(byte)field.Name.Length, .. Encoding.ASCII.GetBytes(field.Name), .. BitConverter.GetBytes(field.Payload.Length), .. field.Payload]),
    ];

    public static byte[] Seal(IEnumerable<Field> fields)
    {
        byte[] checkpoint = [.. new byte[Envelope.HeaderLength], .. Join(fields)];
        Envelope.Seal(checkpoint);
        return checkpoint;
    }

    /// <summary>The checkpoint as a release with another method sees it.</summary>
    public static byte[] WithoutImage(byte[] checkpoint) => Seal(Of(checkpoint).Where(field => field.Name is not ("image" or "padding")));

    private static List<Field> Split(byte[] bytes)
    {
        List<Field> fields = [];
        using var reader = new BinaryReader(new MemoryStream(bytes));
        while (reader.BaseStream.Position < bytes.Length)
        {
            fields.Add(new Field(Encoding.ASCII.GetString(reader.ReadBytes(reader.ReadByte())), reader.ReadBytes(reader.ReadInt32())));
        }

        return fields;
    }
}
