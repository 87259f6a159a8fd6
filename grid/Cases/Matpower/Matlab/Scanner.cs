using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>A cursor over MATLAB source that knows its comments, continuation lines, numbers and strings.</summary>
internal sealed partial class Scanner(string text, string file)
{
    /// <summary>The way round whatever is not evaluated.</summary>
    public const string Advice = "load the case in MATLAB or Octave and write it out with savecase";

    public int Position { get; private set; }
    public int Line { get; private set; } = 1;
    public Origin Here => new(file, Line);
    public bool AtEnd => Position >= text.Length;
    public bool AtStatementEnd => AtEnd || Peek() is ';' or ',' or '\n';
    public bool AtNumber => char.IsAsciiDigit(Peek()) || (Peek() == '.' && char.IsAsciiDigit(Peek(1)));
    public bool AfterSpace => Position > 0 && char.IsWhiteSpace(text[Position - 1]);

    public char Peek(int ahead = 0) => Position + ahead < text.Length ? text[Position + ahead] : '\0';

    public void Rewind((int Position, int Line) mark) => (Position, Line) = mark;

    public void Advance()
    {
        if (Peek() == '\n')
            Line++;
        Position++;
    }

    public bool Sees(string symbol) => Peek() == symbol[0] && string.CompareOrdinal(text, Position, symbol, 0, symbol.Length) == 0;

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

    public InputException Unexpected(string wanted) => Here.Error(
        AtEnd ? $"the file ends where {wanted} should follow: is it truncated?"
        : Peek() == '\n' ? $"the line ends where {wanted} should follow"
        : $"expected {wanted}, but found '{RestOfLine()[..Math.Min(30, RestOfLine().Length)].Trim()}'");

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
        if (Peek() == '.' && Peek(1) is not ('*' or '/' or '^') && !Sees("..."))
        {
            Position++;
            SkipDigits();
        }
        if (IsExponent(Peek()) && char.IsAsciiDigit(Peek(Peek(1) is '+' or '-' ? 2 : 1)))
        {
            Position += 2;
            SkipDigits();
        }
        bool runsOn = char.IsAsciiLetter(Peek()) || (Peek() == '.' && char.IsAsciiDigit(Peek(1)));
        return !runsOn && TryParse(text.AsSpan(start, Position - start), out double number) ? number
            : throw Here.Error($"'{text[start..(Position + 1)]}' is not a number");
    }

    /// <summary>An element of a matrix that is only a number, as nearly all are, and the blanks after it. Null for any other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? TakePlainElement()
    {
        var rest = text.AsSpan(Position);
        int end = 0;
        while (end < rest.Length && (char.IsAsciiDigit(rest[end]) || rest[end] == '.' || IsExponent(rest[end])
            || (rest[end] is '-' or '+' && (end == 0 || IsExponent(rest[end - 1])))))
            end++;
        var next = rest[end..].TrimStart(" \t");
        bool isSpaced = next.Length + end < rest.Length;
        if (end == 0 || !(next is [';' or ',' or '\n' or ']' or '%' or '#', ..] || (isSpaced && StartsElement(next))))
            return null;
        double number = rest[0] - '0';
        if ((end != 1 || number is < 0 or > 9) && !TryParse(rest[..end], out number))
            return null;
        Position = text.Length - next.Length;
        return number;
    }

    public string TakeString()
    {
        char quote = Peek();
        int start = ++Position;
        for (; Peek() != quote || Peek(1) == quote; Position += Peek() == quote ? 2 : 1)
        {
            if (AtEnd || Peek() == '\n')
                throw Unexpected("a closing quote");
        }
        return text[start..Position++].Replace($"{quote}{quote}", $"{quote}");
    }

    /// <summary>Moves to the end of the statement without evaluating it. One that MATLAB would reach must not be able to set other variables.</summary>
    public void SkipStatement(bool isReached = true)
    {
        var opened = Here;
        int depth = 0;
        for (SkipSpace(); depth > 0 || !AtStatementEnd; SkipSpace())
        {
            if (AtEnd)
                throw opened.Error("the file ends before this statement's bracket is closed: is it truncated?");
            // A quote straight after a value transposes it; anywhere else it opens a string.
            char before = Position > 0 ? text[Position - 1] : ' ';
            if (Peek() == '"' || (Peek() == '\'' && !char.IsAsciiLetterOrDigit(before) && !")]}'._".Contains(before)))
            {
                TakeString();
                continue;
            }
            if (char.IsAsciiLetter(Peek()))
            {
                if (RunsCode(TakeName()) && isReached && before != '.')
                    throw Here.Error($"this runs code that could change the case: {Advice}");
                continue;
            }
            depth += Peek() is '(' or '[' or '{' ? 1 : Peek() is ')' or ']' or '}' ? -1 : 0;
            Advance();
        }
    }

    private static bool IsExponent(char letter) => letter is 'e' or 'E' or 'd' or 'D';

    /// <summary>Whether this, after a blank, opens a number or a name, and so cannot be an operator.</summary>
    private static bool StartsElement(ReadOnlySpan<char> next) => (next is ['-' or '+', .. var unsigned] ? unsigned : next)
        is [(>= '0' and <= '9') or (>= 'a' and <= 'z') or (>= 'A' and <= 'Z'), ..] or ['.', >= '0' and <= '9', ..];

    private static bool TryParse(ReadOnlySpan<char> digits, out double number) =>
        double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out number)
        || double.TryParse(digits.ToString().Replace('d', 'e').Replace('D', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture, out number);

    /// <summary>Whether the function just named could set variables. <c>feval</c> could, unless it is seen to call one that cannot.</summary>
    private bool RunsCode(string? function) => function is "eval" or "evalc" or "evalin" or "assignin"
        || (function == "feval" && !HarmlessCall().IsMatch(text.AsSpan(Position)));

    [GeneratedRegex(@"^ *\( *['""@](?!f?eval|assignin|builtin)\w")]
    private static partial Regex HarmlessCall();

    private void SkipDigits()
    {
        while (char.IsAsciiDigit(Peek()))
            Position++;
    }

    private ReadOnlySpan<char> RestOfLine()
    {
        int end = text.IndexOf('\n', Position);
        return text.AsSpan(Position, (end < 0 ? text.Length : end) - Position);
    }

    /// <summary>Skips to the end of the line, or of the block where the line holds <c>%{</c> alone. Blocks nest.</summary>
    private void SkipComment()
    {
        int depth = 0;
        while (true)
        {
            var line = RestOfLine().Trim();
            if (line is "%{" or "#{" && text.AsSpan(0, Position).TrimEnd(" \t") is [] or [.., '\n'])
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
