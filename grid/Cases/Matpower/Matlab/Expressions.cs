using System.Diagnostics.CodeAnalysis;

namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Evaluates MATLAB expressions as it reads them.</summary>
internal sealed class Expressions(Scanner source, Budget budget, Indexing indexing, Dictionary<string, Value> variables)
{
    /// <summary>Expressions are read by recursion, which must not overflow the stack.</summary>
    private const int DeepestNesting = 64;

    /// <summary>Binary operators from the loosest to the tightest. A longer symbol stands before its prefix.</summary>
    private static readonly string[][] Levels =
    [
        ["||"],
        ["&&"],
        ["|"],
        ["&"],
        ["==", "~=", "!=", "<=", ">=", "<", ">"],
        [":"],
        ["+", "-"],
        [".*", "./", "*", "/"],
    ];

    private static readonly string[] Powers = [".^", "^"];

    private readonly Arithmetic arithmetic = new(source, budget);
    private readonly Functions functions = new(source, budget, new Arithmetic(source, budget));
    private Context context;

    public Value Evaluate() => Nested(inBrackets: false, context.End, () => Binary(0));

    public Matrix Numeric(Value value) => value switch
    {
        Matrix matrix => matrix,
        Unknown unknown => throw unknown.Reason,
        _ => throw source.Here.Error(
            $"only numbers and matrices are worked with here, not text or structs: {Scanner.Advice}"),
    };

