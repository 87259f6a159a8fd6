using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using OpfCluster.Opf.Input;

namespace OpfCluster.Client;

/// <summary>Examples under each command's help, and usage errors that suggest what was meant.</summary>
internal static class Help
{
    private static readonly Dictionary<Command, string[]> Examples = [];

    public static T WithExamples<T>(this T command, params string[] examples) where T : Command
    {
        Examples[command] = examples;
        return command;
    }

    public static void AddExamples(RootCommand root)
    {
        var option = root.Options.OfType<HelpOption>().Single();
        option.Action = new WithExamplesAction((HelpAction)option.Action!);
    }

    public static void RefuseMistakes(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        // The parser would take a misspelled flag for the name of a file.
        var positional = parsed.CommandResult.Children.OfType<System.CommandLine.Parsing.ArgumentResult>()
            .SelectMany(argument => argument.Tokens).Select(token => token.Value);
        if (parsed.UnmatchedTokens.Concat(positional).FirstOrDefault(token => token.StartsWith("--", StringComparison.Ordinal)) is { } flag)
            throw new InputException(Names.Unknown("flag", flag, [.. command.Options.Select(option => option.Name)]));
        if (parsed.Errors.Count == 0)
            return;
        throw new InputException(command is RootCommand && parsed.UnmatchedTokens is [var word, ..]
            ? Names.Unknown("command", word, [.. command.Subcommands.Select(known => known.Name)])
            : $"{parsed.Errors[0].Message} See 'opfcluster {(command is RootCommand ? "" : command.Name + " ")}--help'.");
    }

    private sealed class WithExamplesAction(HelpAction help) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int code = help.Invoke(parseResult);
            Console.WriteLine("Examples:");
            foreach (string example in Examples[parseResult.CommandResult.Command])
                Console.WriteLine($"  opfcluster {example}");
            return code;
        }
    }
}
