namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Evaluates MATLAB expressions as it reads them.</summary>
internal sealed class Expressions(Scanner source, Budget budget, Indexing indexing, Dictionary<string, Value> variables)
{
    private const int DeepestNesting = 64;

    /// <summary>Binary operators from the loosest to the tightest. A longer symbol stands before its prefix.</summary>
    private static readonly string[][] Levels =
        [["||"], ["&&"], ["|"], ["&"], ["==", "~=", "!=", "<=", ">=", "<", ">"], [":"], ["+", "-"], [".*", "./", "*", "/"]];

    private static readonly string[] Powers = [".^", "^"];

    private readonly Arithmetic arithmetic = new(source, budget);
    private readonly Functions functions = new(source, budget, new Arithmetic(source, budget));
    private int depth;
    private bool inBrackets;
    private int? extent;

    public Value Evaluate() => Nested(false, extent, () => Binary(0));

    public Matrix Numeric(Value value) => value switch
    {
        Matrix matrix => matrix,
        Unknown unknown => throw unknown.Reason,
        _ => throw source.Here.Error($"only numbers and matrices are worked with here, not text or structs: {Scanner.Advice}"),
    };

    /// <summary>
    /// Reads <c>rows, columns)</c> or, for a vector, <c>places)</c>. In the latter, what is picked may be turned to lie another way than
    /// the vector.
    /// </summary>
    public (int[] Rows, int[] Columns, bool IsTurned) Subscripts(Matrix target, bool mayGrow)
    {
        var mark = (source.Position, source.Line);
        var first = Subscript(target.Rows);
        if (source.Take(","))
        {
            var second = Subscript(target.Columns);
            source.Expect(")");
            return (Places(first, target.Rows), Places(second, target.Columns), false);
        }
        if (!target.IsVector)
            throw source.Here.Error("a matrix needs a row and a column index");
        if (target.Columns != 1)
        {
            // Only now is it known that `end` counts columns.
            budget.Spend((double)Budget.Operation * (source.Position - mark.Position));
            source.Rewind(mark);
            first = Subscript(target.Columns);
        }
        source.Expect(")");
        // What it picks would have to take the index's shape.
        if (!mayGrow && first is { IsVector: false, Cells.Length: > 0 })
            throw source.Here.Error("a single index must be a number, a row or a column");
        return target.Rows == 1 ? ([0], Places(first, target.Columns), first is null || (target.IsScalar && first.Rows != 1))
            : (Places(first, target.Rows), [0], false);

        int[] Places(Matrix? subscript, int size)
        {
            subscript ??= arithmetic.Range(1, 1, size);
            // A matrix lists its places column by column.
            return indexing.Places(subscript.IsVector ? subscript : arithmetic.Transpose(subscript), mayGrow ? Matrix.MostCells : size);
        }
    }

    /// <summary>Null for a colon alone.</summary>
    private Matrix? Subscript(int size) => source.Take(":") ? null : Numeric(Nested(false, size, () => Binary(0)));

    private Value Nested(bool brackets, int? end, Func<Value> read)
    {
        var outer = (depth, inBrackets, extent);
        (depth, inBrackets, extent) = (depth + 1, brackets, end);
        try
        {
            return depth <= DeepestNesting ? read() : throw source.Here.Error($"the expression is nested more than {DeepestNesting} deep");
        }
        finally
        {
            (depth, inBrackets, extent) = outer;
        }
    }

    private Value Binary(int level)
    {
        if (level == Levels.Length)
            return Unary();
        var left = Binary(level + 1);
        while (TakeOperator(Levels[level]) is { } symbol)
        {
            var right = Numeric(Binary(level + 1));
            left = symbol != ":" ? arithmetic.Apply(symbol, Numeric(left), right)
                : source.Take(":") ? arithmetic.Range(Scalar(left), Scalar(right), Scalar(Binary(level + 1)))
                : arithmetic.Range(Scalar(left), 1, Scalar(right));
        }
        return left;
    }

    private double Scalar(Value value) => Numeric(value) is { Cells: [var number] } ? number : throw source.Here.Error("a single number is needed here");

