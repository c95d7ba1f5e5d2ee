using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;

namespace NoisySqp.Dag.Commands;

/// <summary>Flags that refuse a value by naming it and its rule.</summary>
internal static class Flag
{
    public static Option<T> Number<T>(string name, string description, T usual, T least, T most)
        where T : struct, INumber<T>
    {
        NumberStyles style = typeof(T) == typeof(double) ? NumberStyles.Float : NumberStyles.Integer;
        return new Option<T>(name)
        {
            Description = description,
            DefaultValueFactory = _ => usual,
            CustomParser = result => T.TryParse(result.Tokens[0].Value, style, CultureInfo.InvariantCulture, out T value) && value >= least && value <= most
                ? value
                : Refuse<T>(result, name, $"a {(style == NumberStyles.Integer ? "whole " : "")}number from {least} to {most}"),
        };
    }

    public static Option<T> Choice<T>(string name, string description, T usual)
        where T : struct, Enum
    {
        string[] words = [.. Enum.GetNames<T>().Select(word => word.ToLowerInvariant())];
        return new Option<T>(name)
        {
            Description = description,
            HelpName = string.Join('|', words),
            DefaultValueFactory = _ => usual,
            CustomParser = result => words.Contains(result.Tokens[0].Value, StringComparer.OrdinalIgnoreCase)
                ? Enum.Parse<T>(result.Tokens[0].Value, ignoreCase: true)
                : Refuse<T>(result, name, $"one of {string.Join(", ", words)}"),
        };
    }

    private static T Refuse<T>(ArgumentResult result, string name, string rule)
        where T : struct
    {
        result.AddError($"{name} is '{result.Tokens[0].Value}'; it must be {rule}.");
        return default;
    }
}
