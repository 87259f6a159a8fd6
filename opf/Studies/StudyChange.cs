using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// One value of a study, replaced by its path, such as <c>security.ratingScale</c>. Under <c>edit</c>, the step after
/// a table is what <c>select</c> would be: <c>edit.generators.3.wind.reserveCost</c> belongs to generator 3. Other
/// lists count from 1.
/// </summary>
/// <param name="Value">The new value, with the path as its key.</param>
internal sealed record StudyChange(Node Value)
{
    private static readonly string[] Tables = ["buses", "generators", "branches"];

    public Node ApplyTo(Node study)
    {
        string[] path = Value.Key.Split('.');
        if (path.Length < 2 || !Same(path[0], "edit") || Names.Find(path[1], Tables) is not { } table)
            return Set(study, path, Value);

        // The steps are a row and its field, or a row, one of its models and a value within that.
        if (path[2..] is not [var row, .. { Length: > 0 } steps])
            throw Value.Error($"name a row and a field, as in edit.{table}.1.FIELD");

        List<Node> edits = [.. Member(Member(study, "edit"), table)?.List() ?? []];
        if (steps.Length == 1)
            edits.Add(NewEdit(table, row, [], steps));
        else
            ChangeModel(edits, table, row, steps);
        return Set(study, ["edit", table], new Node(Value.Origin, table) { Items = edits });
    }

    private static bool Same(string? a, string b) => string.Equals(a?.Trim(), b, StringComparison.OrdinalIgnoreCase);

    private static Node? Member(Node? node, string key) => node?.Members?.FirstOrDefault(own => Same(own.Key, key));

    /// <summary>
    /// A model is given whole, so a change starts from the edits that give it. For one unit that is the last of them.
    /// It may select other units too, so this unit gets a copy of its models, straight after it.
    /// </summary>
    private void ChangeModel(List<Node> edits, string table, string row, string[] path)
    {
        bool isOfAll = Same(row, "all");
        int[] places = [.. Enumerable.Range(0, edits.Count).Where(place => GivesModel(edits[place]))];
        if (places is not [.., int last])
            throw Value.Error($"the study's edits give no '{path[0]}' to {table} {row}");

        if (isOfAll)
        {
            foreach (int place in places)
                edits[place] = Set(edits[place], path, Value);
            return;
        }
        var models = edits[last].Members!.Where(member => Names.Find(member.Key, UnitModelReader.Keys) is not null);
        edits.Insert(last + 1, NewEdit(table, row, models, path));

        bool GivesModel(Node edit) =>
            Member(edit, path[0]) is not null && (isOfAll || (Member(edit, "select")?.List() ?? []).Any(NamesRow));

        bool NamesRow(Node item) => Same(item.Scalar, row) || Same(item.Scalar, "all");
    }

    /// <summary>An edit of one row, with the new value at the end of a path.</summary>
    private Node NewEdit(string table, string row, IEnumerable<Node> models, string[] path)
    {
        var select = new Node(Value.Origin, "select") { Scalar = row };
        return Set(new Node(Value.Origin, table) { Members = [select, .. models] }, path, Value);
    }

    /// <summary>A copy of a node, with a value at the end of a path. Mappings on the way are made as needed.</summary>
    private Node Set(Node node, string[] path, Node value)
    {
        if (path.Length == 0)
            return value with { Key = node.Key };
        if (node.Items is not null)
            return SetInList(node, path, value);
        if (node.Scalar is not null)
            throw Value.Error($"'{node.Key}' is a single value in this study, and has no '{path[0]}'");
        return SetInMapping(node, path, value);
    }

    private Node SetInList(Node list, string[] path, Node value)
    {
        Node[] items = [.. list.Items!];
        if (!int.TryParse(path[0], out int place) || place < 1 || place > items.Length)
        {
            throw Value.Error(
                $"'{list.Key}' is a list, so the next step is a place from 1 to {items.Length}, not '{path[0]}'");
        }

        items[place - 1] = Set(items[place - 1], path[1..], value);
        return list with { Items = items };
    }

    private Node SetInMapping(Node mapping, string[] path, Node value)
    {
        List<Node> members = [.. mapping.Members ?? []];
        int place = members.FindIndex(member => Same(member.Key, path[0]));
        if (place >= 0)
            members[place] = Set(members[place], path[1..], value);
        else
            members.Add(Set(new Node(Value.Origin, path[0]), path[1..], value));
        return mapping with { Members = members };
    }
}
