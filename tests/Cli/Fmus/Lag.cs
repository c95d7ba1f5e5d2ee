using System.Collections.Concurrent;
using System.Diagnostics;
using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>What the lag does half-way through a run whose gain is above its faultAbove. Models/lag.h has the same list.</summary>
public enum Mishap { None, Crash, Hang, Exit, StepError, StepFatal, StepDiscard, NotANumber, Chatter, Finish, LateCrash }

/// <summary>The entries of an FMU of the model in Models, which a test may alter before it zips them.</summary>
public sealed class Lag
{
    private const string DescriptionName = "modelDescription.xml";
    private static readonly ConcurrentDictionary<string, Lazy<byte[]>> Libraries = [];
    private static readonly string Models = Path.Combine(AppContext.BaseDirectory, "Fmus/Models");

    /// <param name="version">Of FMI.</param>
    /// <param name="flags">For the C compiler.</param>
    public Lag(int version, params string[] flags)
    {
        string platform = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? "aarch64-linux" : version == 2 ? "linux64" : "x86_64-linux";
        Library = $"binaries/{platform}/lag.so";
        string[] arguments = ["lag.c", $"fmi{version}.c", .. flags];
        Entries = new()
        {
            [DescriptionName] = File.ReadAllBytes(Path.Combine(Models, $"lag{version}.xml")),
            [Library] = Libraries.GetOrAdd(string.Join(' ', arguments), _ => new Lazy<byte[]>(() => Compile(arguments))).Value,
            ["resources/offset.txt"] = "0.25"u8.ToArray(),
        };
    }

    public string Library { get; }

    public Dictionary<string, byte[]> Entries { get; }

    public string Description
    {
        get => Encoding.UTF8.GetString(Entries[DescriptionName]);
        set => Entries[DescriptionName] = Encoding.UTF8.GetBytes(value);
    }

    /// <summary>Edits the description.</summary>
    public Lag With(string before, string after)
    {
        Assert.That(Description, Does.Contain(before));
        Description = Description.Replace(before, after);
        return this;
    }

    public byte[] Zip(CompressionLevel level = CompressionLevel.Fastest)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] content) in Entries)
            {
                using Stream entry = zip.CreateEntry(name, level).Open();
                entry.Write(content);
            }
        }

        return bytes.ToArray();
    }

    private static byte[] Compile(string[] arguments)
    {
        string library = Path.GetTempFileName();
        using var compiler = Process.Start(new ProcessStartInfo("gcc", ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", .. arguments, "-lm", "-o", library])
        {
            WorkingDirectory = Models,
            RedirectStandardError = true,
        })!;
        string errors = compiler.StandardError.ReadToEnd();
        compiler.WaitForExit();
        Assert.That(compiler.ExitCode, Is.Zero, errors);
        byte[] bytes = File.ReadAllBytes(library);
        File.Delete(library);
        return bytes;
    }
}
