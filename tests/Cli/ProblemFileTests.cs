using System.Text;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tests;

public sealed class ProblemFileTests : Workspace
{
    private const string Gain = "minimize = 'gain^2'\n[variables]\ngain = { start = 1 }\n";

    [Test]
    public void EveryUnicodeEncodingAndLineEndIsRead(
        [Values("utf-8", "utf-16", "utf-16BE", "utf-32", "utf-32BE")] string name, [Values] bool mark, [Values("\n", "\r\n", "\r")] string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        string text = "# 10 µF\n[variables]\n\"Ω\" = { start = 2, max = 1e3 }\n".Replace("\n", lineEnd);
        File.WriteAllBytes(PathOf("p.toml"), [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);

        Assert.That(Load().Variables, Is.EqualTo([new Variable("Ω", 2, double.NegativeInfinity, 1000, double.PositiveInfinity, 3)]));
    }

    [Test]
    public void ALegacyCodePageIsHarmlessInACommentAndRefusedElsewhere()
    {
        File.WriteAllText(PathOf("p.toml"), Gain + "# 10 µF\n", Encoding.Latin1);
        Assert.That(Load().Variables[0].Start, Is.EqualTo(1));

        foreach (string key in (string[])["größe", "\"größe\""])
        {
            File.WriteAllText(PathOf("p.toml"), $"{Gain}{key} = {{ start = 1 }}\n", Encoding.Latin1);
            Run("solve", "p.toml").AssertRefused("p.toml:4:", "Save the file as UTF-8");
        }
    }

    [TestCase("ω₀")]
    [TestCase("größe")]
    [TestCase("скорость")]
    [TestCase("गति")]
    [TestCase("增益")]
    [TestCase("𝜃")]
    public void NamesInAnyScriptNeedNoQuotes(string name)
    {
        Write("p.toml", $"name = \"\"\"é = \"ü\" \"\"\" # it's é = 1\n[variables.{name}]\nstart\u00A0= 4\n[constraints]\n{name}_cap = '{name} <= 3'\n");
        ProblemFile file = Load();

        Assert.That((file.Name, file.Variables[0].Name, file.Variables[0].Start), Is.EqualTo(("é = \"ü\" ", name, 4.0)));
        Assert.That(file.Constraints, Is.EqualTo([new Constraint($"{name}_cap", $"{name} <= 3", false, 5)]));
        Assert.That(file.CreateProblem().ConstraintCount, Is.EqualTo(1));
    }

    [TestCase("y = { strat = 1 }", 4, "Did you mean 'start'?")]
    [TestCase("y = { start = 1, maximum = 2 }", 4, "Did you mean 'max'?")]
    [TestCase("y = { min = 1 }", 4, "'y' has no 'start'")]
    [TestCase("y = 1", 4, "a table such as")]
    [TestCase("y = { start = '1' }", 4, "must be a number")]
    [TestCase("y = { start = nan }", 4, "must be a number")]
    [TestCase("y = { start = inf }", 4, "finite")]
    [TestCase("y = { start = 2020-01-01 }", 4, "date")]
    [TestCase("y = { start = 1, min = 2, max = 0 }", 4, "min 2 above its max 0")]
    [TestCase("y = { start = 1, move_limit = 0 }", 4, "above 0")]
    [TestCase("y = { start = 1,5 }", 4, "no comma or unit")]
    [TestCase("y = { start = .5 }", 4, "a digit on each side")]
    [TestCase("y = { start = 10k }", 4, "no comma or unit")]
    [TestCase("y = { start = 1\n\n", 4, "y = { start = 1")]
    [TestCase("gain = { min = 0 }", 4, "'gain' is already given on line 3")]
    [TestCase("'a b' = { start = 1 }", 4, "not a valid name")]
    [TestCase("pid.kp = { start = 1 }", 4, "pid_kp = { source = \"pid.kp\"")]
    [TestCase("k[1] = { start = 1 }", 4, "k_1 = { source = \"k[1]\"")]
    [TestCase("'v(out)' = { start = 1 }", 4, "can go in source")]
    [TestCase("y = { start = 0xFFFFFFFFFFFFFFFF }", 4, "too large")]
    [TestCase("[options]\n[ 'variables' ] # again\ny.start = 1", 5, "[variables] is already given on line 2")]
    [TestCase("[variables.gain]\nmin = 0", 4, "'gain' is already given on line 3")]
    [TestCase("minimize = 'gain'", 4, "top of the file")]
    [TestCase("[constraint]", 4, "Did you mean 'constraints'?")]
    [TestCase("[constraints]\ncap = 'gian <= 2'", 5, "Did you mean 'gain'?")]
    [TestCase("[constraints]\ncap = 'gain + 2'", 5, "In 'cap'")]
    [TestCase("[constraints]\ncap = 'gain <= min(1,500, 1800)'", 5, "may be a thousands separator")]
    [TestCase("[constraints]\ncap = gain <= 2", 5, "go in quotes")]
    [TestCase("[constraints]\ncap = “gain <= 2”", 5, "straight quotes")]
    [TestCase("[constraints]\ncap = 'gain <= 2'\ncap = 'gain <= 3'", 6, "already given on line 5")]
    [TestCase("[options]\nbugdet = 5", 5, "Did you mean 'budget'?")]
    [TestCase("[options]\nbudget = 2.5", 5, "whole number")]
    [TestCase("[options]\nmethod = 'fast'", 5, "adaptive, paper, deterministic")]
    [TestCase("[options]\njobs = 0", 5, "from 1 to 256")]
    [TestCase("[options]\ntimeout_seconds = -1", 5, "above 0")]
    public void AMistakeGetsItsLineAndCause(string addition, int line, string cause)
    {
        Write("p.toml", Gain + addition);

        Assert.That(Use, Throws.TypeOf<ProblemFileException>().With.Message.StartsWith($"{PathOf("p.toml")}:{line}: ").And.Message.Contains(cause));
    }

    [TestCase("", "no variables")]
    [TestCase("format = 2\nnovelty = 1", "newer release")]
    [TestCase("minimise = 'x'", "Did you mean 'minimize'?")]
    [TestCase("\n\nminimize = 'gian'\nvariables.gain.start = 1", "p.toml:3: ")]
    public void TheProgramRefusesABadFile(string text, string cause)
    {
        Write("p.toml", text);
        Run("solve", "p.toml").AssertRefused(cause);
    }

    [TestCase("variables", "too many variables; the limit is 2000")]
    [TestCase("constraints", "too many constraints; the limit is 10000")]
    [TestCase("arrays", "nested too deeply")]
    [TestCase("tables", "nested too deeply")]
    [TestCase("dots", "nested too deeply")]
    [TestCase("header", "nested too deeply")]
    [TestCase("values", "too many values")]
    [TestCase("name", "name is too long")]
    [TestCase("brackets", "200")]
    [TestCase("expression", "100000")]
    public void InputPastALimitIsRefusedInLittleMemory(string kind, string cause)
    {
        Write("p.toml", kind switch
        {
            "variables" => Gain + Repeat(2000, i => $"v{i}.start = 0\n"),
            "constraints" => Gain + "[constraints]\n" + Repeat(10_001, i => $"c{i} = 'gain <= 1'\n"),
            "arrays" => "a = " + new string('[', 4_000_000),
            "tables" => "a = " + Repeat(1_000_000, _ => "{a="),
            "dots" => Repeat(2_000_000, _ => "a.") + "a = 1",
            "header" => "[" + Repeat(1_000_000, _ => "é.") + "a]",
            "values" => "a = [" + Repeat(2_000_000, _ => "1,") + "]",
            "name" => new string('é', 2_000_000) + " = 1",
            "brackets" => Gain.Replace("gain^2", new string('(', 90_000)),
            _ => Gain.Replace("gain^2", Repeat(500_000, _ => "gain+") + "1"),
        });

        Execute("env", "DOTNET_GCHeapHardLimit=8000000", "noisysqp", "solve", "p.toml").AssertRefused(cause);
    }

    [Test]
    public void AnEndlessFileIsRefused() => Run("solve", "/dev/zero").AssertRefused("limit is 4 MiB");

    [Test]
    public void AMangledFileLoadsOrIsRefused([Values("bowl-v1.toml", "plant-v1.toml")] string name)
    {
        string sample = File.ReadAllText(Sample(name));
        int refused = 0, loaded = 0;
        NoisySqp.Tests.Support.Fuzz.Run(1500, random =>
        {
            int at = random.Next(sample.Length);
            string[] pieces = ["", "\"", "'''", "[", "]]", "{", "}", "=", ".", ",", "\n", "é", "\\u", "\0", "-", "1e999", "0x", "1979-05-27T", "#"];
            Write("p.toml", sample.Remove(at, Math.Min(random.Next(4), sample.Length - at)).Insert(at, pieces[random.Next(pieces.Length)]));
            try
            {
                Use();
                loaded++;
            }
            catch (ProblemFileException)
            {
                refused++;
            }
        });

        Assert.That((refused > 0, loaded > 0), Is.EqualTo((true, true)));
    }

    private static string Repeat(int count, Func<int, string> piece) => string.Concat(Enumerable.Range(0, count).Select(piece));

    private ProblemFile Load() => ProblemFile.Load(PathOf("p.toml"));

    private void Use()
    {
        ProblemFile file = Load();
        file.CreateProblem();
        file.CreateOptions(new SolverOptions());
    }
}
