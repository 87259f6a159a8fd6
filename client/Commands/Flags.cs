using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client.Commands;

/// <summary>
/// The flags that several commands share. Values are read as a study file's are, and so have the same forms, limits
/// and errors.
/// </summary>
internal static class Flags
{
    public static Option<bool> Verbose { get; } =
        new("--verbose") { Description = "Log each step of the local solver on standard error" };

    public static Option<bool> Json { get; } =
        new("--json") { Description = "Print one JSON document on standard output, and nothing else there" };

    public static Option<string> Threads { get; } =
        Text("--threads", "N", "Compute threads of this process [default: one for each core]");

    public static Option<string> Out { get; } =
        Text("--out", "DIR", $"The folder to write the result to [default: {OutputFolder.Default}]");

    public static Option<bool> EveryOutage { get; } = new(Opf.Studies.EveryOutage.Flag)
    {
        Description = "Every branch and unit outage, with the grid's own response and emergency limits at a price",
    };

    public static Option<bool> EveryPair { get; } = new(Opf.Studies.EveryOutage.PairFlag)
    {
        Description = "As --n-1, and then the least movement that is secure again after each of those outages",
    };

    public static Option<bool> Remedies { get; } =
        new("--remedies") { Description = "Find the least load to shed after each outage that is not secure" };

    public static StudySpec WithRemedies(this ParseResult parsed, StudySpec study) =>
        parsed.GetValue(Remedies) && study.Competition is not null
            ? throw new InputException($"{Remedies.Name} does not apply to the competition, whose rules shed no load")
            : study with { Remedies = parsed.GetValue(Remedies) };

    public static AddedOutages Outages(this ParseResult parsed)
    {
        if (parsed.GetValue(EveryPair))
            return AddedOutages.EveryPair;
        return parsed.GetValue(EveryOutage) ? AddedOutages.Every : AddedOutages.None;
    }

    public static void AddAll(this Command command, IEnumerable<Option> flags)
    {
        foreach (var flag in flags)
            command.Add(flag);
    }

    public static Option<string> Text(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description };

    public static Argument<string> Case() =>
        new("CASE") { Description = "A MATPOWER or PSS/E case file, matpower:NAME, pglib:NAME or demo:N" };

    /// <summary>The name without its leading dashes.</summary>
    public static string BareName(this Option flag) => flag.Name[2..];

    /// <summary>Null if the flag is not given.</summary>
    public static Node? Value(this ParseResult parsed, Option<string> flag)
    {
        string? text = parsed.GetValue(flag);
        return text is null ? null : new Node(new Origin(flag.Name), flag.BareName()) { Scalar = text };
    }

    public static int ThreadCount(this ParseResult parsed) => SiloSettings.ThreadCount(parsed.Value(Threads));
}
