namespace NoisySqp.Cli.Simulators;

/// <summary>What can be seen of the processes that a program started.</summary>
internal static class ProcessGroup
{
    /// <summary>Whether any is computing, or waiting for a disk. Without Linux's /proc, none is seen to be.</summary>
    public static bool IsBusy(int group) => States(group).Any(state => state is "R" or "D");

    /// <summary>Whether any has not ended. One that nobody has waited for still takes signals, but does not count.</summary>
    public static bool IsAlive(int group) => Libc.SignalGroup(group, 0) == 0 && (!OperatingSystem.IsLinux() || States(group).Any(state => state != "Z"));

    private static IEnumerable<string> States(int group) =>
        from process in Directory.Exists("/proc") ? Directory.EnumerateDirectories("/proc") : []
        where char.IsAsciiDigit(Path.GetFileName(process)[0])
        let fields = FieldsAfterName(process)
        where fields.Length > 2 && fields[2] == $"{group}"
        select fields[0];

    /// <summary>The state, the parent, the group and more, or nothing if the process has gone.</summary>
    private static string[] FieldsAfterName(string process)
    {
        try
        {
            string line = File.ReadAllText(Path.Join(process, "stat"));
            return line[(line.LastIndexOf(')') + 1)..].Split(' ', 4, StringSplitOptions.RemoveEmptyEntries);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return [];
        }
    }
}
