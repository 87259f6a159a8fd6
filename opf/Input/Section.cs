namespace OpfCluster.Opf.Input;

/// <summary>A mapping whose keys have been checked.</summary>
internal sealed record Section(Node Node, IReadOnlyList<Node> Members)
{
    public Node? this[string key] => Members.FirstOrDefault(member => member.Key == key);

    public Node Required(string key) => this[key] ?? throw Node.Error($"'{Node.Key}' needs the key '{key}'");

    /// <summary>Empty if the key is missing.</summary>
    public IReadOnlyList<Node> List(string key) => this[key]?.List() ?? [];

    /// <summary>The section under a key, which may have only the given keys. Empty if the key is missing.</summary>
    public Section Inner(string key, params string[] keys)
    {
        var inner = this[key] ?? new Node(Node.Origin, key);
        return inner.Section(keys);
    }
}
