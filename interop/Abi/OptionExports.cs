using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>Options by name and typed value, so that a new one breaks no binary.</summary>
internal static unsafe class OptionExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_options_create")]
    private static int OptionsCreate(ulong* options)
    {
        try
        {
            using var mode = new FloatMode();
            Arguments.NewHandle(options) = Handles.Add(new SolverOptions());
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_options_destroy")]
    private static int OptionsDestroy(ulong options)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Remove<SolverOptions>(options);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_options_set_integer")]
    private static int OptionsSetInteger(ulong options, byte* name, long value)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Replace(options, Handles.Get<SolverOptions>(options).With(Text.Name(name), value));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_options_set_number")]
    private static int OptionsSetNumber(ulong options, byte* name, double value)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Replace(options, Handles.Get<SolverOptions>(options).With(Text.Name(name), value));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_options_set_string")]
    private static int OptionsSetString(ulong options, byte* name, byte* value)
    {
        try
        {
            using var mode = new FloatMode();
            Handles.Replace(options, Handles.Get<SolverOptions>(options).With(Text.Name(name), Text.Name(value)));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }
}
