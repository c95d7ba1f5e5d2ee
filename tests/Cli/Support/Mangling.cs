using System.Text;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests.Support;

public static class Mangling
{
    /// <summary>A few cuts, repeats, zeroed stretches, flipped bits and inserted tokens.</summary>
    public static byte[] Mangle(this Random random, byte[] bytes, params string[] tokens)
    {
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Length > 0; edits--)
        {
            int at = random.Next(bytes.Length), end = Math.Min(bytes.Length, at + random.Next(1, random.Pick(2, 8, 300)));
            string token = random.Pick<string>(tokens);
            bytes = random.Next(7) switch
            {
                0 => bytes[..at],
                1 => [.. bytes[..at], .. bytes[end..]],
                2 => [.. bytes[..end], .. bytes[at..]],
                3 => [.. bytes[..at], .. new byte[end - at], .. bytes[end..]],
                4 => [.. bytes[..at], (byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes[(at + 1)..]],
                _ => [.. bytes[..at], .. Encoding.UTF8.GetBytes(token), .. bytes[random.Pick(at, end)..]],
            };
        }

        return bytes;
    }
}