    private string? TakeOperator(string[] symbols)
    {
        source.SkipSpace();
        if (source.AtStatementEnd || source.Sees("||") != (symbols[0] == "||") || source.Sees("&&") != (symbols[0] == "&&") || StartsSignedElement())
            return null;
        return Array.Find(symbols, source.Take);
    }

    /// <summary>Between brackets, <c>1 -2</c> is two elements, while <c>1 - 2</c> and <c>1-2</c> are one.</summary>
    private bool StartsSignedElement() => inBrackets && source.AfterSpace && source.Peek() is '+' or '-' && !char.IsWhiteSpace(source.Peek(1));

    private Value Unary(bool exponent = false)
    {
        if (source.Take("-"))
            return arithmetic.Map(Operand(), x => -x);
        if (source.Take("+"))
            return arithmetic.Map(Operand(), x => x);
        if (source.Take("~") || source.Take("!"))
            return arithmetic.Test(Operand(), x => x == 0);
        var value = Postfix();
        // Powers and transposes bind alike, from the left.
        while (!exponent)
        {
            source.SkipSpace();
            if (!(inBrackets && source.AfterSpace) && (source.Take("'") || source.Take(".'")))
                value = arithmetic.Transpose(Numeric(value));
            else if (TakeOperator(Powers) is { } symbol)
                value = arithmetic.Apply(symbol, Numeric(value), Numeric(Unary(exponent: true)));
            else
                break;
        }
        return value;

        Matrix Operand() => Numeric(Nested(inBrackets, extent, () => Unary(exponent)));
    }

    private Value Postfix()
    {
        var value = Primary();
        while (true)
        {
            if (value is Struct parent && source.Take("."))
            {
                string field = source.TakeName() ?? throw source.Unexpected("a field name");
                value = parent.Fields.GetValueOrDefault(field) ?? throw source.Here.Error($"the field '{field}' has no value yet");
            }
            else if (TakeParenthesis())
            {
                var (rows, columns, isTurned) = Subscripts(Numeric(value), mayGrow: false);
                var picked = indexing.Pick(Numeric(value), rows, columns);
                value = isTurned ? arithmetic.Transpose(picked) : picked;
            }
            else
            {
                return value;
            }
        }
    }

    private bool TakeParenthesis() => (!inBrackets || (source.Peek() == '(' && !source.AfterSpace)) && source.Take("(");

    private Value Primary()
    {
        source.SkipSpace();
        budget.Spend(Budget.Operation);
        if (source.AtNumber)
            return Matrix.Scalar(source.TakeNumber());
        if (source.Peek() is '\'' or '"')
            return new Text(source.TakeString());
        if (source.Take("["))
            return Nested(true, extent, Brackets);
        if (source.Take("("))
        {
            var inner = Evaluate();
            source.Expect(")");
            return inner;
        }
        string name = source.TakeName() ?? throw source.Unexpected("a number");
        return variables.GetValueOrDefault(name) ?? name switch
        {
            "end" when extent is { } last => Matrix.Scalar(last),
            "struct" when !source.Take("(") || source.Take(")") => new Struct([]),
            _ => functions.Call(name, Arguments(name)),
        };
    }

    private List<Matrix> Arguments(string function)
    {
        List<Matrix> arguments = [];
        if (!TakeParenthesis() || source.Take(")"))
            return arguments;
        do
            arguments.Add(Evaluate() is (Matrix or Unknown) and var argument ? Numeric(argument) : throw functions.Refusal(function));
        while (source.Take(","));
        source.Expect(")");
        return arguments;
    }

    private Matrix Brackets()
    {
        var opened = source.Here;
        var builder = new MatrixBuilder(budget);
        for (source.SkipSpace(); !source.Take("]"); source.SkipSpace())
        {
            if (source.AtEnd)
                throw opened.Error("the file ends inside the matrix that starts here: is it truncated?");
            if (source.AtStatementEnd)
            {
                if (source.Peek() != ',')
                    builder.EndRow();
                source.Advance();
                continue;
            }
            var place = source.Here;
            if (source.TakePlainElement() is { } number)
                builder.Add(number, place);
            else
                builder.Add(Numeric(Binary(0)), place);
        }
        return builder.Finish();
    }
}
