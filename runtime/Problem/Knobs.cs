namespace NoisySqp.Model;

internal static class K
{
    private static readonly System.Collections.Concurrent.ConcurrentDictionary<string, double> Values = new();
    public static readonly bool Trace = Environment.GetEnvironmentVariable("KTRACE") is not null;

    public static double Of(string name, double usual) =>
        Values.TryGetValue(name, out double known) ? known : Values[name] = Environment.GetEnvironmentVariable(name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : usual;
}
