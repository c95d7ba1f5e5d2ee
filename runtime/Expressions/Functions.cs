namespace NoisySqp.Expressions;

/// <summary>The functions that an expression can call. A name is a function only before a bracket, so none is reserved.</summary>
internal static class Functions
{
    public static IReadOnlyDictionary<string, Operation> ByName { get; } = new Dictionary<string, Operation>
    {
        ["sqrt"] = Operation.Sqrt,
        ["cbrt"] = Operation.Cbrt,
        ["exp"] = Operation.Exp,
        ["log"] = Operation.Log,
        ["ln"] = Operation.Log,
        ["log2"] = Operation.Log2,
        ["log10"] = Operation.Log10,
        ["sin"] = Operation.Sin,
        ["cos"] = Operation.Cos,
        ["tan"] = Operation.Tan,
        ["asin"] = Operation.Asin,
        ["acos"] = Operation.Acos,
        ["atan"] = Operation.Atan,
        ["sinh"] = Operation.Sinh,
        ["cosh"] = Operation.Cosh,
        ["tanh"] = Operation.Tanh,
        ["asinh"] = Operation.Asinh,
        ["acosh"] = Operation.Acosh,
        ["atanh"] = Operation.Atanh,
        ["abs"] = Operation.Abs,
        ["pow"] = Operation.Power,
        ["atan2"] = Operation.Atan2,
        ["hypot"] = Operation.Hypot,
        ["min"] = Operation.Min,
        ["max"] = Operation.Max,
    };

    /// <summary>Whether the function takes two arguments or more, and folds them in pairs.</summary>
    public static bool IsVariadic(Operation function) => function is Operation.Hypot or Operation.Min or Operation.Max;

    public static bool Takes(Operation function, int arguments) =>
        IsVariadic(function) ? arguments >= 2 : arguments == (Calculus.IsBinary(function) ? 2 : 1);

    public static string Arity(Operation function) =>
        IsVariadic(function) ? "two arguments or more" : Calculus.IsBinary(function) ? "two arguments" : "one argument";
}
