using System.Globalization;

namespace OpfCluster.Opf.Input;

/// <summary>
/// A value of a study file: a scalar, a list, a mapping or nothing. It knows its key and line, so that reading it as
/// the wrong thing gives a clear error.
/// </summary>
internal sealed record Node(Origin Origin, string Key)
{
    private const char UnicodeMinus = '\u2212';

    public string? Scalar { get; init; }
    public IReadOnlyList<Node>? Items { get; init; }

    /// <summary>The members of a mapping. Each has its own key.</summary>
    public IReadOnlyList<Node>? Members { get; init; }

    /// <summary>The values in it, counting those behind aliases each time.</summary>
    public long Size { get; init; } = 1;

    public bool IsNull => Scalar is null && Items is null && Members is null;

    public InputException Error(string cause) => Origin.Error(cause);

    public string Text() => Scalar ?? throw MustBe("a word or a path");

    /// <summary>The folder that it is relative to, if it is a path.</summary>
    public string Folder => Path.GetDirectoryName(Origin.File) ?? "";

    /// <summary>A study written on Windows names its files with backslashes.</summary>
    public string PortablePath() => Text().Replace('\\', Path.DirectorySeparatorChar);

    public string ExistingFile()
    {
        string path = Path.Combine(Folder, PortablePath());
        return Path.Exists(path) ? path : throw Error($"the file {path} does not exist");
    }

    /// <summary>A number within bounds. It may be infinite only where a bound is.</summary>
    public double Number(double least = double.MinValue, double most = double.MaxValue)
    {
        string text = NormaliseNumber(Scalar ?? "");
        bool isParsed = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        if (!isParsed || double.IsNaN(value))
            throw MustBe(NumberAdvice(text));

        return value >= least && value <= most ? value : throw MustBe(DescribeRange(least, most));
    }

    public double Positive()
    {
        double value = Number();
        return value > 0 ? value : throw MustBe("above 0");
    }

    public long Whole(long least, long most)
    {
        // A double would round the longest integers, so it serves only for forms such as 1e6.
        if (long.TryParse(Scalar, out long exact) && exact >= least && exact <= most)
            return exact;

        double value = Number(least, most);
        return double.IsInteger(value) ? (long)value : throw MustBe("a whole number");
    }

    public bool Flag() => Scalar?.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => throw MustBe("true or false"),
    };

    public string Choice(params string[] choices) =>
        Names.Find(Text(), choices) ?? throw Error(Names.Unknown($"{Key} value", Text(), choices));

    public T Choice<T>() where T : struct, Enum
    {
        var values = Enum.GetValues<T>();
        string chosen = Choice([.. values.Select(Names.Of)]);
        return values.Single(value => Names.Of(value) == chosen);
    }

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public IReadOnlyList<Node> List() => Items ?? (IsNull ? [] : [this]);

    /// <summary>The members of a mapping, which may have only the given keys, in any letter case.</summary>
    public Section Section(params string[] keys)
    {
        if (Members is null && !IsNull)
            throw MustBe($"a mapping with keys from: {string.Join(", ", keys)}");

        var members = (Members ?? []).Select(member => member.WithKnownKey(keys));
        return new Section(this, [.. members]);
    }

    /// <summary>Takes underscores between digits, and both YAML's <c>.inf</c> and MATLAB's <c>Inf</c>.</summary>
    private static string NormaliseNumber(string text) => text
        .Replace("_", "")
        .Replace(UnicodeMinus, '-')
        .ToLowerInvariant()
        .Replace(".inf", "inf")
        .Replace("infinity", "inf")
        .Replace("inf", "Infinity");

    /// <summary>What to ask for in place of a text that is no number.</summary>
    private static string NumberAdvice(string text)
    {
        if (text.Contains(','))
            return "a number with no comma in it, as in 0.5 or 5000";

        string[] ends = text.Split('-', ':');
        bool isRange = ends.Length == 2 && ends[0].Length > 0 && string.Concat(ends).All(char.IsAsciiDigit);
        return isRange ? "a number (ranges are not read: list each row)" : "a number";
    }

    private static string DescribeRange(double least, double most)
    {
        bool hasLeast = least > double.MinValue;
        bool hasMost = most < double.MaxValue;
        if (hasLeast)
            return hasMost ? $"from {least} to {most}" : $"a finite number of {least} or more";
        return hasMost ? $"at most {most}" : "a finite number";
    }

    private Node WithKnownKey(string[] keys)
    {
        if (Names.Find(Key, keys) is { } known)
            return this with { Key = known };

        // YAML reads {min: 0,95} as a member min, and a member 95 that has no value.
        if (IsNull && Key.All(char.IsAsciiDigit))
            throw Error($"'{Key}' stands alone here: numbers take a decimal point, not a comma");
        throw Error(Names.Unknown("key", Key, keys));
    }

    private InputException MustBe(string wanted) => Error($"'{Key}' must be {wanted}, but is {Describe()}");

    private string Describe()
    {
        if (Scalar is not null)
            return $"'{Scalar[..Math.Min(Names.LongestQuote, Scalar.Length)]}'";
        if (Items is not null)
            return "a list";
        return IsNull ? "empty" : "a mapping";
    }
}
