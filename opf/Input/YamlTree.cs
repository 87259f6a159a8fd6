using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OpfCluster.Opf.Input;

/// <summary>Builds nodes from YAML's events, within limits on nesting and on what aliases expand to.</summary>
internal sealed class YamlTree(IParser parser, string file)
{
    public const int LargestFile = 8 << 20;
    private const int DeepestNesting = 32;
    private const long MostValues = 2_000_000;

    private readonly Dictionary<string, Node> anchors = [];
    private long values;

    public static Node Parse(string text, string file)
    {
        RefuseBrackets(text, file);
        var parser = new Parser(new StringReader(text));
        try
        {
            parser.Consume<StreamStart>();
            if (!parser.TryConsume<DocumentStart>(out _))
                throw new Origin(file).Error("the study is empty: it needs at least 'case'");
            var root = new YamlTree(parser, file).Read("the study", 0);
            parser.Consume<DocumentEnd>();
            if (parser.TryConsume<DocumentStart>(out var second) && parser.Current is not Scalar { Value: "" })
                throw new Origin(file, (int)second.Start.Line).Error("a study file holds one YAML document");
            return root;
        }
        catch (YamlException error)
        {
            // The scanner blames a tab in the indentation on an earlier line.
            int tabbed = error.Message.Contains(" tab ")
                ? Array.FindIndex(text.Split('\n'), line => line.TrimStart(' ').StartsWith('\t') && !string.IsNullOrWhiteSpace(line)) : -1;
            throw new Origin(file, tabbed >= 0 ? tabbed + 1 : (int)error.Start.Line).Error($"this is not valid YAML: {error.Message}");
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException or FormatException or OverflowException)
        {
            throw new Origin(file, (int)(parser.Current?.End.Line ?? 1)).Error("this is not valid YAML: is a bracket or a quote left open?");
        }
    }

    /// <summary>
    /// The scanner reads a whole list in brackets before it gives its first event, in a time that is quadratic in the depth, so brackets
    /// and commas are counted first.
    /// </summary>
    private static void RefuseBrackets(string text, string file)
    {
        int depth = 0, line = 1, items = 0;
        foreach (char letter in text)
        {
            line += letter == '\n' ? 1 : 0;
            depth = Math.Max(0, depth + (letter is '[' or '{' ? 1 : letter is ']' or '}' ? -1 : 0));
            if (depth > 8 * DeepestNesting)
                throw new Origin(file, line).Error($"values are nested more than {DeepestNesting} deep");
            if ((items += letter is '[' or '{' || (letter == ',' && depth > 0) ? 1 : 0) > MostValues)
                throw new Origin(file, line).Error($"the study passes the limit of {MostValues:N0} values");
        }
    }

    private Node Read(string key, int depth)
    {
        var origin = new Origin(file, (int)parser.Current!.Start.Line);
        if (depth > DeepestNesting)
            throw origin.Error($"values are nested more than {DeepestNesting} deep");
        if (++values > MostValues)
            throw origin.Error($"the study passes the limit of {MostValues:N0} values");
        if (parser.TryConsume<AnchorAlias>(out var alias))
            return (anchors.GetValueOrDefault(alias.Value.Value) ?? throw origin.Error($"the alias *{alias.Value} has no anchor before it")) with { Key = key };

        var start = parser.Consume<NodeEvent>();
        var node = new Node(origin, key);
        if (start is Scalar scalar)
        {
            bool isNull = scalar.Style == ScalarStyle.Plain && scalar.Value is "" or "~" or "null" or "Null" or "NULL";
            node = node with { Scalar = isNull ? null : scalar.Value };
        }
        else
        {
            var children = start is SequenceStart ? Items(key, depth + 1) : Members(depth + 1);
            node = (start is SequenceStart ? node with { Items = children }
                : node with { Members = children }) with
            { Size = 1 + children.Sum(child => child.Size) };
        }
        if (node.Size > MostValues)
            throw origin.Error($"with its aliases expanded, the study passes the limit of {MostValues:N0} values");
        if (!start.Anchor.IsEmpty)
            anchors[start.Anchor.Value] = node;
        return node;
    }

    private List<Node> Items(string key, int depth)
    {
        List<Node> items = [];
        while (!parser.TryConsume<SequenceEnd>(out _))
            items.Add(Read(key, depth));
        return items;
    }

    private List<Node> Members(int depth)
    {
        var members = new OrderedDictionary<string, Node>(StringComparer.OrdinalIgnoreCase);
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var key = Read("a key", depth);
            if (!members.TryAdd(key.Text(), Read(key.Text(), depth) with { Origin = key.Origin }))
                throw key.Error($"the key '{key.Text()}' is given twice, here and on line {members[key.Text()].Origin.Line}");
        }
        if (members.Remove("<<", out var merged))
        {
            if (merged.Size > 1000)
                throw merged.Error("'<<' merges more than the limit of 1,000 values");
            foreach (var member in merged.List().SelectMany(source => source.Members ?? throw merged.Error("'<<' merges mappings only")))
                members.TryAdd(member.Key, member);
        }
        return [.. members.Values];
    }
}
