namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>
/// Follows the statements of a <c>.m</c> case file and gives the variables that they leave. Case files convert units
/// after their matrices, so a statement is either evaluated, known to be harmless, or refused: never passed over.
/// Nothing is executed.
/// </summary>
internal sealed class CaseScript
{
    /// <summary>Blocks are followed by recursion, which must not overflow the stack.</summary>
    private const int DeepestBlock = 64;

    private static readonly string[] OutputCommands = ["disp", "display", "fprintf", "warning", "clc", "format"];

    private readonly Scanner source;
    private readonly Budget budget;
    private readonly Variables variables;
    private bool inFunction;
    private string? returned;

    private CaseScript(string text, string file)
    {
        source = new Scanner(text, file);
        budget = new Budget(source);
        variables = new Variables(source, budget);
    }

    /// <summary>The file's variables, or only the one that its function returns.</summary>
    public static Dictionary<string, Value> Run(string text, string file)
    {
        var script = new CaseScript(text, file);
        string? ending = script.Block(0);
        if (ending is "else" or "elseif")
            throw script.source.Here.Error("this 'else' belongs to no 'if'");
        if (ending is not null && script.NextStatement() && script.source.TakeName() != "function")
            throw script.source.Here.Error("this statement follows the 'end' of the function");

        var values = script.variables.Values;
        if (script.returned is not null && values.TryGetValue(script.returned, out var value))
            return new() { [script.returned] = value };
        return values;
    }

    /// <summary>Runs a block's statements, and gives the keyword that ends it; null once the script is over.</summary>
    private string? Block(int depth)
    {
        while (NextStatement())
        {
            var origin = source.Here;
            string? name = source.TakeName();
            switch (name)
            {
                case "end" or "endif" or "endfunction" when depth == 0 && !inFunction:
                    throw origin.Error("this 'end' closes nothing");
                case "end" or "endif" or "endfunction" or "else" or "elseif":
                    return name;
                case "return":
                case "function" when inFunction || variables.Values.Count > 0:
                    return null;
                case "function":
                    Header();
                    break;
                case "if" when depth >= DeepestBlock:
                    throw origin.Error($"blocks are nested more than {DeepestBlock} deep");
                case "if":
                    if (!Conditional(depth + 1))
                        return null;
                    break;
                default:
                    Statement(name, origin);
                    break;
            }
        }
        return depth == 0 ? null : throw source.Unexpected("'end'");
    }

    /// <summary>Moves to the start of the next statement. False if there is none.</summary>
    private bool NextStatement()
    {
        for (source.SkipSpace(); !source.AtEnd && source.AtStatementEnd; source.SkipSpace())
            source.Advance();
        budget.Spend(2 * Budget.Operation);
        return !source.AtEnd;
    }

    private void Header()
    {
        inFunction = true;
        string? name = source.TakeName();
        if (name is not null && source.Take("="))
            returned = name;
        source.SkipStatement(isReached: false);
    }

    /// <summary>False if the branch taken ends the script.</summary>
    private bool Conditional(int depth)
    {
        string keyword = "if";
        while (keyword != "end")
        {
            if (keyword == "else" || variables.ConditionHolds())
            {
                string? ending = Block(depth);
                while (ending is "else" or "elseif")
                    ending = SkipBranch();
                return ending is not null;
            }
            keyword = SkipBranch();
        }
        return true;
    }

    /// <summary>Passes over a branch that is not taken, and gives the keyword that ends it.</summary>
    private string SkipBranch()
    {
        int depth = 0;
        while (NextStatement())
        {
            string? name = source.TakeName();
            if (depth == 0 && name is "else" or "elseif")
                return name;

            if (name is "end" or "endif" or "endfor" or "endwhile" or "endswitch" or "end_try_catch")
            {
                if (depth == 0)
                    return "end";
                depth--;
            }
            if (name is "if" or "for" or "parfor" or "while" or "switch" or "try")
                depth++;

            // These two take no condition, so another statement may follow at once.
            if (name is not ("else" or "try"))
                source.SkipStatement(isReached: false);
        }
        throw source.Unexpected("'end'");
    }

    private void Statement(string? name, Origin origin)
    {
        source.SkipSpace();
        if (name is null)
        {
            if (!source.Take("["))
                throw source.Unexpected("a statement of a MATPOWER case");
            variables.NameColumns(origin);
        }
        else if (name == "define_constants")
        {
            variables.DefineConstants();
        }
        else if (IsHarmlessCommand(name))
        {
            source.SkipStatement();
        }
        else if (StartsAssignment(name))
        {
            variables.Assign(name);
        }
        else if (!OnlyShowsVariable(name))
        {
            throw origin.Error(
                $"'{name}' could change the case, and is not among the statements that are evaluated: "
                + Scanner.Advice);
        }
        source.ExpectStatementEnd();
    }

    private bool IsHarmlessCommand(string name)
    {
        bool onlyPrints = OutputCommands.Contains(name) && source.Peek() != '=';
        bool clearsNothing = name is "clear" or "close" && variables.Values.Count == 0;
        return onlyPrints || clearsNothing;
    }

    private bool StartsAssignment(string name) =>
        source.Peek() is '=' or '.' || (source.Peek() is '(' or '{' && variables.Values.ContainsKey(name));

    private bool OnlyShowsVariable(string name) => source.AtStatementEnd && variables.Values.ContainsKey(name);
}
