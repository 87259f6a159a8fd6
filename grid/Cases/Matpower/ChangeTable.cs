using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>
/// Reads the outages of a MATPOWER change table, such as <c>apply_changes</c> takes. The rows with one label are one
/// outage, and each must switch one branch or one unit off.
/// </summary>
internal static class ChangeTable
{
    // The zero-based columns. The second holds a probability, which no limit depends on.
    private const int Label = 0, Table = 2, Row = 3, Column = 4, ChangeType = 5, NewValue = 6, Columns = 7;

    // The values of CT_TGEN and CT_TBRCH, and of CT_REP and CT_REL, which replace a value and scale it.
    private const int GeneratorTable = 2, BranchTable = 3, Replace = 1, Scale = 2;

    /// <summary>Each outage, with the line on which it begins.</summary>
    public static (Outage Outage, Origin Origin)[] Read(string path, Network network)
    {
        string text = InputFile.ReadText(path, CaseLibrary.LargestFile);
        var table = FindTable(CaseScript.Run(text, path), path);
        if (table.Rows > 0 && table.Columns != Columns)
            throw OriginOf(0).Error($"a change table has {Columns} columns, but this one has {table.Columns}");

        var byLabel = Enumerable.Range(0, table.Rows).GroupBy(row => table[row, Label]);
        return [.. byLabel.Select(rows => (new Outage($"{rows.Key}", rows.Select(ElementOf)), OriginOf(rows.First())))];

        Origin OriginOf(int row) => new(path, table.Lines?[row] ?? 0);

        Element ElementOf(int row) => ReadElement(table, row, network, OriginOf(row));
    }

    /// <summary>A function gives one variable. A script leaves MATPOWER's constants beside its table.</summary>
    private static Matrix FindTable(Dictionary<string, Value> variables, string path)
    {
        Value[] candidates = [.. variables.Values.Where(value => value is not (Matrix { IsScalar: true } or Text))];
        return candidates switch
        {
            [Matrix table] => table,
            [Unknown unknown] => throw unknown.Reason,
            _ => throw new Origin(path).Error("this is not a MATPOWER change table, which is one matrix"),
        };
    }

    private static Element ReadElement(Matrix table, int row, Network network, Origin origin)
    {
        bool isBranch = table[row, Table] == BranchTable;
        int statusColumn = 1 + (isBranch ? BranchColumn.Status : GenColumn.Status);
        bool changesStatus = table[row, Table] is GeneratorTable or BranchTable && table[row, Column] == statusColumn;
        bool makesZero = table[row, ChangeType] is Replace or Scale && table[row, NewValue] == 0;
        if (!changesStatus || !makesZero)
            throw origin.Error("this change is not read: a row may only set a BR_STATUS or a GEN_STATUS to 0");
        if (!double.IsFinite(table[row, Label]))
            throw origin.Error($"a label must be a finite number, but is {table[row, Label]}");

        double number = table[row, Row];
        int count = isBranch ? network.Branches.Count : network.Generators.Count;
        if (!double.IsInteger(number) || number < 1 || number > count)
        {
            string kind = isBranch ? "branch" : "generator";
            throw origin.Error($"{kind} row {number} is out of range: the case has rows 1 to {count}");
        }

        return isBranch ? Element.Branch((int)number - 1) : Element.Generator((int)number - 1);
    }
}
