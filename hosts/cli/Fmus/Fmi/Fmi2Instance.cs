using System.Runtime.InteropServices;
using NoisySqp.Cli.Fmus.Archives;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>The co-simulation functions of FMI 2.0. Its Boolean is an int.</summary>
internal sealed unsafe class Fmi2Instance : Instance
{
    private const int CoSimulation = 1, LastSuccessfulTime = 2, Terminated = 3;

    // The FMU may keep this address.
    private static readonly nint* Callbacks = CreateCallbacks();
    private readonly FmuLibrary library;
    private readonly nint component;
    private readonly delegate* unmanaged<nint, double, double, int, FmiStatus> doStep;
    private readonly nint[] getters = new nint[(int)VariableType.Boolean + 1];

    public Fmi2Instance(FmuLibrary library, string token, string resources)
    {
        this.library = library;
        doStep = (delegate* unmanaged<nint, double, double, int, FmiStatus>)library["fmi2DoStep"];
        var instantiate = (delegate* unmanaged<byte*, int, byte*, byte*, nint*, int, int, nint>)library["fmi2Instantiate"];
        string address = "file://" + string.Join('/', resources.TrimEnd('/').Split('/').Select(Uri.EscapeDataString));
        fixed (byte* name = InstanceName, guid = Utf8(token), location = Utf8(address))
        {
            component = instantiate(name, CoSimulation, guid, location, Callbacks, 0, 0);
        }

        if (component == 0)
        {
            throw new RunException("got no instance from fmi2Instantiate");
        }
    }

    public override void TurnOnLog(string[] categories) => SetDebugLogging(library.Find("fmi2SetDebugLogging"), component, categories);

    public override void EnterInitialization(double startTime, double stopTime, double? tolerance)
    {
        Time = startTime;
        var setUp = (delegate* unmanaged<nint, int, double, double, int, double, FmiStatus>)library["fmi2SetupExperiment"];
        Check(setUp(component, tolerance is null ? 0 : 1, tolerance ?? 0, startTime, 1, stopTime), "fmi2SetupExperiment");
        Call("fmi2EnterInitializationMode");
    }

    public override void ExitInitialization() => Call("fmi2ExitInitializationMode");

    public override bool Step(double time, double step)
    {
        FmiStatus status = doStep(component, time, step, 1);
        if (status == FmiStatus.Discard && Ask("fmi2GetBooleanStatus", Terminated, 0) != 0)
        {
            Time = Ask("fmi2GetRealStatus", LastSuccessfulTime, time + step);
            return false;
        }

        Check(status, "fmi2DoStep");
        Time = time + step;
        return true;
    }

    public override void Terminate() => Call("fmi2Terminate");

    public override void Free() => ((delegate* unmanaged<nint, void>)library["fmi2FreeInstance"])(component);

    protected override FmiStatus SetCell(Port port, long* cell) => Transfer((nint)library[$"fmi2Set{TypeName(port)}"], port.Reference, cell);

    protected override FmiStatus GetCell(Port port, long* cell)
    {
        ref nint getter = ref getters[(int)port.Type];
        return Transfer(getter != 0 ? getter : getter = (nint)library[$"fmi2Get{TypeName(port)}"], port.Reference, cell);
    }

    private static string TypeName(Port port) => port.Type switch { VariableType.Float64 => "Real", VariableType.Int32 => "Integer", _ => "Boolean" };

    /// <summary>The logger, calloc, free, no call for a finished step, and no environment.</summary>
    private static nint* CreateCallbacks()
    {
        nint* callbacks = (nint*)NativeMemory.AllocZeroed(5, (nuint)sizeof(nint));
        callbacks[0] = (nint)(delegate* unmanaged<
            nint, nint, FmiStatus, nint, nint, double, double, double, double, double, double, double, double, long, long, long, long, long, long, long, long, void>)&Log;
        callbacks[1] = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "calloc");
        callbacks[2] = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "free");
        return callbacks;
    }

    /// <summary>
    /// The logger is variadic, which .NET cannot declare. But on Linux, for x86-64 and Arm64, such arguments travel as
    /// named ones do: the first eight reals in registers of their own, and all the others in order.
    /// </summary>
    [UnmanagedCallersOnly]
    private static void Log(
        nint environment, nint instance, FmiStatus status, nint category, nint format,
        double r0, double r1, double r2, double r3, double r4, double r5, double r6, double r7,
        long w0, long w1, long w2, long w3, long w4, long w5, long w6, long w7) =>
        FmuLog.Write(status, FmuLog.Format(Marshal.PtrToStringUTF8(format) ?? "", [r0, r1, r2, r3, r4, r5, r6, r7], [w0, w1, w2, w3, w4, w5, w6, w7]));

    private FmiStatus Transfer(nint function, uint reference, long* cell) =>
        ((delegate* unmanaged<nint, uint*, nuint, long*, FmiStatus>)function)(component, &reference, 1, cell);

    private void Call(string function) => Check(((delegate* unmanaged<nint, FmiStatus>)library[function])(component), function);

    private T Ask<T>(string function, int kind, T otherwise)
        where T : unmanaged
    {
        var ask = (delegate* unmanaged<nint, int, void*, FmiStatus>)library.Find(function);
        T answer = default;
        return ask != null && ask(component, kind, &answer) == FmiStatus.Ok ? answer : otherwise;
    }
}
