using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OpfCluster.Opf.Input;

/// <summary>Builds nodes from YAML's events, within limits on nesting and on what aliases expand to.</summary>
internal sealed class YamlTree(IParser parser, string file)
{
    /// <summary>In bytes.</summary>
    public const int LargestFile = 8 << 20;
    private const int DeepestNesting = 32;
    private const long MostValues = 2_000_000;
    private const int MostMergedValues = 1000;

    /// <summary>Looser than the limit on nesting, because brackets in comments and strings are counted too.</summary>
    private const int DeepestBrackets = 8 * DeepestNesting;

    /// <summary>YAML's key for mappings whose members are to be taken over.</summary>
    private const string MergeKey = "<<";

    private readonly Dictionary<string, Node> anchors = [];
    private long valuesRead;

    public static Node Parse(string text, string file)
    {
        CheckBrackets(text, file);

        var parser = new Parser(new StringReader(text));
        try
        {
            return new YamlTree(parser, file).ReadDocument();
        }
        catch (YamlException error)
        {
            throw new Origin(file, LineOf(error, text)).Error($"this is not valid YAML: {error.Message}");
        }
        catch (Exception error)
            when (error is InvalidOperationException or ArgumentException or FormatException or OverflowException)
        {
            int line = (int)(parser.Current?.End.Line ?? 1);
            throw new Origin(file, line).Error("this is not valid YAML: is a bracket or a quote left open?");
        }
    }

    /// <summary>
    /// The scanner reads a whole list in brackets before it gives its first event, in a time that is quadratic in the
    /// depth, so brackets and commas are counted first.
    /// </summary>
    private static void CheckBrackets(string text, string file)
    {
        int line = 1;
        int depth = 0;
        int values = 0;
        foreach (char letter in text)
        {
            switch (letter)
            {
                case '\n':
                    line++;
                    break;
                case '[' or '{':
                    depth++;
                    values++;
                    break;
                case ']' or '}' when depth > 0:
                    depth--;
                    break;
                case ',' when depth > 0:
                    values++;
                    break;
            }

            if (depth > DeepestBrackets)
                throw TooDeep(new Origin(file, line));
            if (values > MostValues)
                throw TooManyValues(new Origin(file, line));
        }
    }

    /// <summary>The scanner blames a tab in the indentation on an earlier line, so that one is looked for.</summary>
    private static int LineOf(YamlException error, string text)
    {
        int tabbed = error.Message.Contains(" tab ") ? Array.FindIndex(text.Split('\n'), IsIndentedByTab) : -1;
        return tabbed >= 0 ? tabbed + 1 : (int)error.Start.Line;
    }

    private static bool IsIndentedByTab(string line) =>
        line.TrimStart(' ').StartsWith('\t') && !string.IsNullOrWhiteSpace(line);

    private static bool IsNull(Scalar scalar) =>
        scalar.Style == ScalarStyle.Plain && scalar.Value is "" or "~" or "null" or "Null" or "NULL";

    private static InputException TooDeep(Origin origin) =>
        origin.Error($"values are nested more than {DeepestNesting} deep");

    private static InputException TooManyValues(Origin origin) =>
        origin.Error($"the study passes the limit of {MostValues:N0} values");

    /// <summary>A mapping's own members win over merged ones, and an earlier source over a later.</summary>
    private static void Merge(Node sources, OrderedDictionary<string, Node> members)
    {
        if (sources.Size > MostMergedValues)
            throw sources.Error($"'{MergeKey}' merges more than the limit of {MostMergedValues:N0} values");

        foreach (var source in sources.List())
        {
            if (source.Members is null)
                throw sources.Error($"'{MergeKey}' merges mappings only");
            foreach (var member in source.Members)
                members.TryAdd(member.Key, member);
        }
    }

    private Node ReadDocument()
    {
        parser.Consume<StreamStart>();
        if (!parser.TryConsume<DocumentStart>(out _))
            throw new Origin(file).Error("the study is empty: it needs at least 'case'");

        var root = Read("the study", depth: 0);
        parser.Consume<DocumentEnd>();

        // A closing "---" starts a second document, but an empty one, which does no harm.
        if (parser.TryConsume<DocumentStart>(out var second) && parser.Current is not Scalar { Value: "" })
            throw new Origin(file, (int)second.Start.Line).Error("a study file holds one YAML document");
        return root;
    }

    private Node Read(string key, int depth)
    {
        var origin = new Origin(file, (int)parser.Current!.Start.Line);
        if (depth > DeepestNesting)
            throw TooDeep(origin);
        valuesRead++;
        if (valuesRead > MostValues)
            throw TooManyValues(origin);

        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            if (!anchors.TryGetValue(alias.Value.Value, out var anchored))
                throw origin.Error($"the alias *{alias.Value} has no anchor before it");
            return anchored with { Key = key };
        }

        var start = parser.Consume<NodeEvent>();
        var node = start switch
        {
            Scalar scalar => new Node(origin, key) { Scalar = IsNull(scalar) ? null : scalar.Value },
            SequenceStart => ReadList(origin, key, depth),
            _ => ReadMapping(origin, key, depth),
        };
        if (node.Size > MostValues)
            throw origin.Error($"with its aliases expanded, the study passes the limit of {MostValues:N0} values");

        if (!start.Anchor.IsEmpty)
            anchors[start.Anchor.Value] = node;
        return node;
    }

    private Node ReadList(Origin origin, string key, int depth)
    {
        List<Node> items = [];
        while (!parser.TryConsume<SequenceEnd>(out _))
            items.Add(Read(key, depth + 1));
        return new Node(origin, key) { Items = items, Size = 1 + items.Sum(item => item.Size) };
    }

    private Node ReadMapping(Origin origin, string key, int depth)
    {
        var members = new OrderedDictionary<string, Node>(StringComparer.OrdinalIgnoreCase);
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var keyNode = Read("a key", depth + 1);
            string name = keyNode.Text();
            var member = Read(name, depth + 1) with { Origin = keyNode.Origin };
            if (!members.TryAdd(name, member))
                throw keyNode.Error($"the key '{name}' is given twice, here and on line {members[name].Origin.Line}");
        }

        if (members.Remove(MergeKey, out var sources))
            Merge(sources, members);
        long size = 1 + members.Values.Sum(member => member.Size);
        return new Node(origin, key) { Members = [.. members.Values], Size = size };
    }
}
