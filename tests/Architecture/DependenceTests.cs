using System.Text.RegularExpressions;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Search;

namespace OpfCluster.Tests.Architecture;

/// <summary>The direction of dependence between folders.</summary>
public partial class DependenceTests
{
    /// <summary>Each uses only those before it. A file belongs to the first with a path that it starts with.</summary>
    private static readonly string[] GridLayers =
    [
        "grid/Files/ grid/InputException.cs",
        "grid/Model/ grid/Network.cs",
        "grid/Cases/",
        "grid/Flow/",
        "grid/Demo/",
        "grid/",
    ];

    private static readonly string[] OpfLayers =
    [
        "opf/ProductVersion.cs",
        "opf/Input/",
        "opf/Studies/",
        "opf/Formulation/",
        "opf/Evaluation/",
        "opf/Solvers/",
        "opf/Strategies/",
        "opf/Results/",
        "opf/Competition/",
        "opf/Jobs/",
        "opf/Study.cs",
        "opf/Experiments/",
    ];

    private static readonly Dictionary<string, string> FileOfType = FindDeclarations("grid", "opf");

    [Fact]
    public void Each_folder_of_grid_uses_only_those_before_it() => AssertLayered(typeof(Network), GridLayers);

    [Fact]
    public void Each_folder_of_opf_uses_only_those_before_it() => AssertLayered(typeof(Study), OpfLayers);

    [Theory]
    [InlineData("OpfCluster.Opf")]
    [InlineData("OpfCluster.Reports")]
    [InlineData("OpfCluster.Abstractions")]
    [InlineData("OpfCluster.Grains")]
    [InlineData("OpfCluster.Silo")]
    [InlineData("opfcluster")]
    public void Nothing_outside_the_solver_builds_or_solves_its_programs(string assembly)
    {
        var uses = Uses.In(System.Reflection.Assembly.Load(assembly), "OpfCluster");

        var insides = uses.Where(use => IsIn(use.Used, "opf/Solvers/Programs/"));

        Assert.NotEmpty(uses);
        var outside = insides.Where(use => !IsIn(use.User, "opf/Solvers/") && !IsIn(use.User, "opf/Competition/"));
        AssertNone(outside.Where(use => use.Used != typeof(Duals).FullName));
    }

    /// <summary><c>Planning</c> asks, once, and hands them its policies.</summary>
    [Fact]
    public void No_solver_or_strategy_asks_what_kind_of_study_it_has()
    {
        string[] files = [.. Sources.In("opf/Solvers", "*.cs"), .. Sources.In("opf/Strategies", "*.cs")];

        var questions = files.SelectMany(file => KindOfStudy()
            .Matches(File.ReadAllText(Shared.InRepository(file)))
            .Select(question => $"{file}: {question}"));

        Assert.Matches(KindOfStudy(), File.ReadAllText(Shared.InRepository("opf/Jobs/Planning.cs")));
        Assert.Empty(questions);
    }

    [Fact]
    public void The_solver_knows_neither_the_unit_cube_nor_any_kind_of_control()
    {
        string[] hidden = [typeof(UnitCube).FullName, .. KindsOfControl()];

        var ofSolver = Uses.In(typeof(Study).Assembly, "OpfCluster").Where(use => IsIn(use.User, "opf/Solvers/"));

        Assert.Contains(typeof(TapControl).FullName, hidden);
        AssertNone(ofSolver.Where(use => hidden.Contains(use.Used)));

        static IEnumerable<string> KindsOfControl() => typeof(Study).Assembly.GetTypes()
            .Where(type => type.BaseType == typeof(Control))
            .Select(type => type.FullName);
    }

    [Fact]
    public void The_solvers_constants_stand_in_one_file()
    {
        var withConstants = Sources.In("opf/Solvers", "*.cs")
            .Where(file => File.ReadAllText(Shared.InRepository(file)).Contains(" const "));

        Assert.Equal(["opf/Solvers/SolverConstants.cs"], withConstants);
    }

    [Theory]
    [InlineData(typeof(Network), "grid")]
    [InlineData(typeof(Minimiser), "search")]
    [InlineData(typeof(Study), "opf")]
    public void A_library_does_not_reference_Orleans(Type member, string folder)
    {
        var references = member.Assembly.GetReferencedAssemblies();
        string project = File.ReadAllText(Shared.InRepository(Sources.In(folder, "*.csproj").Single()));

        Assert.DoesNotContain(references, reference => reference.Name.Contains("Orleans"));
        Assert.DoesNotContain("Orleans", project);
    }

    [Theory]
    [InlineData(typeof(Hidden.InAsyncMethod))]
    [InlineData(typeof(Hidden.InLambda))]
    [InlineData(typeof(Hidden.InAsyncLambda))]
    [InlineData(typeof(Hidden.InLambdaOfAsyncMethod))]
    [InlineData(typeof(Hidden.InAsyncLocalFunction))]
    [InlineData(typeof(Hidden.InIterator))]
    [InlineData(typeof(Hidden.InTypeArgument))]
    public void A_use_is_seen_wherever_the_compiler_moves_it(Type user)
    {
        var uses = Uses.In(user.Assembly, user.Namespace);

        Assert.Contains(new Use(user.FullName, typeof(Hidden.Used).FullName), uses);
    }

    private static void AssertLayered(Type member, string[] layers)
    {
        var uses = Uses.In(member.Assembly, member.Namespace);
        Use[] withinLibrary = [.. uses.Where(use => LayerOf(use.Used) >= 0)];

        Assert.NotEmpty(withinLibrary);
        Assert.DoesNotContain(uses, use => LayerOf(use.User) < 0);
        AssertNone(withinLibrary.Where(use => LayerOf(use.Used) > LayerOf(use.User)));

        int LayerOf(string type) => Array.FindIndex(layers, layer => layer.Split(' ').Any(path => IsIn(type, path)));
    }

    private static void AssertNone(IEnumerable<Use> forbidden)
    {
        string[] lines = [.. forbidden.Select(use => $"{use.User} uses {use.Used}, of {FileOfType[use.Used]}")];
        Assert.True(lines.Length == 0, string.Join('\n', lines));
    }

    private static bool IsIn(string type, string path) =>
        FileOfType.GetValueOrDefault(type, "").StartsWith(path, StringComparison.Ordinal);

    /// <summary>The file of each type that is not nested, by its full name without type parameters.</summary>
    private static Dictionary<string, string> FindDeclarations(params string[] folders)
    {
        Dictionary<string, string> files = [];
        foreach (string file in folders.SelectMany(folder => Sources.In(folder, "*.cs")))
        {
            string text = File.ReadAllText(Shared.InRepository(file));
            string space = Namespace().Match(text).Groups["name"].Value;
            foreach (Match declaration in Declaration().Matches(text))
                files[$"{space}.{declaration.Groups["name"].Value}"] = file;
        }
        return files;
    }

    /// <summary>Of a study they may read how to search it, its name, and its objectives and problems.</summary>
    [GeneratedRegex(@"\.Study\b(?!\.(Search|Source|Objectives|Conditions))|[Cc]ompetition|\.Rules\.|"
        + @"HasPrices|PricedFamilies|IsCorrective|RespondsAutomatically")]
    private static partial Regex KindOfStudy();

    [GeneratedRegex(@"^namespace (?<name>[\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(
        @"^([a-z]+ )+(class|struct|record|interface|enum|delegate \S+) (?<name>\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
