using System.Globalization;

namespace OpfCluster.Opf.Input;

/// <summary>A value of a study file, which knows its key and line, so that reading it as the wrong thing gives a clear error.</summary>
internal sealed record Node(Origin Origin, string Key)
{
    public string? Scalar { get; init; }
    public IReadOnlyList<Node>? Items { get; init; }

    /// <summary>The members of a mapping. Each has its own key.</summary>
    public IReadOnlyList<Node>? Members { get; init; }

    /// <summary>The values in it, counting those behind aliases each time.</summary>
    public long Size { get; init; } = 1;

    public bool IsNull => Scalar is null && Items is null && Members is null;

    public InputException Error(string cause) => Origin.Error(cause);

    public string Text() => Scalar ?? throw Wrong("a word or a path");

    public double Number(double least = double.MinValue, double most = double.MaxValue)
    {
        // YAML's .inf and MATLAB's Inf are both taken; the caller's bounds say whether infinity makes sense.
        string text = (Scalar ?? "").Replace("_", "").Replace('\u2212', '-').ToLowerInvariant()
            .Replace(".inf", "inf").Replace("infinity", "inf").Replace("inf", "Infinity");
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) || double.IsNaN(value))
            throw Wrong(text.Contains(',') ? "a number with no comma in it, as in 0.5 or 5000"
                : text.Split('-', ':') is [[_, ..] from, var to] && $"{from}{to}".All(char.IsAsciiDigit)
                ? "a number (ranges are not read: list each row)" : "a number");
        return value >= least && value <= most ? value : throw Wrong(
            least <= double.MinValue ? most >= double.MaxValue ? "a finite number" : $"at most {most}"
            : most >= double.MaxValue ? $"a finite number of {least} or more" : $"from {least} to {most}");
    }

    public double Positive() => Number() is > 0 and var value ? value : throw Wrong("above 0");

    public long Whole(long least, long most) =>
        long.TryParse(Scalar, out long exact) && exact >= least && exact <= most ? exact
        : Number(least, most) is var value && double.IsInteger(value) ? (long)value : throw Wrong("a whole number");

    public bool Flag() => Scalar?.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => true,
        "false" or "no" or "off" => false,
        _ => throw Wrong("true or false"),
    };

    public string Choice(params string[] choices) => Names.Find(Text(), choices) ?? throw Error(Names.Unknown($"{Key} value", Text(), choices));

    public T Choice<T>() where T : struct, Enum => Enum.GetValues<T>().Single(value => Names.Of(value) == Choice([.. Enum.GetValues<T>().Select(Names.Of)]));

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public IReadOnlyList<Node> List() => Items ?? (IsNull ? [] : [this]);

    /// <summary>The members of a mapping, which may have only the given keys.</summary>
    public Section Section(params string[] keys)
    {
        if (Members is null && !IsNull)
            throw Wrong($"a mapping with keys from: {string.Join(", ", keys)}");
        return new Section(this, [.. (Members ?? []).Select(member => member with
        {
            Key = Names.Find(member.Key, keys) ?? throw member.Error(member.IsNull && member.Key.All(char.IsAsciiDigit)
                ? $"'{member.Key}' stands alone here: numbers take a decimal point, not a comma"
                : Names.Unknown("key", member.Key, keys)),
        })]);
    }

    private InputException Wrong(string wanted) =>
        Error($"'{Key}' must be {wanted}, but is {(Scalar is not null ? $"'{Scalar[..Math.Min(60, Scalar.Length)]}'" : Items is not null ? "a list" : IsNull ? "empty" : "a mapping")}");
}

/// <summary>A mapping whose keys have been checked.</summary>
internal sealed record Section(Node Node, IReadOnlyList<Node> Members)
{
    public Node? this[string key] => Members.FirstOrDefault(member => member.Key == key);

    public Node Required(string key) => this[key] ?? throw Node.Error($"'{Node.Key}' needs the key '{key}'");

    public IReadOnlyList<Node> List(string key) => this[key]?.List() ?? [];

    public Section Inner(string key, params string[] keys) => (this[key] ?? new Node(Node.Origin, key)).Section(keys);
}
