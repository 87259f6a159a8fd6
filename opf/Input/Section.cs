namespace OpfCluster.Opf.Input;

/// <summary>A mapping whose keys have been checked.</summary>
internal sealed record Section(Node Node, IReadOnlyList<Node> Members)
{
    public Node? this[string key] => Members.FirstOrDefault(member => member.Key == key);

    public Node Required(string key) => this[key] ?? throw Node.Error($"'{Node.Key}' needs the key '{key}'");

    /// <summary>Empty if the key is missing.</summary>
    public IReadOnlyList<Node> List(string key) => this[key]?.List() ?? [];

    /// <summary>The section under a key, which may have only the given keys. Empty if the key is missing.</summary>
    public Section Inner(string key, params string[] keys) => (this[key] ?? new Node(Node.Origin, key)).Section(keys);

    /// <summary>A mapping with the members of both. Where both have a key, it has what they combine to.</summary>
    public Node Over(Section below, Func<Node, Node, Node> combine)
    {
        var own = Members.Select(member => below[member.Key] is { } earlier ? combine(earlier, member) : member);
        return Node with { Members = [.. own, .. below.Members.Where(member => this[member.Key] is null)] };
    }
}
