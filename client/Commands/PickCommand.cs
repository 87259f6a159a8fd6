using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Client.Commands;

internal static class PickCommand
{
    private static readonly Argument<string> ResultFile = new("RESULT") { Description = "A result.json with a front, or its folder" };
    private static readonly Option<string> Weights = Flags.Text("--weights", "LIST",
        "How much each objective matters, as in cost=2,loss=1 or 2,1 [default: all alike]");
    private static readonly Option<string[]> Bounds =
        new("--where") { HelpName = "BOUND", Description = "Keep only the points within a bound, as in 'loss<=5'. It may be repeated" };
    private static readonly Option<string> Out = Flags.Text("--out", "FILE", "Where to write the solution [default: solution.json, beside the result]");

    public static Command Create()
    {
        var command =
            new Command("pick", "Choose another point of a stored front, and write it as a solution") { ResultFile, Weights, Bounds, Out, Flags.Json };
        command.SetAction(Run);
        return command.WithExamples("pick opfcluster-results --weights cost=3,loss=1",
            "pick opfcluster-results/result.json --where 'loss<=5' --out chosen.json");
    }

    private static int Run(ParseResult parsed)
    {
        string path = OutputFolder.ResultAt(parsed.GetRequiredValue(ResultFile));
        var result = ResultReader.Load(path);
        if (result.Front is not [var first, ..] front)
            throw new Origin(path).Error("this result has no front: its study has one objective, or no feasible setting was found");
        string[] names = [.. first.Objectives.Keys];
        var bounds = (parsed.GetValue(Bounds) ?? []).SelectMany(text => text.Split(',')).Select(text => ReadBound(text, names)).ToArray();
        // With bounds and no weights, what is wanted is the best of the other objectives within them.
        double[] weights = parsed.Value(Weights) is { } given ? ReadWeights(given, names)
            : [.. names.Select(name => bounds.Any(bound => bound.Name == name) && names.Except(bounds.Select(bound => bound.Name)).Any() ? 0.0 : 1)];

        double[][] regrets = Pareto.Scale([.. front.Select(point => names.Select(name => point.Objectives[name]).ToArray())]);
        int[] within = [.. Enumerable.Range(0, front.Count).Where(place => bounds.All(bound => bound.Holds(front[place].Objectives[bound.Name])))];
        if (within.Length == 0)
        {
            Console.Error.WriteLine($"No point is within the bounds. {Summary.Extent(front)}");
            return ExitCode.Unsolved;
        }
        int chosen = within.MinBy(place => regrets[place].Zip(weights, (regret, weight) => regret * weight).Sum());
        var solution = JsonSerializer.SerializeToNode(front[chosen], ResultJson.Default.Solution)!;
        if (result.Contingencies.Excluded.Any(exclusion => exclusion.Reason == Exclusion.Unsecurable))
            solution["contingencies"] = JsonSerializer.SerializeToNode(result.Contingencies, ResultJson.Default.Contingencies);
        string text = solution.ToJsonString(ResultJson.Default.Options),
            file = parsed.GetValue(Out) ?? Path.Combine(Path.GetDirectoryName(path) ?? "", "solution.json");
        if (Path.GetFullPath(file) == Path.GetFullPath(path) || Directory.Exists(file))
            throw new Origin(file).Error("--out must name a file, and not the result itself");
        OutputFolder.Prepare(Path.GetDirectoryName(Path.GetFullPath(file))).Write(Path.GetFileName(file), text + "\n");
        Console.WriteLine(parsed.GetValue(Flags.Json) ? text
            : $"Point {chosen + 1} of {front.Count}: {ObjectiveWords.Objectives(front[chosen].Objectives)}\nWrote {file}");
        return ExitCode.Done;
    }

    private static (string Name, Func<double, bool> Holds) ReadBound(string text, string[] names)
    {
        var node = new Node(new Origin(Bounds.Name), "a bound");
        if (text.Split(["<=", ">=", "<", ">"], StringSplitOptions.TrimEntries) is not [var name, var value])
            throw node.Error($"'{text}' is not a bound such as 'loss<=5'");
        double limit = (node with { Scalar = value }).Number();
        return ((node with { Key = "objective", Scalar = name }).Choice(names), objective => text.Contains('<') ? objective <= limit : objective >= limit);
    }

    private static double[] ReadWeights(Node given, string[] names)
    {
        string[][] items = [.. given.Text().Split(',').Select(item => item.Split('=', StringSplitOptions.TrimEntries))];
        if (!items.All(item => item.Length == 2) && (items.Length != names.Length || items.Any(item => item.Length != 1)))
            throw given.Error($"give NAME=WEIGHT pairs, or one weight for each of {string.Join(", ", names)}");
        var weights = new double[names.Length];
        foreach (var (place, item) in items.Index())
            weights[item.Length == 1 ? place : Array.IndexOf(names, (given with { Key = "objective", Scalar = item[0] }).Choice(names))] =
                (given with { Scalar = item[^1] }).Number(0);
        return weights.Any(weight => weight > 0) ? weights : throw given.Error("at least one weight must be above 0");
    }
}
