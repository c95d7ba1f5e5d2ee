using System.Runtime.InteropServices;
using System.Text;
using NoisySqp.Model;

namespace NoisySqp.Abi;

/// <summary>The names in a solver's problem, which a host lacks after a restore. Nothing here allocates or waits.</summary>
internal static unsafe class NameExports
{
    private enum NameList
    {
        Variables = 0,
        Constraints = 1,
        Parameters = 2,
        Outputs = 3,
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_name")]
    private static int GetName(ulong solver, int list, nuint index, byte* name, nuint capacity)
    {
        try
        {
            using var call = new SolverCall(solver);
            string text = Find(call.Solver.Definition, (NameList)list, Arguments.Count(index)) ?? "";
            Span<byte> destination = Arguments.Array(name, capacity);

            // Only an expression is longer than a name may be. It is cut, so that one size of buffer always serves.
            int needed = Encoding.UTF8.GetByteCount(text.AsSpan(0, Math.Min(text.Length, Limits.NameLength))) + 1;
            if (destination.Length < needed)
            {
                throw SolverException.Invalid($"capacity is {capacity}; the name needs {needed} bytes.");
            }

            Text.Write(text, destination);
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static string? Find(Problem problem, NameList list, int index)
    {
        switch (list)
        {
            case NameList.Variables:
                Require.Index(nameof(index), index, problem.VariableCount);
                return problem.Names?[index];
            case NameList.Constraints:
                Require.Index(nameof(index), index, problem.ConstraintCount);
                return problem.Rows[index].Name ?? problem.Rows[index].Text;
            case NameList.Parameters:
                Require.Index(nameof(index), index, problem.ParameterNames.Count);
                return problem.ParameterNames[index];
            case NameList.Outputs:
                Require.Index(nameof(index), index, problem.OutputNames.Length);
                return problem.OutputNames[index];
            default:
                throw SolverException.Invalid($"list is {(int)list}; it must be from {(int)NameList.Variables} to {(int)NameList.Outputs}.");
        }
    }
}
