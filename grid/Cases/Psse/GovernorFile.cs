namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// An <c>.inl</c> file: how units share an imbalance. R is a droop, and PMAX and PMIN are the governor's limits, all in
/// p.u. of the machine's base. Some data sets write the participation itself as R, in MW, and use no other field.
/// </summary>
internal sealed class GovernorFile
{
    /// <summary>PSS/E's default, also for a unit that the file leaves out.</summary>
    private const double UsualDroop = 0.05;

    /// <summary>A droop above this is no governor at all, so a file with most figures above it has MW.</summary>
    private const double LargestDroop = 1;

    private const string MegawattsWarning =
        "R is mostly above 1 in the .inl file, so it is taken as a participation in MW, and not as a droop";

    private static readonly Layout Layout = new("bus id h pmax pmin r");

    private readonly Network network;
    private readonly Dictionary<int, Record> records = [];

    public GovernorFile(string path, Network network)
    {
        this.network = network;
        var lines = new TextLines(InputFile.ReadText(path, CaseLibrary.LargestFile), path);
        var finder = new ElementFinder(network);
        for (int line = 0; line < lines.Count; line++)
        {
            if (Fields.IsComment(lines[line]) || lines.FieldsOf(line).Count == 0)
                continue;
            if (lines.FieldsOf(line)[0].Text is "0" or "Q" or "q")
                break;
            var record = new TextRecord(lines, Layout, line);
            records[finder.Unit(record.BusNumber("bus"), record.Id("id"), record.Origin)] = record;
        }
        if (records.Count == 0)
            throw new Origin(path).Error("this file lists no unit, and so no governor");

        Figures = records.ToDictionary(unit => unit.Key, unit => ROf(unit.Value));
        HasMegawatts = 2 * Figures.Values.Count(r => r > LargestDroop) > Figures.Values.Count(r => r > 0);
    }

    /// <summary>R as it is written, by the unit's row.</summary>
    public Dictionary<int, double> Figures { get; }

    private bool HasMegawatts { get; }

    /// <summary>The network with each unit's participation, and with the governors' limits.</summary>
    public static Network AddTo(Network network, string path)
    {
        var file = new GovernorFile(path, network);
        var units = network.Generators;
        return file.HasMegawatts
            ? network.WithWarnings(MegawattsWarning) with { Generators = [.. units.Select(file.WithFigure)] }
            : network with { Generators = [.. units.Select(file.WithLimits).Select(file.WithDroop)] };
    }

    private static double ROf(Record record) =>
        record.Number("r", UsualDroop) is >= 0 and double r ? r : throw record.Error("r", "must not be negative");

    private double BaseOf(Generator unit) => unit.MachineBase > 0 ? unit.MachineBase : network.BaseMva;

    private Generator WithFigure(Generator unit, int row) =>
        Figures.TryGetValue(row, out double megawatts) ? unit with { Participation = megawatts } : unit;

    /// <summary>A droop of 0 marks a unit without a governor.</summary>
    private Generator WithDroop(Generator unit, int row)
    {
        double droop = Figures.GetValueOrDefault(row, UsualDroop);
        return unit with { Participation = droop == 0 || !unit.IsPlant ? 0 : BaseOf(unit) * UsualDroop / droop };
    }

    /// <summary>Limits that are left out, or are both 0, are the unit's own.</summary>
    private Generator WithLimits(Generator unit, int row)
    {
        if (!records.TryGetValue(row, out var record) || (record.Number("pmin", 0), record.Number("pmax", 0)) == (0, 0))
            return unit;
        double least = record.Number("pmin", double.NegativeInfinity) * BaseOf(unit);
        double most = record.Number("pmax", double.PositiveInfinity) * BaseOf(unit);
        if (least > most)
            throw record.Error("pmin", "is above PMAX");
        return unit with { Governor = new OutputRange(least, most).Within(unit.Governor ?? OutputRange.Any) };
    }
}
