using System.Numerics;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>Eight zeroed bytes that hold one value of any of FMI's types of number. The machine is little-endian.</summary>
internal static unsafe class Cell
{
    /// <summary>Rounds to a whole number where the type needs one. False if the value is out of the type's range.</summary>
    public static bool TryWrite(VariableType type, double value, long* cell) => type switch
    {
        VariableType.Float64 => double.IsFinite(*(double*)cell = value),
        VariableType.Float32 => float.IsFinite(*(float*)cell = (float)value),
        VariableType.Int8 => TryWrite<sbyte>(value, cell),
        VariableType.UInt8 => TryWrite<byte>(value, cell),
        VariableType.Int16 => TryWrite<short>(value, cell),
        VariableType.UInt16 => TryWrite<ushort>(value, cell),
        VariableType.Int32 => TryWrite<int>(value, cell),
        VariableType.UInt32 => TryWrite<uint>(value, cell),
        VariableType.Int64 => TryWrite<long>(value, cell),
        VariableType.UInt64 => TryWrite<ulong>(value, cell),
        _ => TryWrite<byte>(value, cell) && *cell <= 1,
    };

    public static double Read(VariableType type, long* cell) => type switch
    {
        VariableType.Float64 => *(double*)cell,
        VariableType.Float32 => *(float*)cell,
        VariableType.Int8 => *(sbyte*)cell,
        VariableType.Int16 => *(short*)cell,
        VariableType.Int32 => *(int*)cell,
        VariableType.Int64 => *cell,
        VariableType.Boolean => *cell == 0 ? 0 : 1,
        _ => *(ulong*)cell,
    };

    private static bool TryWrite<T>(double value, long* cell)
        where T : unmanaged, IBinaryInteger<T>
    {
        double whole = Math.Round(value);
        *(T*)cell = T.CreateSaturating(whole);
        return double.CreateTruncating(*(T*)cell) == whole;
    }
}
