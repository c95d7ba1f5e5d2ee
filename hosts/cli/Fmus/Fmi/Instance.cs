using System.Runtime.InteropServices;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>The numbers are the same in FMI 2 and 3.</summary>
internal enum FmiStatus { Ok, Warning, Discard, Error, Fatal, Pending }

/// <summary>A run cannot go on, for the cause in this phrase. The instance must not be called again.</summary>
internal sealed class RunException(string cause) : Exception(cause);

/// <summary>A variable of the FMU that a run sets or reads.</summary>
internal sealed record Port(string Name, uint Reference, VariableType Type, bool IsInput);

/// <summary>One instance of a model, with the calls that FMI 2 and 3 share. Each throws <see cref="RunException"/> if it fails.</summary>
internal abstract unsafe class Instance
{
    protected static ReadOnlySpan<byte> InstanceName => "noisysqp\0"u8;

    /// <summary>The time that the model has reached.</summary>
    public double Time { get; protected set; }

    /// <summary>Some FMUs, OpenModelica's among them, do not say why they fail unless they are asked to.</summary>
    public abstract void TurnOnLog(string[] categories);

    public abstract void EnterInitialization(double startTime, double stopTime, double? tolerance);

    public abstract void ExitInitialization();

    /// <summary>Returns false if the model ends the simulation itself.</summary>
    public abstract bool Step(double time, double step);

    public abstract void Terminate();

    public abstract void Free();

    public void Set(Port port, double value)
    {
        long cell = 0;
        if (!Cell.TryWrite(port.Type, value, &cell))
        {
            throw new RunException($"needs {Messages.Quote(port.Name)} = {Numbers.Exact(value)}, which its type {port.Type} cannot hold");
        }

        if (SetCell(port, &cell) is > FmiStatus.Warning or < 0)
        {
            throw new RunException($"was refused {Messages.Quote(port.Name)} = {Numbers.Exact(value)} by the FMU");
        }
    }

    public double Get(Port port)
    {
        long cell = 0;
        return GetCell(port, &cell) is FmiStatus.Ok or FmiStatus.Warning
            ? Cell.Read(port.Type, &cell)
            : throw new RunException($"could not read {Messages.Quote(port.Name)} from the FMU at time {Numbers.Rounded(Time, 6)}");
    }

    protected static byte[] Utf8(string text) => System.Text.Encoding.UTF8.GetBytes(text + '\0');

    /// <summary>A run can do without its log, so the function may be absent or refuse. An empty list would mean every category.</summary>
    protected static void SetDebugLogging(void* function, nint instance, string[] categories)
    {
        if (function == null || categories.Length == 0)
        {
            return;
        }

        nint[] names = [.. categories.Select(Marshal.StringToCoTaskMemUTF8)];
        fixed (nint* list = names)
        {
            _ = ((delegate* unmanaged<nint, int, nuint, nint*, FmiStatus>)function)(instance, 1, (nuint)names.Length, list);
        }

        Array.ForEach(names, Marshal.FreeCoTaskMem);
    }

    protected abstract FmiStatus SetCell(Port port, long* cell);

    protected abstract FmiStatus GetCell(Port port, long* cell);

    protected void Check(FmiStatus status, string function)
    {
        if (status is not (FmiStatus.Ok or FmiStatus.Warning))
        {
            throw new RunException($"got the status {status} from {function} at time {Numbers.Rounded(Time, 6)}");
        }
    }
}
