namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>The variables of a case file, and the statements that set them.</summary>
internal sealed class Variables
{
    /// <summary>Far more than a case needs. It bounds the structs that one assignment builds.</summary>
    private const int DeepestField = 64;

    /// <summary>What a fault costs of the budget: throwing it takes as long as this many numbers.</summary>
    private const int Fault = 500;

    private readonly Scanner source;
    private readonly Budget budget;
    private readonly Indexing indexing;
    private readonly Expressions expressions;

    public Variables(Scanner source, Budget budget)
    {
        this.source = source;
        this.budget = budget;
        indexing = new Indexing(source, budget);
        expressions = new Expressions(source, budget, indexing, Values);
    }

    public Dictionary<string, Value> Values { get; } = [];

    /// <summary>Reads the condition of an <c>if</c>, which holds when it has cells and none of them is 0.</summary>
    public bool ConditionHolds()
    {
        double[] condition = expressions.Numeric(expressions.Evaluate()).Cells;
        return condition.Length > 0 && !condition.Contains(0);
    }

    public void DefineConstants() => Define(ColumnNames.ByFunction.Values.SelectMany(names => names));

    /// <summary>Reads <c>PQ, PV, ...] = idx_bus</c> and its like.</summary>
    public void NameColumns(Origin origin)
    {
        List<string> names = [];
        while (!source.Take("]"))
        {
            budget.Spend(Budget.Operation);
            names.Add(source.Take("~") ? "~" : source.ExpectName("a name"));
            source.Take(",");
        }
        source.Expect("=");

        string function = source.TakeName() ?? "";
        if (!ColumnNames.ByFunction.TryGetValue(function, out var constants) || names.Count > constants.Length)
            throw origin.Error("only idx_bus, idx_gen, idx_brch, idx_cost and idx_ct may set several names at once");
        if (source.Take("("))
            source.Expect(")");

        Define(names.Zip(constants, (name, constant) => (name, constant.Value)));
    }

    /// <summary>
    /// Reads what follows a variable's name in an assignment. What cannot be evaluated leaves an <see cref="Unknown"/>
    /// in its place.
    /// </summary>
    public void Assign(string variable)
    {
        var (scope, name) = FollowFields(variable);
        var before = scope.GetValueOrDefault(name);
        if (before is Unknown && source.Peek() is '(' or '{')
        {
            source.SkipStatement();
            return;
        }

        var mark = source.Mark();
        try
        {
            scope[name] = source.Take("(") ? AssignBySubscripts(before) : AssignWhole();
        }
        catch (InputException reason)
        {
            budget.Spend(Fault);
            source.Rewind(mark);
            source.SkipStatement();
            scope[name] = new Unknown(reason);
        }
    }

    /// <summary>Reads any <c>.field.field</c> after a variable. Gives the last name, and what holds it.</summary>
    private (Dictionary<string, Value> Scope, string Name) FollowFields(string name)
    {
        var scope = Values;
        for (int depth = 0; source.Take("."); depth++)
        {
            if (depth == DeepestField)
                throw source.Here.Error($"fields are nested more than {DeepestField} deep");
            var before = scope.GetValueOrDefault(name);
            if (depth == 0 && before is Unknown unknown)
                throw unknown.Reason;

            // A struct is copied on assignment, so one that is being changed must not be shared.
            var parent = new Struct(before is Struct old ? new(old.Fields) : []);
            budget.Spend(Budget.Operation + parent.Fields.Count);
            scope[name] = parent;

            scope = parent.Fields;
            name = source.ExpectName("a field name");
        }
        return (scope, name);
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

    private Value AssignWhole()
    {
        var value = RightSide();
        indexing.Share(value);
        return value;
    }

    private Matrix AssignBySubscripts(Value? before)
    {
        var target = expressions.Numeric(before ?? new Matrix(0, 0, []));
        var (rows, columns, _) = expressions.Subscripts(target, mayGrow: true);
        var mark = source.Mark();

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
