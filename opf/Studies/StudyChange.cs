using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// One value of a study, replaced by its path, such as <c>security.ratingScale</c>. Under <c>edit</c>, the step after a table is
/// what <c>select</c> would be: <c>edit.generators.3.wind.reserveCost</c> belongs to generator 3. Other lists count from 1.
/// </summary>
/// <param name="Value">The new value, with the path as its key.</param>
internal sealed record StudyChange(Node Value)
{
    private static readonly string[] Tables = ["buses", "generators", "branches"];

    /// <summary>Takes and gives the roots of a study's files, the most basic first.</summary>
    public Node[] Apply(Node[] files)
    {
        string[] path = Value.Key.Split('.');
        bool isEdit = Same(path[0], "edit");
        if (isEdit && path.Length > 1 && Names.Find(path[1], Tables) is { } table)
        {
            return path.Length < 4 ? throw Value.Error($"name a row and a field, as in edit.{table}.1.FIELD")
                : path.Length == 4 ? WithEdits(files, files.Length - 1, table, edits => [.. edits, Set(Selecting(table, path[2]), path[3..])])
                : WithModel(files, table, path[2], path[3..]);
        }
        // A later file replaces a whole section, so the change goes to the last file that has it.
        int owner = Array.FindLastIndex(files,
            file => (isEdit && path.Length > 1 ? Member(Member(file, path[0]), path[1]) : Member(file, path[0])) is not null);
        return [.. files.Select((file, k) => k == (owner < 0 ? files.Length - 1 : owner) ? Set(file, path) : file)];
    }

    private static bool Same(string? a, string b) => string.Equals(a?.Trim(), b, StringComparison.OrdinalIgnoreCase);

    private static Node? Member(Node? node, string key) => node?.Members?.FirstOrDefault(member => Same(member.Key, key));

    private static IReadOnlyList<Node> Edits(Node file, string table) => Member(Member(file, "edit"), table)?.List() ?? [];

    /// <summary>A model is given whole, so its change starts from the edit that gave it.</summary>
    private Node[] WithModel(Node[] files, string table, string row, string[] path)
    {
        bool all = Same(row, "all");
        int owner = Array.FindLastIndex(files, file => Edits(file, table).Any(Gives));
        if (owner < 0)
            throw Value.Error($"the study's edits give no '{path[0]}' to {table} {row}");
        if (all)
        {
            return Enumerable.Range(0, files.Length).Aggregate(files, (changed, file) =>
                WithEdits(changed, file, table, edits => [.. edits.Select(edit => Gives(edit) ? Set(edit, path) : edit)]));
        }
        // The edit may select other units too, so this unit gets a copy of it, straight after it.
        return WithEdits(files, owner, table, edits =>
        {
            int place = edits.Index().Last(edit => Gives(edit.Item)).Index;
            var copy = Selecting(table, row, edits[place].Members!.Where(member => Names.Find(member.Key, UnitModelReader.Keys) is not null));
            return [.. edits.Take(place + 1), Set(copy, path), .. edits.Skip(place + 1)];
        });

        bool Gives(Node edit) =>
            Member(edit, path[0]) is not null
                && (all || (Member(edit, "select")?.List() ?? []).Any(item => Same(item.Scalar, row) || Same(item.Scalar, "all")));
    }

    private Node Selecting(string table, string row, IEnumerable<Node>? models = null) =>
        new(Value.Origin, table) { Members = [new Node(Value.Origin, "select") { Scalar = row }, .. models ?? []] };

    private Node[] WithEdits(Node[] files, int owner, string table, Func<IReadOnlyList<Node>, Node[]> change) =>
        [.. files.Select((file, k) => k == owner ? Set(file, ["edit", table], new Node(Value.Origin, table) { Items = change(Edits(file, table)) }) : file)];

    private Node Set(Node node, string[] path, Node? value = null)
    {
        if (path is not [var step, .. var rest])
            return (value ?? Value) with { Key = node.Key };
        if (node.Items is { } items)
        {
            return int.TryParse(step, out int place) && place >= 1 && place <= items.Count
                ? node with { Items = [.. items.Select((item, k) => k == place - 1 ? Set(item, rest, value) : item)] }
                : throw Value.Error($"'{node.Key}' is a list, so the next step is a place from 1 to {items.Count}, not '{step}'");
        }
        if (node.Scalar is not null)
            throw Value.Error($"'{node.Key}' is a single value in this study, and has no '{step}'");
        return Member(node, step) is { } old
            ? node with { Members = [.. node.Members!.Select(member => ReferenceEquals(member, old) ? Set(old, rest, value) : member)] }
            : node with { Members = [.. node.Members ?? [], Set(new Node(Value.Origin, step), rest, value)] };
    }
}
