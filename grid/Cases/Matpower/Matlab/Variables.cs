namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>The variables of a case file, and the statements that set them.</summary>
internal sealed class Variables
{
    private const int DeepestField = 64;

    /// <summary>What a fault costs of the budget: throwing it takes as long as this many numbers.</summary>
    private const int Fault = 500;

    private readonly Scanner source;
    private readonly Budget budget;
    private readonly Indexing indexing;
    private readonly Expressions expressions;

    public Variables(Scanner source, Budget budget)
    {
        (this.source, this.budget, indexing) = (source, budget, new Indexing(source, budget));
        expressions = new Expressions(source, budget, indexing, Values);
    }

    public Dictionary<string, Value> Values { get; } = [];

    /// <summary>Reads the condition of an <c>if</c>.</summary>
    public bool Holds() => expressions.Numeric(expressions.Evaluate()).Cells is { Length: > 0 } test && !test.Contains(0);

    public void DefineConstants() => Define(ColumnNames.ByFunction.Values.SelectMany(names => names));

    /// <summary>Reads <c>PQ, PV, ...] = idx_bus</c> and its like.</summary>
    public void NameColumns(Origin origin)
    {
        List<string> names = [];
        while (!source.Take("]"))
        {
            budget.Spend(Budget.Operation);
            names.Add(source.Take("~") ? "~" : source.TakeName() ?? throw source.Unexpected("a name"));
            source.Take(",");
        }
        source.Expect("=");
        if (!ColumnNames.ByFunction.TryGetValue(source.TakeName() ?? "", out var constants) || names.Count > constants.Length)
            throw origin.Error("only idx_bus, idx_gen, idx_brch and idx_cost may set several names at once");
        if (source.Take("("))
            source.Expect(")");
        Define(names.Zip(constants, (name, constant) => (name, constant.Value)));
    }

    /// <summary>Reads what follows a variable's name in an assignment. What cannot be evaluated leaves an <see cref="Unknown"/> in its place.</summary>
    public void Assign(string name)
    {
        var scope = Values;
        for (int depth = 0; source.Take("."); depth++)
        {
            if (depth == DeepestField)
                throw source.Here.Error($"fields are nested more than {DeepestField} deep");
            if (depth == 0 && scope.GetValueOrDefault(name) is Unknown unknown)
                throw unknown.Reason;
            // A struct is copied on assignment, so one that is being changed must not be shared.
            var parent = new Struct(scope.GetValueOrDefault(name) is Struct old ? new(old.Fields) : []);
            budget.Spend(Budget.Operation + parent.Fields.Count);
            scope[name] = parent;
            (scope, name) = (parent.Fields, source.TakeName() ?? throw source.Unexpected("a field name"));
        }
        var before = scope.GetValueOrDefault(name);
        if (before is Unknown && source.Peek() is '(' or '{')
        {
            source.SkipStatement();
            return;
        }
        var mark = (source.Position, source.Line);
        try
        {
            scope[name] = source.Take("(") ? Changed(expressions.Numeric(before ?? new Matrix(0, 0, []))) : Replaced();
        }
        catch (InputException reason)
        {
            budget.Spend(Fault);
            source.Rewind(mark);
            source.SkipStatement();
            scope[name] = new Unknown(reason);
        }
    }

    private void Define(IEnumerable<(string Name, int Value)> constants)
    {
        foreach (var (name, value) in constants)
            Values[name] = budget.Build(1, 1, (_, _) => value);
    }

    private Value RightSide()
    {
        source.Expect("=");
        var value = expressions.Evaluate();
        source.ExpectStatementEnd();
        return value;
    }

    private Value Replaced()
    {
        var value = RightSide();
        indexing.Share(value);
        return value;
    }

    private Matrix Changed(Matrix target)
    {
        var (rows, columns, _) = expressions.Subscripts(target, mayGrow: true);
        var mark = (source.Position, source.Line);
        // Only brackets written out delete. An empty matrix that a variable holds does not.
        if (source.Take("=") && source.Take("[") && source.Take("]"))
        {
            source.ExpectStatementEnd();
            return indexing.Delete(target, rows, columns);
        }
        source.Rewind(mark);
        return indexing.Assign(target, rows, columns, expressions.Numeric(RightSide()));
    }
}
