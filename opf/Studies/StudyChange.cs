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

    /// <summary>Takes and gives the roots of a study's files, the most basic first.</summary>
    public Node[] Apply(Node[] files)
    {
        string[] path = Value.Key.Split('.');
        Node[] changed = [.. files];

        bool isUnderEdit = path.Length > 1 && Same(path[0], "edit");
        if (isUnderEdit && Names.Find(path[1], Tables) is { } table)
            ChangeTable(changed, table, path[2..]);
        else
            ChangeSection(changed, section: isUnderEdit ? path[..2] : path[..1], path);
        return changed;
    }

    private static bool Same(string? a, string b) => string.Equals(a?.Trim(), b, StringComparison.OrdinalIgnoreCase);

    /// <summary>The node that a path of keys leads to. Null if there is none.</summary>
    private static Node? Find(Node? node, params string[] path)
    {
        foreach (string key in path)
            node = node?.Members?.FirstOrDefault(member => Same(member.Key, key));
        return node;
    }

    private static IReadOnlyList<Node> EditsOf(Node file, string table) => Find(file, "edit", table)?.List() ?? [];

    private static bool Selects(Node edit, string row)
    {
        var selected = Find(edit, "select")?.List() ?? [];
        return selected.Any(item => Same(item.Scalar, row) || Same(item.Scalar, "all"));
    }

    /// <summary>A later file replaces a whole section, so the change goes to the last file that has it.</summary>
    private void ChangeSection(Node[] files, string[] section, string[] path)
    {
        int owner = Array.FindLastIndex(files, file => Find(file, section) is not null);
        if (owner < 0)
            owner = files.Length - 1;
        files[owner] = Set(files[owner], path, Value);
    }

    /// <summary>The steps are a row and its field, or a row, one of its models and a value within that.</summary>
    private void ChangeTable(Node[] files, string table, string[] steps)
    {
        if (steps.Length < 2)
            throw Value.Error($"name a row and a field, as in edit.{table}.1.FIELD");

        string row = steps[0];
        string[] path = steps[1..];
        if (path.Length == 1)
            ChangeField(files, table, row, path);
        else if (Same(row, "all"))
            ChangeModelOfAll(files, table, row, path);
        else
            ChangeModelOfOne(files, table, row, path);
    }

    /// <summary>Adds an edit after all the others.</summary>
    private void ChangeField(Node[] files, string table, string row, string[] path)
    {
        var edit = Set(NewEdit(table, row, []), path, Value);
        files[^1] = WithEdits(files[^1], table, [.. EditsOf(files[^1], table), edit]);
    }

    /// <summary>A model is given whole, so it is changed in every edit that gives it.</summary>
    private void ChangeModelOfAll(Node[] files, string table, string row, string[] path)
    {
        if (!files.Any(file => EditsOf(file, table).Any(GivesModel)))
            throw NoSuchModel(path[0], table, row);

        for (int k = 0; k < files.Length; k++)
        {
            var edits = EditsOf(files[k], table).Select(edit => GivesModel(edit) ? Set(edit, path, Value) : edit);
            files[k] = WithEdits(files[k], table, [.. edits]);
        }

        bool GivesModel(Node edit) => Find(edit, path[0]) is not null;
    }

    /// <summary>
    /// A model is given whole, so its change starts from the last edit that gives it. That edit may select other units
    /// too, so this unit gets a copy of its models, straight after it.
    /// </summary>
    private void ChangeModelOfOne(Node[] files, string table, string row, string[] path)
    {
        int owner = Array.FindLastIndex(files, file => EditsOf(file, table).Any(GivesModel));
        if (owner < 0)
            throw NoSuchModel(path[0], table, row);

        List<Node> edits = [.. EditsOf(files[owner], table)];
        int place = edits.FindLastIndex(GivesModel);
        var models = edits[place].Members!.Where(member => Names.Find(member.Key, UnitModelReader.Keys) is not null);
        var copy = NewEdit(table, row, models);
        edits.Insert(place + 1, Set(copy, path, Value));
        files[owner] = WithEdits(files[owner], table, edits);

        bool GivesModel(Node edit) => Find(edit, path[0]) is not null && Selects(edit, row);
    }

    private InputException NoSuchModel(string model, string table, string row) =>
        Value.Error($"the study's edits give no '{model}' to {table} {row}");

    private Node NewEdit(string table, string row, IEnumerable<Node> models)
    {
        var select = new Node(Value.Origin, "select") { Scalar = row };
        return new Node(Value.Origin, table) { Members = [select, .. models] };
    }

    private Node WithEdits(Node file, string table, IReadOnlyList<Node> edits) =>
        Set(file, ["edit", table], new Node(Value.Origin, table) { Items = edits });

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
