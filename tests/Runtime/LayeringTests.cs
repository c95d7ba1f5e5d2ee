using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests;

/// <summary>Which folder of runtime/ may use which. The compiler resolves each name, so no alias or shared namespace hides a use.</summary>
public class LayeringTests
{
    private const string TopLevel = "the top level";

    private const string GlobalUsings = """
        global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq;
        global using System.Threading; global using System.Threading.Tasks; global using NoisySqp.Model;
        """;

    /// <summary>A folder may use those listed, and all that they may use.</summary>
    private static readonly Dictionary<string, string[]> Uses = new()
    {
        ["Search"] = ["Estimation", "Sqp"],
        ["Estimation"] = ["Evidence", "Sqp"],
        ["Evidence"] = ["Sampling"],
        ["Paper"] = ["Sqp", "Sampling"],
        ["Sampling"] = ["Problem"],
        ["Sqp"] = ["Subproblems", "Problem"],
        ["Subproblems"] = ["Linear"],
        ["Problem"] = ["Linear", "Expressions"],
        ["Expressions"] = [],
        ["Linear"] = [],
    };

    private static readonly string[] UseAll = [TopLevel, "Checkpoints"];

    /// <summary>All that Expressions takes from Problem: the means to refuse a text.</summary>
    private static readonly string[] Refusals = ["SolverException", "ErrorCode", "Require", "Limits"];

    private static readonly string Root = Repository.PathOf("runtime");

    [Test]
    public void EachFolderIsListed() => Assert.That(Sources().Select(FolderOf).Distinct(), Is.SubsetOf(Uses.Keys.Concat(UseAll)));

    [Test]
    public void DependenciesPointOneWay() => Assert.That(Breaches(Sources()), Is.Empty);

    [Test]
    public void AUseWithNoUsingIsFound()
    {
        SyntaxTree stray = Parse("namespace NoisySqp.Sqp; class Stray { const int Most = Sampling.RequestBook.LargestCount; }", Path.Combine(Root, "Sqp", "Stray.cs"));
        Assert.That(Breaches([.. Sources(), stray]), Does.Contain("Sqp/Stray.cs names RequestBook of Sampling"));
    }

    private static string[] Breaches(SyntaxTree[] sources)
    {
        string[] assemblies = Directory.GetFiles(Path.GetDirectoryName(typeof(object).Assembly.Location)!, "System*.dll");
        var compilation = CSharpCompilation.Create(
            "NoisySqp",
            [.. sources, Parse(GlobalUsings, "")],
            assemblies.Select(path => MetadataReference.CreateFromFile(path)),
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
        Assert.That(compilation.GetDiagnostics().Where(note => note.Severity == DiagnosticSeverity.Error), Is.Empty, "A name that does not resolve would go unchecked.");
        return
        [
            .. from source in sources
               from type in TypesNamed(compilation.GetSemanticModel(source))
               let owner = FolderOf(type.Locations[0].SourceTree!)
               where !MayUse(FolderOf(source), owner, type.Name)
               select $"{Path.GetRelativePath(Root, source.FilePath)} names {type.Name} of {owner}",
        ];
    }

    private static IEnumerable<ISymbol> TypesNamed(SemanticModel file) => file.SyntaxTree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
        .Select(name => file.GetSymbolInfo(name).Symbol)
        .Select(symbol => symbol as INamedTypeSymbol ?? symbol?.ContainingType)
        .OfType<INamedTypeSymbol>()
        .Select(type => type.ContainingType ?? type)
        .Where(type => type is { IsTupleType: false, IsAnonymousType: false, Locations: [{ IsInSource: true }, ..] })
        .Distinct<ISymbol>(SymbolEqualityComparer.Default);

    private static bool MayUse(string user, string owner, string type) =>
        UseAll.Contains(user) || Reaches(user, owner) || (user == "Expressions" && Refusals.Contains(type));

    private static bool Reaches(string user, string owner) => user == owner || Uses.GetValueOrDefault(user, []).Any(next => Reaches(next, owner));

    private static SyntaxTree[] Sources() => [.. Directory.GetFiles(Root, "*.cs", SearchOption.AllDirectories).Select(path => Parse(File.ReadAllText(path), path))];

    private static SyntaxTree Parse(string text, string path) => CSharpSyntaxTree.ParseText(text, path: path);

    private static string FolderOf(SyntaxTree source) =>
        Path.GetRelativePath(Root, source.FilePath).Split(Path.DirectorySeparatorChar) is [string folder, _, ..] ? folder : TopLevel;
}
