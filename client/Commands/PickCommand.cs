using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Input;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Client.Commands;

internal static class PickCommand
{
    private const string DefaultFile = ResultFiles.PointFile;

    private static readonly Argument<string> ResultFile =
        new("RESULT") { Description = "A result.json with a front, or its folder" };

    private static readonly Option<string> Weights = Flags.Text("--weights", "LIST",
        "How much each objective matters, as in cost=2,loss=1 or 2,1 [default: all alike]");

    private static readonly Option<string[]> Bounds = new("--where")
    {
        HelpName = "BOUND",
        Description = "Keep only the points within a bound, as in 'loss<=5'. It may be repeated",
    };

    private static readonly Option<string> Out =
        Flags.Text("--out", "FILE", $"Where to write the solution [default: {DefaultFile}, beside the result]");

    public static Command Create()
    {
        var command = new Command("pick", "Choose another point of a stored front, and write it as a solution");
        command.Add(ResultFile);
        command.AddAll([Weights, Bounds, Out, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples(
            "pick opfcluster-results --weights cost=3,loss=1",
            "pick opfcluster-results/result.json --where 'loss<=5' --out chosen.json");
    }

    private static int Run(ParseResult parsed)
    {
        string path = OutputFolder.ResultAt(parsed.GetRequiredValue(ResultFile));
        var inputs = InputLog.Start();
        string? stored = FileIdentity.Sha256OfFile(path);
        var result = ResultReader.Load(path);
        var front = result.Front ?? [];
        if (front.Count == 0)
        {
            throw new Origin(path).Error(
                "this result has no front: its study has one objective, or no feasible setting was found");
        }

        string[] names = [.. front[0].Objectives.Keys];
        var bounds = ReadBounds(parsed.GetValue(Bounds) ?? [], names);
        double[] weights = parsed.Value(Weights) is { } given
            ? ReadWeights(given, names)
            : DefaultWeights(bounds, names);
        if (Choose(front, names, bounds, weights) is not { } chosen)
        {
            Console.Error.WriteLine($"No point is within the bounds. {Summary.Extent(front)}");
            return ExitCode.Unsolved;
        }

        string json = ResultFiles.Point(result, front[chosen]);
        string besideResult = Path.Combine(Path.GetDirectoryName(path) ?? "", DefaultFile);
        string file = parsed.GetValue(Out) ?? besideResult;
        var claim = new Claim([Path.GetFileName(file)], inputs)
        {
            OnlyAdds = true,
            StoredResult = AreSame(file, besideResult) ? stored : null,
            OwnTexts = ResultFiles.HashesOfPoints(result),
        };
        Write(file, json, claim);

        string objectives = ObjectiveWords.Objectives(front[chosen].Objectives);
        string summary = $"Point {chosen + 1} of {front.Count}: {objectives}\nWrote {file}";
        Console.WriteLine(parsed.GetValue(Flags.Json) ? json.TrimEnd() : summary);
        return ExitCode.Done;
    }

    /// <summary>
    /// The index of the point, among those within the bounds, with the least weighted sum of objectives. These are
    /// scaled over the whole front. Null if no point is within the bounds.
    /// </summary>
    private static int? Choose(IReadOnlyList<Solution> front, string[] names, Bound[] bounds, double[] weights)
    {
        double[][] scaled = Pareto.Scale([.. front.Select(ObjectivesOf)]);
        int[] within = [.. Enumerable.Range(0, front.Count).Where(IsWithinBounds)];
        return within.Length == 0 ? null : within.MinBy(WeightedSum);

        double[] ObjectivesOf(Solution point) => [.. names.Select(name => point.Objectives[name])];

        bool IsWithinBounds(int index) => bounds.All(bound => bound.Admits(front[index]));

        double WeightedSum(int index) => scaled[index].Zip(weights, (value, weight) => value * weight).Sum();
    }

    private static bool AreSame(string file, string other) =>
        file.Length > 0 && FileIdentity.Places.Equals(FileIdentity.PlaceOf(file), FileIdentity.PlaceOf(other));

    private static void Write(string file, string json, Claim claim)
    {
        string name = Path.GetFileName(file);
        if (name.Length == 0 || Directory.Exists(file))
            throw new Origin(file).Error("--out must name a file");

        var folder = OutputFolder.Prepare(Path.GetDirectoryName(Path.GetFullPath(file)), claim);
        folder.Write([OutputFile.OfText(name, () => json)]);
    }

    private static Bound[] ReadBounds(string[] lists, string[] names)
    {
        var texts = lists.SelectMany(list => list.Split(','));
        return [.. texts.Select(text => ReadBound(text, names))];
    }

    private static Bound ReadBound(string text, string[] names)
    {
        var node = new Node(new Origin(Bounds.Name), "a bound");
        if (text.Split(["<=", ">=", "<", ">"], StringSplitOptions.TrimEntries) is not [var name, var value])
            throw node.Error($"'{text}' is not a bound such as 'loss<=5'");

        double limit = (node with { Scalar = value }).Number();
        return new Bound(ReadObjective(node, name, names), limit, IsUpper: text.Contains('<'));
    }

    /// <summary>With bounds and no weights, what is wanted is the best of the other objectives within them.</summary>
    private static double[] DefaultWeights(Bound[] bounds, string[] names)
    {
        var bounded = bounds.Select(bound => bound.Objective).ToHashSet();
        bool anyUnbounded = !names.All(bounded.Contains);
        return [.. names.Select(name => anyUnbounded && bounded.Contains(name) ? 0.0 : 1.0)];
    }

    private static double[] ReadWeights(Node given, string[] names)
    {
        string[][] items = [.. given.Text().Split(',').Select(item => item.Split('=', StringSplitOptions.TrimEntries))];
        bool byName = items.All(item => item.Length == 2);
        bool byPosition = items.Length == names.Length && items.All(item => item.Length == 1);
        if (!byName && !byPosition)
            throw given.Error($"give NAME=WEIGHT pairs, or one weight for each of {string.Join(", ", names)}");

        var weights = new double[names.Length];
        foreach (var (position, item) in items.Index())
        {
            int objective = byName ? Array.IndexOf(names, ReadObjective(given, item[0], names)) : position;
            weights[objective] = (given with { Scalar = item[^1] }).Number(0);
        }

        if (!weights.Any(weight => weight > 0))
            throw given.Error("at least one weight must be above 0");
        return weights;
    }

    private static string ReadObjective(Node flag, string name, string[] names) =>
        (flag with { Key = "objective", Scalar = name }).Choice(names);

    private sealed record Bound(string Objective, double Limit, bool IsUpper)
    {
        public bool Admits(Solution point)
        {
            double value = point.Objectives[Objective];
            return IsUpper ? value <= Limit : value >= Limit;
        }
    }
}
