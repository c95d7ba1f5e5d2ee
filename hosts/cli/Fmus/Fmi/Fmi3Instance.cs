using System.Runtime.InteropServices;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>The co-simulation functions of FMI 3.0, with no event mode and no early return. Its Boolean is a byte.</summary>
internal sealed unsafe class Fmi3Instance : Instance
{
    private readonly FmuLibrary library;
    private readonly nint instance;
    private readonly delegate* unmanaged<nint, double, double, byte, byte*, byte*, byte*, double*, FmiStatus> doStep;
    private readonly nint[] getters = new nint[(int)VariableType.Boolean + 1];

    public Fmi3Instance(FmuLibrary library, string token, string resources)
    {
        this.library = library;
        doStep = (delegate* unmanaged<nint, double, double, byte, byte*, byte*, byte*, double*, FmiStatus>)library["fmi3DoStep"];
        var instantiate = (delegate* unmanaged<byte*, byte*, byte*, byte, byte, byte, byte, uint*, nuint, nint, void*, void*, nint>)library["fmi3InstantiateCoSimulation"];
        delegate* unmanaged<nint, FmiStatus, nint, nint, void> log = &Log;
        fixed (byte* name = InstanceName, expected = Utf8(token), folder = Utf8(resources.TrimEnd('/') + '/'))
        {
            instance = instantiate(name, expected, folder, 0, 0, 0, 0, null, 0, 0, log, null);
        }

        if (instance == 0)
        {
            throw new RunException("got no instance from fmi3InstantiateCoSimulation");
        }
    }

    public override void TurnOnLog(string[] categories) => SetDebugLogging(library.Find("fmi3SetDebugLogging"), instance, categories);

    public override void EnterInitialization(double startTime, double stopTime, double? tolerance)
    {
        Time = startTime;
        var enter = (delegate* unmanaged<nint, byte, double, double, byte, double, FmiStatus>)library["fmi3EnterInitializationMode"];
        Check(enter(instance, (byte)(tolerance is null ? 0 : 1), tolerance ?? 0, startTime, 1, stopTime), "fmi3EnterInitializationMode");
    }

    public override void ExitInitialization() => Call("fmi3ExitInitializationMode");

    public override bool Step(double time, double step)
    {
        byte hasEvent = 0, terminate = 0, returnedEarly = 0;
        double reached = time + step;
        FmiStatus status = doStep(instance, time, step, 1, &hasEvent, &terminate, &returnedEarly, &reached);
        Check(status == FmiStatus.Discard && terminate != 0 ? FmiStatus.Ok : status, "fmi3DoStep");
        Time = terminate != 0 ? reached : time + step;
        return terminate == 0;
    }

    public override void Terminate() => Call("fmi3Terminate");

    public override void Free() => ((delegate* unmanaged<nint, void>)library["fmi3FreeInstance"])(instance);

    protected override FmiStatus SetCell(Port port, long* cell) => Transfer((nint)library[$"fmi3Set{port.Type}"], port.Reference, cell);

    protected override FmiStatus GetCell(Port port, long* cell)
    {
        ref nint getter = ref getters[(int)port.Type];
        return Transfer(getter != 0 ? getter : getter = (nint)library[$"fmi3Get{port.Type}"], port.Reference, cell);
    }

    [UnmanagedCallersOnly]
    private static void Log(nint environment, FmiStatus status, nint category, nint message) => FmuLog.Write(status, Marshal.PtrToStringUTF8(message) ?? "");

    private FmiStatus Transfer(nint function, uint reference, long* cell) =>
        ((delegate* unmanaged<nint, uint*, nuint, long*, nuint, FmiStatus>)function)(instance, &reference, 1, cell, 1);

    private void Call(string function) => Check(((delegate* unmanaged<nint, FmiStatus>)library[function])(instance), function);
}
