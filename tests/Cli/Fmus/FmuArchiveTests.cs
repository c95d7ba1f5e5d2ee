using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using NoisySqp.Cli.Fmus;
using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.Cli.Simulators;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests.Fmus;

/// <summary>The readers of the zip file and of modelDescription.xml.</summary>
public sealed class FmuArchiveTests : Workspace
{
    private const string Variables = "<ModelVariables>";

    [TestCase("../outside")]
    [TestCase("resources/../../outside")]
    [TestCase(@"resources\..\..\outside")]
    [TestCase("/outside")]
    [TestCase("C:/outside")]
    public void AnEntryThatLeavesTheFolderIsRefused(string name) =>
        AssertRefused(new Lag(2) { Entries = { [name] = [1] } }.Zip(), $"has an entry that leaves its folder: '{name}'");

    [TestCase("<fmiModelDescription", "<!DOCTYPE a [<!ENTITY b \"c\">]><fmiModelDescription", "has a DTD")]
    [TestCase("fmiVersion=\"3.0\"", "fmiVersion=\"1.0\"", "is for FMI '1.0'")]
    [TestCase("<CoSimulation", "<ScheduledExecution", "is for scheduled execution only")]
    [TestCase("instantiationToken", "token", "no instantiationToken on 'fmiModelDescription' at line 2")]
    [TestCase("valueReference=\"0\"", "valueReference=\"-1\"", "the value reference '-1' at line 10")]
    [TestCase("</ModelVariables>", "", "is not valid XML")]
    [TestCase("modelIdentifier=\"lag\"", "modelIdentifier=\"../../lag\"", "has no binary for this machine")]
    public void AFaultyDescriptionIsRefused(string before, string after, string message) => AssertRefused(new Lag(3).With(before, after).Zip(), message);

    [Test]
    public void AFileThatIsNoWholeFmuIsRefused()
    {
        AssertRefused("model Lag end Lag;"u8.ToArray(), "is not a zip archive");
        AssertRefused(new Lag(2).Zip()[..^30], "is not a zip archive, or is damaged");
        AssertRefused(new Lag(2) { Entries = { ["./resources/offset.txt"] = [1] } }.Zip(), "has 'resources/offset.txt' twice");

        var nested = new Lag(2) { Entries = { ["lag/modelDescription.xml"] = [1] } };
        nested.Entries.Remove("modelDescription.xml");
        AssertRefused(nested.Zip(), "Zip the folder's contents");

        byte[] altered = new Lag(2).Zip(CompressionLevel.NoCompression);
        altered[altered.AsSpan().LastIndexOf("0.25"u8)] = (byte)'9';
        AssertRefused(altered, "'resources/offset.txt' does not match its checksum");
    }

    [Test]
    public void EachLimitOfTheDescriptionHolds()
    {
        AssertRefused(new Lag(2).With(Variables, string.Concat(Enumerable.Repeat("<a>", 100_000))).Zip(), "elements more than 32 deep");
        AssertRefused(new Lag(2).With("\"gain\"", $"\"{new string('g', 1001)}\"").Zip(), "a name of more than 1000 characters");
        AssertRefused(new Lag(2).With(Variables, $"<a b=\"{new string('c', 2 << 20)}\"/>{Variables}").Zip(), "a tag or a text of more than 1 MiB");
        AssertRefused(WithStatedLengths(new Lag(2).Zip(), FmuLimits.DescriptionBytes + 1), "modelDescription.xml of more than 128 MiB");
    }

    [Test]
    public void EachLimitOfTheArchiveHolds()
    {
        AssertRefused(WithStatedLengths(new Lag(2).Zip(), int.MaxValue), "unpacks to more than 4 GiB");
        AssertRefused(WithStatedLengths(new Lag(2).Zip(CompressionLevel.NoCompression), 10), "is damaged");
        AssertRefused(WithEmptyEntries(FmuLimits.Entries, ""), "has more than 50000 entries");
        AssertRefused(WithEmptyEntries(1, string.Concat(Enumerable.Repeat("a/", 32))), "has a path of more than 32 parts");
        AssertRefused(WithEmptyEntries(300, new string('n', 60_000)), "has a list of entries of more than 16 MiB");

        using (FileStream sparse = File.Create(PathOf("large.fmu")))
        {
            sparse.SetLength(FmuLimits.ArchiveBytes + 1);
        }

        Run("init", "large.fmu").AssertRefused("The FMU large.fmu is larger than 2 GiB.");
    }

