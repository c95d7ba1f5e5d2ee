using System.Security;
using System.Text;
using NoisySqp.Cli.Fmus;
using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Cli.Tests.Fmus;

[TestFixture(2)]
[TestFixture(3)]
public sealed class InitTests(int version) : FmuWorkspace(version)
{
    private static readonly string[] Scraps =
    [
        "", "&#10;[options]&#10;", "&quot;", "\\", "'", "#", "&#x9B;2J", "&#x202E;", "温度", "𝜔", "seed", "pi", "cost", "gain", "minimize", "1", "x[1,2]", "der(x)", " ", "=",
        "-1", "0.5", "1e308", "-1e308", "5e-324", "1e30", "INF", "NaN", "true", "4294967296", "parameter", "output", "constant", "exact", "2.0", "3.0",
        "\"/><Dimension a=\"", "\"><Alias name=\"b\"/><Real c=\"", "<", "&",
    ];

    [Test]
    public void TheStartingFileTunesAsItIs()
    {
        Ending ending = Run("init", "lag.fmu");
        Assert.That((ending.Code, ending.Error), Is.EqualTo((0, "")));
        Assert.That(ending.Output, Does.Contain("\ngain = { start = 1, min = 0, max = 5, source = \"gain\" }  # Steady gain\n")
            .And.Contain("\nplant_lag = { start = 1, min = 0.1, source = \"plant.lag\" }  # [s]\n")
            .And.Contain("\n# flip = { start = 0, min = 0, max = 1, integer = true, source = \"flip\" }\n")
            .And.Contain("\nstop_time = 2\nstep = 0.1\n")
            .And.Not.Contain("offset").And.Not.Contain("label"));
        Assert.That(Processes("run"), Is.Empty);

        Write("lag.toml", ending.Output.Replace("\nfault", "\n# fault"));
        Ending tuned = TuneLag("--budget", "60");
        Assert.That(tuned["fun"].GetDouble(), Is.LessThan(tuned["start_fun"].GetDouble()));
    }

    [Test]
    public void NamesFromTheModelStayText()
    {
        const string Name = "'a\\\" }, [options] # <b>'[1,2]\u202E";
        Save(new Lag(Version).With("plant.lag", SecurityElement.Escape(Name)).With("Steady gain", "x&#10;[options]&#10;budget = 1&#x9B;").With("\"Lag\"", "\"&quot;&#10;a = 1\""));
        string text = Run("init", "lag.fmu").Output;
        Write("lag.toml", text);
        var file = ProblemFile.Load(PathOf("lag.toml"));

        Assert.That((file.Name, file.Variables[1].Name, file.Variables[1].Source), Is.EqualTo(("\"\na = 1", "a_options_b_1_2", Name)));
        Assert.That(Ascii.IsValid(text) && !text.Contains("\nbudget"), text);
    }

    [Test]
    public void AModelWithNothingToSetIsRefused()
    {
        Save(new Lag(Version).With("\"parameter\"", "\"calculatedParameter\"").With("\"input\"", "\"local\""));

        Run("init", "lag.fmu").AssertRefused("The FMU lag.fmu has no parameter or input");
    }

    [Test]
    [Category("Fuzz")]
    public void ADamagedDescriptionIsRefusedOrGivesAValidFile()
    {
        string[] pieces = new Lag(Version).Description.Split('"');
        int valid = 0;
        Fuzz.Run(600, random =>
        {
            // Every second piece is an attribute's value.
            string[] edited = [.. pieces];
            for (int edits = random.Next(1, 8); edits > 0; edits--)
            {
                edited[(2 * random.Next(pieces.Length / 2)) + (random.Next(20) == 0 ? 0 : 1)] = random.Pick(Scraps) + random.Pick("", "", random.Pick(Scraps));
            }

            ModelDescription model;
            try
            {
                model = DescriptionReader.Read(new MemoryStream(Encoding.UTF8.GetBytes(string.Join('"', edited))));
            }
            catch (FmuException)
            {
                return;
            }

            Write("start.toml", new StartingFile("lag.fmu", model).ToString());
            var file = ProblemFile.Load(PathOf("start.toml"));
            Assert.That(() => file.CreateProblem(), Throws.Nothing);
            Assert.That(new Wiring(file, new Inputs(file), model).Ports, Has.Length.EqualTo(file.Variables.Count));
            valid++;
        });

        Assert.That(valid, Is.Positive);
    }
}