    /// <summary>
    /// Reads <c>rows, columns)</c> or, for a vector, <c>places)</c>. In the latter, what is picked may have to be
    /// transposed, to lie another way than the vector.
    /// </summary>
    public (int[] Rows, int[] Columns, bool IsTransposed) Subscripts(Matrix target, bool mayGrow)
    {
        var mark = source.Mark();
        var first = Subscript(target.Rows);
        if (source.Take(","))
        {
            var second = Subscript(target.Columns);
            source.Expect(")");
            return (Places(first, target.Rows, mayGrow), Places(second, target.Columns, mayGrow), false);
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
        return VectorSubscript(target, first, mayGrow);
    }

    private (int[] Rows, int[] Columns, bool IsTransposed) VectorSubscript(Matrix target, Matrix? index, bool mayGrow)
    {
        // What it picks would have to take the index's shape.
        if (!mayGrow && index is { IsVector: false, Cells.Length: > 0 })
            throw source.Here.Error("a single index must be a number, a row or a column");
        if (target.Rows != 1)
            return (Places(index, target.Rows, mayGrow), [0], false);

        // A colon alone gives a column, and what is picked from a scalar lies as its index does.
        bool givesColumn = index is null || (target.IsScalar && index.Rows != 1);
        return ([0], Places(index, target.Columns, mayGrow), givesColumn);
    }

    private int[] Places(Matrix? subscript, int size, bool mayGrow)
    {
        subscript ??= arithmetic.Range(1, 1, size);
        // A matrix lists its places column by column.
        var ordered = subscript.IsVector ? subscript : arithmetic.Transpose(subscript);
        return indexing.Places(ordered, mayGrow ? Matrix.MostCells : size);
    }

    /// <summary>Null for a colon alone.</summary>
    private Matrix? Subscript(int size)
    {
        if (source.Take(":"))
            return null;
        return Numeric(Nested(inBrackets: false, end: size, () => Binary(0)));
    }

    private Value Nested(bool inBrackets, int? end, Func<Value> read)
    {
        if (context.Depth >= DeepestNesting)
            throw source.Here.Error($"the expression is nested more than {DeepestNesting} deep");

        var outer = context;
        context = new Context(outer.Depth + 1, inBrackets, end);
        try
        {
            return read();
        }
        finally
        {
            context = outer;
        }
    }

    /// <summary>Reads operands joined by the operators of one of the <see cref="Levels"/>.</summary>
    private Value Binary(int level)
    {
        if (level == Levels.Length)
            return Unary();

        var left = Binary(level + 1);
        while (TryTakeOperator(Levels[level], out string? symbol))
        {
            var right = Numeric(Binary(level + 1));
            if (symbol != ":")
                left = arithmetic.Apply(symbol, Numeric(left), right);
            else if (source.Take(":"))
                left = arithmetic.Range(Scalar(left), step: Scalar(right), last: Scalar(Binary(level + 1)));
            else
                left = arithmetic.Range(Scalar(left), step: 1, last: Scalar(right));
        }
        return left;
    }

    private double Scalar(Value value)
    {
        var matrix = Numeric(value);
        if (!matrix.IsScalar)
            throw source.Here.Error("a single number is needed here");
        return matrix.Cells[0];
    }

    private bool TryTakeOperator(string[] symbols, [NotNullWhen(true)] out string? symbol)
    {
        symbol = null;
        source.SkipSpace();
        if (source.AtStatementEnd || StartsSignedElement())
            return false;

        // The tighter | and & must not take half of a || or a &&.
        if (source.Sees("||") != (symbols[0] == "||") || source.Sees("&&") != (symbols[0] == "&&"))
            return false;

        symbol = Array.Find(symbols, source.Take);
        return symbol is not null;
    }

    /// <summary>Between brackets, a blank may part two elements.</summary>
    private bool AfterSeparator() => context.InBrackets && source.AfterSpace;

    /// <summary>Between brackets, <c>1 -2</c> is two elements, while <c>1 - 2</c> and <c>1-2</c> are one.</summary>
    private bool StartsSignedElement() =>
        AfterSeparator() && source.Peek() is '+' or '-' && !char.IsWhiteSpace(source.Peek(1));

    private Value Unary(bool isExponent = false)
    {
        if (source.Take("-"))
            return arithmetic.Map(Operand(), x => -x);
        if (source.Take("+"))
            return arithmetic.Map(Operand(), x => x);
        if (source.Take("~") || source.Take("!"))
            return arithmetic.Test(Operand(), x => x == 0);

        var value = Postfix();
        return isExponent ? value : PowersAndTransposes(value);

        Matrix Operand() => Numeric(Nested(context.InBrackets, context.End, () => Unary(isExponent)));
    }

    /// <summary>The two bind alike, from the left.</summary>
    private Value PowersAndTransposes(Value value)
    {
        while (true)
        {
            source.SkipSpace();
            if (!AfterSeparator() && (source.Take("'") || source.Take(".'")))
                value = arithmetic.Transpose(Numeric(value));
            else if (TryTakeOperator(Powers, out string? symbol))
                value = arithmetic.Apply(symbol, Numeric(value), Numeric(Unary(isExponent: true)));
            else
                return value;
        }
    }

    /// <summary>Reads a value with the fields and subscripts that follow it.</summary>
    private Value Postfix()
    {
        var value = Primary();
        while (true)
        {
            if (value is Struct parent && source.Take("."))
            {
                string field = source.ExpectName("a field name");
                value = parent.Fields.GetValueOrDefault(field)
                    ?? throw source.Here.Error($"the field '{field}' has no value yet");
            }
            else if (TakeParenthesis())
            {
                var matrix = Numeric(value);
                var (rows, columns, isTransposed) = Subscripts(matrix, mayGrow: false);
                var picked = indexing.Pick(matrix, rows, columns);
                value = isTransposed ? arithmetic.Transpose(picked) : picked;
            }
            else
            {
                return value;
            }
        }
    }

    /// <summary>Between brackets, <c>v (2)</c> is two elements, while <c>v(2)</c> is one.</summary>
    private bool TakeParenthesis()
    {
        if (context.InBrackets && (source.AfterSpace || source.Peek() != '('))
            return false;
        return source.Take("(");
    }

    private Value Primary()
    {
        source.SkipSpace();
        budget.Spend(Budget.Operation);
        if (source.AtNumber)
            return Matrix.Scalar(source.TakeNumber());
        if (source.Peek() is '\'' or '"')
            return new Text(source.TakeString());
        if (source.Take("{"))
            return Texts();
        if (source.Take("["))
            return Nested(inBrackets: true, context.End, Brackets);
        if (source.Take("("))
        {
            var inner = Evaluate();
            source.Expect(")");
            return inner;
        }
        return Named(source.ExpectName("a number"));
    }

    /// <summary>The rest of a cell array. One that holds anything but texts is not evaluated.</summary>
    private TextList Texts()
    {
        List<string> items = [];
        int columns = 0;
        for (source.SkipSpace(); !source.Take("}"); source.SkipSpace())
        {
            budget.Spend(Budget.Operation);
            if (source.Peek() is '\'' or '"')
            {
                items.Add(source.TakeString());
                continue;
            }

            if (source.AtEnd || !source.AtStatementEnd)
                throw source.Unexpected("a text");
            columns = columns == 0 && source.Peek() != ',' ? items.Count : columns;
            source.Advance();
        }
        return new TextList([.. items], Math.Max(1, columns == 0 ? items.Count : columns));
    }

    /// <summary>A variable hides a function of the same name.</summary>
    private Value Named(string name)
    {
        if (variables.TryGetValue(name, out var value))
            return value;
        if (name == "end" && context.End is not null)
            return Matrix.Scalar(context.End.Value);
        if (name == "struct" && (!source.Take("(") || source.Take(")")))
            return new Struct([]);
        return functions.Call(name, Arguments(name));
    }

    private List<Matrix> Arguments(string function)
    {
        List<Matrix> arguments = [];
        if (!TakeParenthesis() || source.Take(")"))
            return arguments;

        do
        {
            var argument = Evaluate();
            if (argument is not (Matrix or Unknown))
                throw functions.Refusal(function);
            arguments.Add(Numeric(argument));
        }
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

            var origin = source.Here;
            double? number = source.TakePlainElement();
            if (number is not null)
                builder.Add(number.Value, origin);
            else
                builder.Add(Numeric(Binary(0)), origin);
        }
        return builder.Finish();
    }

    /// <summary>What surrounds the expression that is being read.</summary>
    /// <param name="Depth">How many expressions it lies in.</param>
    /// <param name="InBrackets">Whether it is an element between square brackets.</param>
    /// <param name="End">What <c>end</c> stands for; null outside a subscript.</param>
    private readonly record struct Context(int Depth, bool InBrackets, int? End);
}