    [TestCase("windows-1252")]
    [TestCase("UTF-16")]
    public void AnFmuFromWindowsToolsIsRead(string encoding)
    {
        Lag model = new Lag(2).With("UTF-8", encoding).With("Steady gain", "Température").With("\n", "\r\n");
        Encoding writer = CodePagesEncodingProvider.Instance.GetEncoding(encoding) ?? Encoding.GetEncoding(encoding);
        model.Entries["modelDescription.xml"] = [.. writer.Preamble, .. writer.GetBytes(model.Description)];
        model.Entries[@".\resources\tables\a.txt"] = [7];
        model.Entries["sources/lag.c"] = [8];

        Assert.That(Unpack(model.Zip()).Variables[0].Description, Is.EqualTo("Température"));
        Assert.That(File.ReadAllBytes(PathOf("unpacked/resources/tables/a.txt")), Is.EqualTo(new byte[] { 7 }));
        Assert.That(PathOf("unpacked/sources"), Does.Not.Exist);
    }

    [TestCase("table", "is an array, and not one number")]
    [TestCase("size", "is a structural parameter")]
    [TestCase("time", "is the model's time")]
    [TestCase("traces", "is calculated by the model")]
    [TestCase("k", null)]
    public void Fmi3SaysWhyAVariableCannotBeSet(string name, string? why) =>
        Assert.That(Unpack(new Lag(3).Zip()).Variables.Single(variable => variable.Name == name).WhyNotSettable, Is.EqualTo(why));

    [Test]
    [Category("Fuzz")]
    public void ADamagedArchiveIsRefusedOrUnpacksUnchanged()
    {
        var model = new Lag(2);
        model.Entries[model.Library] = [1, 2, 3];
        byte[][] archives = [model.Zip(), model.Zip(CompressionLevel.NoCompression)];
        int read = 0, refused = 0;
        Fuzz.Run(1500, random =>
        {
            byte[] bytes = [.. random.Pick(archives)];
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                // Half of the edits go to the list of entries, at the end.
                bytes[random.Next(random.Pick(0, bytes.Length - 300), bytes.Length)] = (byte)random.Pick(0, 255, '.', '/', random.Next(256));
            }

            try
            {
                Assert.That(Unpack(bytes).Variables, Has.Count.EqualTo(14));
                Assert.That(File.ReadAllBytes(PathOf($"unpacked/{model.Library}")), Is.EqualTo(model.Entries[model.Library]));
                read++;
            }
            catch (CommandException error) when (error.Message.Contains("FMU lag.fmu"))
            {
                refused++;
            }
        });

        Assert.That(Math.Min(read, refused), Is.Positive);
    }

    /// <summary>Alters each unpacked length in the list of entries.</summary>
    private static byte[] WithStatedLengths(byte[] zip, int length)
    {
        for (Span<byte> rest = zip; rest.IndexOf("PK\u0001\u0002"u8) is >= 0 and int start; rest = rest[(start + 4)..])
        {
            BinaryPrimitives.WriteInt32LittleEndian(rest[(start + 24)..], length);
        }

        return zip;
    }

    private static byte[] WithEmptyEntries(int count, string prefix)
    {
        var model = new Lag(2);
        for (int i = 0; i < count; i++)
        {
            model.Entries[$"{prefix}{i}"] = [];
        }

        return model.Zip(CompressionLevel.NoCompression);
    }

    private ModelDescription Unpack(byte[] zip)
    {
        using var archive = FmuArchive.Open("lag.fmu", new MemoryStream(zip));
        ScratchFolders.Remove(PathOf("unpacked"));
        archive.Unpack(PathOf("unpacked"));
        return archive.Model;
    }

    private void AssertRefused(byte[] zip, string message) =>
        Assert.That(() => Unpack(zip), Throws.TypeOf<CommandException>().With.Message.StartsWith("The FMU lag.fmu ").And.Message.Contains(message));
}
