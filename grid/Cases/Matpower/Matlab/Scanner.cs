using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>A cursor over MATLAB source that knows its comments, continuation lines, numbers and strings.</summary>
internal sealed partial class Scanner(string text, string file)
{
    /// <summary>The way round whatever is not evaluated.</summary>
    public const string Advice = "load the case in MATLAB or Octave and write it out with savecase";

    /// <summary>The most characters that a message quotes, since a whole matrix may stand on one line.</summary>
    private const int LongestExcerpt = 30;

    public int Position { get; private set; }
    public int Line { get; private set; } = 1;
    public Origin Here => new(file, Line);
    public bool AtEnd => Position >= text.Length;
    public bool AtStatementEnd => AtEnd || Peek() is ';' or ',' or '\n';
    public bool AtNumber => char.IsAsciiDigit(Peek()) || (Peek() == '.' && char.IsAsciiDigit(Peek(1)));
    public bool AfterSpace => Position > 0 && char.IsWhiteSpace(text[Position - 1]);

    public char Peek(int ahead = 0) => Position + ahead < text.Length ? text[Position + ahead] : '\0';

    public (int Position, int Line) Mark() => (Position, Line);

    public void Rewind((int Position, int Line) mark) => (Position, Line) = mark;

    public void Advance()
    {
        if (Peek() == '\n')
            Line++;
        Position++;
    }

    public bool Sees(string symbol) =>
        Peek() == symbol[0] && string.CompareOrdinal(text, Position, symbol, 0, symbol.Length) == 0;

    public bool Take(string symbol)
    {
        SkipSpace();
        if (!Sees(symbol))
            return false;
        Position += symbol.Length;
        return true;
    }

    public void Expect(string symbol)
    {
        if (!Take(symbol))
            throw Unexpected($"'{symbol}'");
    }

    public void ExpectStatementEnd()
    {
        SkipSpace();
        if (!AtStatementEnd)
            throw Unexpected("the end of the statement");
    }

    public string ExpectName(string wanted) => TakeName() ?? throw Unexpected(wanted);

    public InputException Unexpected(string wanted)
    {
        if (AtEnd)
            return Here.Error($"the file ends where {wanted} should follow: is it truncated?");
        if (Peek() == '\n')
            return Here.Error($"the line ends where {wanted} should follow");

        var line = RestOfLine();
        var excerpt = line[..Math.Min(LongestExcerpt, line.Length)].Trim();
        return Here.Error($"expected {wanted}, but found '{excerpt}'");
    }

    /// <summary>Moves past blanks, comments and continuations, but not past the end of a line.</summary>
    public void SkipSpace()
    {
        while (true)
        {
            char next = Peek();
            if (next != '\n' && char.IsWhiteSpace(next))
            {
                Position++;
            }
            else if (next is '%' or '#')
            {
                SkipComment();
            }
            else if (next == '.' && Sees("..."))
            {
                Position += RestOfLine().Length;
                if (!AtEnd)
                    Advance();
            }
            else
            {
                return;
            }
        }
    }

    public string? TakeName()
    {
        SkipSpace();
        int start = Position;
        if (!char.IsAsciiLetter(Peek()))
            return null;
        while (char.IsAsciiLetterOrDigit(Peek()) || Peek() == '_')
            Position++;
        return text[start..Position];
    }

    public double TakeNumber()
    {
        int start = Position;
        SkipDigits();

        // A point may belong to an operator, as in 2.*x, or to a continuation.
        if (Peek() == '.' && Peek(1) is not ('*' or '/' or '^') && !Sees("..."))
        {
            Position++;
            SkipDigits();
        }

        int exponentDigit = Peek(1) is '+' or '-' ? 2 : 1;
        if (Numerals.IsExponent(Peek()) && char.IsAsciiDigit(Peek(exponentDigit)))
        {
            Position += exponentDigit;
            SkipDigits();
        }

        bool runsOn = char.IsAsciiLetter(Peek()) || (Peek() == '.' && char.IsAsciiDigit(Peek(1)));
        if (runsOn || !Numerals.TryParse(text.AsSpan(start, Position - start), out double number))
            throw Here.Error($"'{text[start..(Position + 1)]}' is not a number");
        return number;
    }

