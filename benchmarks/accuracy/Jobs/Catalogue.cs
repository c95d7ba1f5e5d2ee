namespace NoisySqp.Benchmarks.Jobs;

/// <summary>Jobs of the kinds that engineers tune. Their solutions are in references.json.</summary>
internal static class Catalogue
{
    public static Job Reactor { get; } = new(
        "reactor", [new("feed", 6.9, 4, 7), new("celsius", 83, 70, 100)], ["profit", "unused", "waste"],
        "-profit", ["unused <= 0.12", "waste <= 0.08"], 3, x => Plants.Reactor(x, Plants.UsualFeed))
    { TruthRuns = Job.FewRuns };

    public static IReadOnlyList<Job> All { get; } =
    [
        new("pid", [new("kp", 0.5, 0.05, 5), new("ki", 0.1, 0.01, 2), new("kd", 0.1, 0, 3)], ["iae", "overshoot", "effort"],
            "iae", ["overshoot <= 0.04", "effort <= 5"], 82, Plants.Pid),
        Reactor,
        new("queues", Alike(["cut", "weld", "paint"], 4, 1.1, 8), ["flow_time"],
            "cut + 3 * weld + 0.5 * paint", ["flow_time <= 2"], 240, Operations.Queues) { Shape = Operations.ToExponentialTimes },
        new("stock", [new("reorder", 80, 10, 150), new("size", 25, 15, 150)], ["expense", "sold", "demand"],
            "expense", ["sold / demand >= 0.98"], 61, Operations.Stock) { Shape = Operations.ToDemands },
        new("beam", [new("width", 3.3, 1.5, 5), new("depth", 3.6, 1.5, 5)], ["yielded", "bent"],
            "width * depth", ["yielded <= 0.05", "bent <= 0.05"], 80, Plants.Beam),
        new("portfolio", Alike(Numbered("w", 5), 0.2, 0, 1), ["gain", "square"],
            "-gain", ["w1 + w2 + w3 + w4 + w5 == 1", "square - gain^2 <= 0.5"], 72, Operations.Portfolio),
        new("epidemic", [new("contact", 0.5, 0.1, 0.9), new("recovery", 0.2, 0.05, 0.4), new("reported", 0.3, 0.1, 1)], Numbered("week", 8),
            Misfit("week", [128, 441, 842, 655, 262, 96, 31, 14]), [], 112, Operations.Epidemic),
        new("ring", [new("size", 1, 0.2, 4), new("decay", 0.8, 0, 2), new("frequency", 2.4, 1, 4), new("offset", 0, -1, 1)], Numbered("y", 12),
            Misfit("y", [1.81, 0.04, -1.02, -0.22, 1.0, 0.97, 0.06, -0.27, 0.25, 0.69, 0.48, 0.1]), [], 12, Plants.Ring) { TruthRuns = Job.FewRuns },
        new("ripple", [new("a", 0.4, 0, 1), new("b", 0.5, 0, 1)], ["wave", "disc"],
            "a + b", ["wave <= 0", "disc <= 0"], 2, Plants.Ripple) { TruthRuns = Job.FewRuns },
        new("beamline", [.. Numbered("q", 4).Select((name, i) => new Variable(name, i % 2 == 0 ? 0.3 : -0.3, -1.5, 1.5))], ["wide", "tall", "kept"],
            "wide^2 + tall^2", ["kept >= 0.6"], 3, Plants.Beamline) { TruthRuns = Job.FewRuns },
        new("suspension", [new("spring", 40, 8, 60), new("damper", 4, 0.3, 6)], ["shake", "travel", "tyre"],
            "shake", ["travel <= 12", "tyre <= 1.08"], 80, Plants.Suspension),
        new("engine", [new("fuel", 35, 20, 50), new("timing", 2, -5, 20), new("egr", 0.1, 0, 0.45), new("rail", 900, 500, 1800), new("boost", 1.3, 1, 2.2)],
            ["torque", "nox", "soot"], "fuel", ["torque == 160", "nox <= 2.5", "soot <= 0.25"], 3, Plants.Engine) { TruthRuns = Job.FewRuns },
        new("cooling", Alike(Numbered("fan", 10), 1.5, 0.2, 2), Numbered("rack", 6), string.Join(" + ", Numbered("fan", 10).Select(fan => $"{fan}^3")),
            [.. Numbered("rack", 6).Select(rack => $"{rack} <= 60")], 7, Plants.Cooling) { TruthRuns = Job.FewRuns },
        new("staffing", Alike(Numbered("hour", 16), 45, 10, 70), ["lost", "calls"],
            string.Join(" + ", Numbered("hour", 16)), ["lost / calls <= 0.03"], 32, Operations.Staffing),
    ];

    /// <summary>Jobs that had no say in the method's design.</summary>
    public static IReadOnlyList<Job> Others { get; } =
    [
        new("buck", [new("coil", 47, 10, 220), new("cap", 100, 10, 470), new("rate", 300, 50, 600)], ["loss", "ripple"],
            "loss", ["ripple <= 8", "0.02 * coil + 0.004 * cap <= 2.5"], 3, Unseen.Buck),
        new("column", [new("reflux", 5, 1, 8), new("draw", 0.5, 0.2, 1)], ["output", "purity"], "0.03 * reflux - output", ["purity == 0.95"], 3, Unseen.Column),
        new("dosing", [new("dose", 150, 50, 800), new("hours", 6, 4, 24)], ["peak", "trough"], "24 / hours + 0.002 * dose", ["peak <= 12", "trough >= 3.5"], 2, Unseen.Dosing),
        new("oven", [new("rise", 50, 20, 120), new("slow", 20, 7, 40), new("fast", 1, 0.3, 6)], Numbered("y", 10),
            Misfit("y", [6.1, 17.4, 28.6, 38.9, 46.5, 53.6, 58.4, 62.9, 66.2, 69.1]), [], 11, Unseen.Oven) { TruthRuns = Job.FewRuns },
        new("truss", Alike(Numbered("bar", 6), 4, 0.3, 8), ["sag", "stress"], string.Join(" + ", Numbered("bar", 6)), ["sag <= 2.5", "stress <= 1.9"], 7, Unseen.Truss),
        new("service", [new("cache", 8, 1, 12), new("workers", 20, 4, 40), new("timeout", 150, 20, 200)], ["latency", "dropped"],
            "latency + 2 * cache + 0.5 * workers + 0.1 * timeout", ["dropped <= 0.03"], 41, Unseen.Service),
    ];

    private static string[] Numbered(string stem, int count) => [.. Enumerable.Range(1, count).Select(i => $"{stem}{i}")];

    private static Variable[] Alike(string[] names, double start, double min, double max) => [.. names.Select(name => new Variable(name, start, min, max))];

    private static string Misfit(string stem, double[] data) =>
        string.Join(" + ", data.Select((value, i) => FormattableString.Invariant($"({stem}{i + 1} {(value < 0 ? '+' : '-')} {Math.Abs(value)})^2")));
}
