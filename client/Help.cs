using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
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
        if (UnknownFlag(parsed) is { } flag)
        {
            string[] flags = [.. command.Options.Select(option => option.Name)];
            throw new InputException(Names.Unknown("flag", flag, flags));
        }
        if (parsed.Errors.Count == 0)
            return;

        if (command is RootCommand && parsed.UnmatchedTokens.Count > 0)
        {
            string[] commands = [.. command.Subcommands.Select(known => known.Name)];
            throw new InputException(Names.Unknown("command", parsed.UnmatchedTokens[0], commands));
        }

        string help = command is RootCommand ? "opfcluster --help" : $"opfcluster {command.Name} --help";
        throw new InputException($"{parsed.Errors[0].Message} See '{help}'.");
    }

    private static string? UnknownFlag(ParseResult parsed)
    {
        // The parser would take a misspelled flag for the name of a file.
        var arguments = parsed.CommandResult.Children.OfType<ArgumentResult>();
        var positional = arguments.SelectMany(argument => argument.Tokens).Select(token => token.Value);
        var words = parsed.UnmatchedTokens.Concat(positional);
        return words.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));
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