    /// <summary>
    /// An element of a matrix that is only a number, as nearly all are, and the blanks after it. Null for any other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? TakePlainElement()
    {
        var rest = text.AsSpan(Position);
        int length = Numerals.LengthAtStart(rest);
        if (length == 0)
            return null;

        var next = rest[length..].TrimStart(" \t");
        bool isSpaced = next.Length + length < rest.Length;
        bool endsHere = next is [';' or ',' or '\n' or ']' or '%' or '#', ..] || (isSpaced && StartsElement(next));
        if (!endsHere)
            return null;

        double number;
        if (length == 1 && char.IsAsciiDigit(rest[0]))
            number = rest[0] - '0';
        else if (!Numerals.TryParse(rest[..length], out number))
            return null;

        Position = text.Length - next.Length;
        return number;
    }

    /// <summary>Inside a string, a doubled quote stands for one.</summary>
    public string TakeString()
    {
        char quote = Peek();
        Position++;

        int start = Position;
        while (Peek() != quote || Peek(1) == quote)
        {
            if (AtEnd || Peek() == '\n')
                throw Unexpected("a closing quote");
            Position += Peek() == quote ? 2 : 1;
        }
        string content = text[start..Position];
        Position++;
        return content.Replace($"{quote}{quote}", $"{quote}");
    }

    /// <summary>
    /// Moves to the end of the statement without evaluating it. One that MATLAB would reach must not be able to set
    /// other variables.
    /// </summary>
    public void SkipStatement(bool isReached = true)
    {
        var opened = Here;
        int depth = 0;
        for (SkipSpace(); depth > 0 || !AtStatementEnd; SkipSpace())
        {
            if (AtEnd)
                throw opened.Error("the file ends before this statement's bracket is closed: is it truncated?");

            char next = Peek();
            char before = Position > 0 ? text[Position - 1] : ' ';
            // A quote straight after a value transposes it; anywhere else it opens a string.
            if (next == '"' || (next == '\'' && !EndsValue(before)))
            {
                TakeString();
            }
            else if (char.IsAsciiLetter(next))
            {
                string? name = TakeName();
                bool isField = before == '.';
                if (isReached && !isField && RunsCode(name))
                    throw Here.Error($"this runs code that could change the case: {Advice}");
            }
            else
            {
                if (next is '(' or '[' or '{')
                    depth++;
                else if (next is ')' or ']' or '}')
                    depth--;
                Advance();
            }
        }
    }

    private static bool EndsValue(char last) => char.IsAsciiLetterOrDigit(last) || ")]}'._".Contains(last);

    /// <summary>Whether this, after a blank, opens a number or a name, and so cannot be an operator.</summary>
    private static bool StartsElement(ReadOnlySpan<char> next)
    {
        var unsigned = next is ['-' or '+', ..] ? next[1..] : next;
        if (unsigned.IsEmpty)
            return false;
        return char.IsAsciiLetterOrDigit(unsigned[0]) || unsigned is ['.', >= '0' and <= '9', ..];
    }

    /// <summary>
    /// Whether the function just named could set variables. <c>feval</c> could, unless it is seen to call one that
    /// cannot.
    /// </summary>
    private bool RunsCode(string? function) => function switch
    {
        "eval" or "evalc" or "evalin" or "assignin" => true,
        "feval" => !HarmlessCall().IsMatch(text.AsSpan(Position)),
        _ => false,
    };

    [GeneratedRegex(@"^ *\( *['""@](?!f?eval|assignin|builtin)\w")]
    private static partial Regex HarmlessCall();

    private void SkipDigits()
    {
        while (char.IsAsciiDigit(Peek()))
            Position++;
    }

    private bool OnlyBlanksBefore() => text.AsSpan(0, Position).TrimEnd(" \t") is [] or [.., '\n'];

    private ReadOnlySpan<char> RestOfLine()
    {
        int end = text.IndexOf('\n', Position);
        return text.AsSpan(Position, (end < 0 ? text.Length : end) - Position);
    }

    /// <summary>Skips the rest of the line, or a block if the line holds <c>%{</c> alone. Blocks nest.</summary>
    private void SkipComment()
    {
        int depth = 0;
        while (true)
        {
            var line = RestOfLine().Trim();
            if (line is "%{" or "#{" && OnlyBlanksBefore())
                depth++;
            else if (line is "%}" or "#}")
                depth--;
            Position += RestOfLine().Length;
            if (depth <= 0 || AtEnd)
                return;
            Advance();
        }
    }
}
