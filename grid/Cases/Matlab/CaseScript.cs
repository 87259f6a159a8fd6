namespace OpfCluster.Grid.Cases.Matlab;

/// <summary>
/// Follows the statements of a <c>.m</c> case file and gives the variables that they leave. Case files convert units after
/// their matrices, so a statement is either evaluated, known to be harmless, or refused: never passed over. Nothing is executed.
/// </summary>
internal sealed class CaseScript
{
    private const int DeepestBlock = 64;
    private static readonly string[] Harmless = ["disp", "display", "fprintf", "warning", "clc", "format"];

    private readonly Dictionary<string, Value> variables = [];
    private readonly Scanner source;
    private readonly Arithmetic arithmetic;
    private readonly Expressions expressions;
    private bool inFunction;
    private string? returned;

    private CaseScript(string text, string file)
    {
        source = new Scanner(text, file);
        arithmetic = new Arithmetic(source);
        expressions = new Expressions(source, arithmetic, variables);
    }

    /// <summary>The file's variables, or only the one that its function returns.</summary>
    public static Dictionary<string, Value> Run(string text, string file)
    {
        var script = new CaseScript(text, file);
        if (script.Block(0) is "else" or "elseif")
            throw script.source.Here.Error("this 'else' belongs to no 'if'");
        return script.returned is { } name && script.variables.TryGetValue(name, out var value) ? new() { [name] = value } : script.variables;
    }

    /// <summary>Runs statements up to the keyword that ends their block, and gives it; null once the script is over.</summary>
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
                case "function" when inFunction || variables.Count > 0:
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

    private bool NextStatement()
    {
        for (source.SkipSpace(); !source.AtEnd && source.AtStatementEnd; source.SkipSpace())
            source.Advance();
        return !source.AtEnd;
    }

    private void Header()
    {
        inFunction = true;
        if (source.TakeName() is { } name && source.Take("="))
            returned = name;
        source.SkipStatement();
    }

    /// <summary>False if the branch taken ends the script.</summary>
    private bool Conditional(int depth)
    {
        string keyword = "if";
        while (keyword != "end")
        {
            if (keyword == "else" || (expressions.Numeric(expressions.Evaluate()).Cells is { Length: > 0 } test && !test.Contains(0)))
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

    private string SkipBranch()
    {
        for (int depth = 0; NextStatement();)
        {
            string? name = source.TakeName();
            if (depth == 0 && name is "else" or "elseif")
                return name;
            if (name is "end" or "endif" or "endfor" or "endwhile" or "endswitch" or "end_try_catch" && depth-- == 0)
                return "end";
            if (name is "if" or "for" or "parfor" or "while" or "switch" or "try")
                depth++;
            if (name is not ("else" or "try"))
                source.SkipStatement();
        }
        throw source.Unexpected("'end'");
    }

    private void Statement(string? name, Origin origin)
    {
        source.SkipSpace();
        if (name is null && source.Take("["))
        {
            NameColumns(origin);
        }
        else if (name is null)
        {
            throw source.Unexpected("a statement of a MATPOWER case");
        }
        else if (name == "define_constants")
        {
            foreach (var (constant, value) in ColumnNames.ByFunction.Values.SelectMany(names => names))
                variables[constant] = Matrix.Scalar(value);
        }
        else if ((Harmless.Contains(name) && source.Peek() != '=') || (name is "clear" or "close" && variables.Count == 0))
        {
            source.SkipStatement();
        }
        else if (source.Peek() is '=' or '.' || (source.Peek() is '(' or '{' && variables.ContainsKey(name)))
        {
            Assignment(name);
        }
        else if (!(source.AtStatementEnd && variables.ContainsKey(name)))
        {
            throw origin.Error($"'{name}' could change the case, and is not among the statements that are evaluated: "
                + "load the case in MATLAB or Octave and write it out with savecase");
        }
        RequireStatementEnd();
    }

    private void RequireStatementEnd()
    {
        source.SkipSpace();
        if (!source.AtStatementEnd)
            throw source.Unexpected("the end of the statement");
    }

    private void NameColumns(Origin origin)
    {
        List<string> names = [];
        while (!source.Take("]"))
        {
            names.Add(source.Take("~") ? "~" : source.TakeName() ?? throw source.Unexpected("a name"));
            source.Take(",");
        }
        source.Expect("=");
        if (!ColumnNames.ByFunction.TryGetValue(source.TakeName() ?? "", out var constants) || names.Count > constants.Length)
            throw origin.Error("only idx_bus, idx_gen, idx_brch and idx_cost may set several names at once");
        if (source.Take("("))
            source.Expect(")");
        foreach (var (name, constant) in names.Zip(constants))
            variables[name] = Matrix.Scalar(constant.Value);
    }

    private void Assignment(string name)
    {
        var scope = variables;
        for (int depth = 0; source.Take("."); depth++)
        {
            if (depth == DeepestBlock)
                throw source.Here.Error($"fields are nested more than {DeepestBlock} deep");
            if (scope.GetValueOrDefault(name) is Unknown unknown && scope == variables)
                throw unknown.Reason;
            // A struct is copied on assignment, so one that is being changed must not be shared.
            var parent = new Struct(scope.GetValueOrDefault(name) is Struct old ? new(old.Fields) : []);
            arithmetic.Spend(10.0 * parent.Fields.Count);
            scope[name] = parent;
            (scope, name) = (parent.Fields, source.TakeName() ?? throw source.Unexpected("a field name"));
        }
        var mark = (source.Position, source.Line);
        try
        {
            var value = source.Take("(") ? Changed(expressions.Numeric(scope.GetValueOrDefault(name) ?? new Matrix(0, 0, []))) : RightSide();
            RequireStatementEnd();
            scope[name] = value;
        }
        catch (InputException reason)
        {
            arithmetic.Spend(50_000);
            source.Rewind(mark);
            source.SkipStatement();
            scope[name] = new Unknown(reason);
        }
    }

    private Value RightSide()
    {
        source.Expect("=");
        return expressions.Evaluate();
    }

    private Matrix Changed(Matrix target)
    {
        var (rows, columns) = expressions.Subscripts(target, mayGrow: true);
        var value = expressions.Numeric(RightSide());
        if (value is not { Rows: 0, Columns: 0 })
            return arithmetic.Assign(target, rows, columns, value);
        int[] allRows = [.. Enumerable.Range(0, target.Rows)], allColumns = [.. Enumerable.Range(0, target.Columns)];
        return columns.SequenceEqual(allColumns) ? arithmetic.Pick(target, [.. allRows.Except(rows)], allColumns)
            : rows.SequenceEqual(allRows) ? arithmetic.Pick(target, allRows, [.. allColumns.Except(columns)])
            : throw source.Here.Error("only whole rows or columns can be deleted");
    }
}
