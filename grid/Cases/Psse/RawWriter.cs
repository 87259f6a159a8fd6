using System.Numerics;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// Writes a PSS/E case again, with only those fields changed in which a solved network differs from it.
/// </summary>
/// <param name="source">The case as it was read.</param>
/// <param name="solved">The same rows, with a study's edits, its setting and the solved state.</param>
/// <param name="banks">By bus number, the new setting of each switched shunt that has one.</param>
internal sealed class RawWriter(RawCase source, Network solved, IReadOnlyDictionary<int, double> banks)
{
    /// <summary>The ID of a load or a shunt that has to be added.</summary>
    private const string AddedId = "OC";

    /// <summary>A change below this, in MW or MVAr, is round-off.</summary>
    private const double Negligible = 1e-9;

    private readonly RawFile file = source.File;
    private readonly Network read = source.Network;
    private readonly RawChanges changes = new();
    private readonly Dictionary<int, int> rowOfBus = solved.IndexBuses();
    private readonly ILookup<int, Generator> running =
        solved.Generators.Where(unit => unit.InService).ToLookup(unit => unit.Bus);

    /// <exception cref="NotSupportedException">The study has changed what the format cannot hold.</exception>
    public string Write()
    {
        var (loads, fixedShunts, switched) =
            (ByBus(Tables.Load), ByBus(Tables.FixedShunt), ByBus(Tables.SwitchedShunt));
        foreach (var (row, record) in file[Tables.Bus].Index())
        {
            var (before, after) = (read.Buses[row], solved.Buses[row]);
            WriteBus(record, before, after);
            WriteLoads([.. loads[after.Number]], before, after);
            double byBank = WriteBank(switched[after.Number], before);
            WriteFixedShunt(record, fixedShunts[after.Number], after.Gs - before.Gs, after.Bs - before.Bs - byBank);
        }
        foreach (var (row, record) in file[Tables.Generator].Index())
            WriteUnit(record, read.Generators[row], solved.Generators[row]);
        foreach (var rows in Enumerable.Range(0, source.Branches.Count).GroupBy(row => source.Branches[row].Record))
            WriteBranch(rows.Key, [.. rows]);
        foreach (var unit in solved.Generators.Skip(read.Generators.Count))
            AddUnit(unit);
        for (int row = read.Branches.Count; row < solved.Branches.Count; row++)
            AddLine(row, solved.Branches[row]);
        foreach (var line in file[Tables.VscDc])
            WriteConverters(line);
        foreach (var facts in file[Tables.Facts].Where(RawRegulation.IsStatcom))
            WriteSetPoint(facts);
        return file.Rewrite(changes);
    }

    private static double Status(bool isInService) => isInService ? 1 : 0;

    private static double Limit(double limit) => double.IsFinite(limit) ? limit : Math.CopySign(RawCase.NoLimit, limit);

    private static double Rating(double rating) => double.IsFinite(rating) ? rating : 0;

    private static void RequireLine(int row, Branch branch)
    {
        if (branch.EffectiveRatio != 1 || branch.Shift != 0)
            throw new NotSupportedException(
                $"{Element.Branch(row)} is a line there, and cannot have a ratio or a shift");
    }

    private void AddUnit(Generator unit) => changes.Added.Add((Tables.Generator,
    [
        ("ibus", unit.Bus), ("machid", unit.Id ?? AddedId), ("pg", unit.Pg), ("qg", unit.Qg),
        ("qt", Limit(unit.Qmax)), ("qb", Limit(unit.Qmin)), ("vs", unit.Remote?.SetPoint ?? unit.Vg),
        ("ireg", unit.Remote?.Bus ?? 0), ("stat", Status(unit.InService)),
        ("pt", Limit(unit.Pmax)), ("pb", Limit(unit.Pmin)),
    ]));

    private void AddLine(int row, Branch line)
    {
        RequireLine(row, line);
        changes.Added.Add((Tables.Line,
        [
            ("ibus", line.From), ("jbus", line.To), ("ckt", line.Circuit ?? AddedId),
            ("rpu", line.R), ("xpu", line.X), ("bpu", line.B),
            ("rate1", Rating(line.RateA)), ("rate2", Rating(line.RateB)), ("rate3", Rating(line.RateC)),
            ("stat", Status(line.InService)),
        ]));
    }

    private ILookup<int, Record> ByBus(string table) =>
        file[table].Where(record => record.IsInService()).ToLookup(record => record.BusNumber("ibus"));

    private Bus SolvedBus(int number) => solved.Buses[rowOfBus[number]];

    /// <summary>
    /// A machine runs only on a bus of type 2 or 3, though it may hold no voltage. A swing bus with none is a source
    /// only while it has its type.
    /// </summary>
    private BusType TypeOf(int number)
    {
        var (before, after) = (read.Buses[rowOfBus[number]].Type, SolvedBus(number).Type);
        if (after == BusType.Reference || running[number].Any(unit => unit.IsExternalGrid))
            return BusType.Reference;
        if (running[number].Any() && before != BusType.Isolated)
            return BusType.Generator;
        return before == BusType.Reference ? after : before;
    }

    private void WriteBus(Record record, Bus before, Bus after)
    {
        changes.SetIfChanged(record, "ide", (int)before.Type, (int)TypeOf(after.Number));
        changes.SetIfChanged(record, "vm", before.Vm, after.Vm);
        changes.SetIfChanged(record, "va", before.Va, after.Va);
        changes.SetIfChanged(record, "nvlo", before.Vmin, after.Vmin);
        changes.SetIfChanged(record, "nvhi", before.Vmax, Math.Min(after.Vmax, Math.Max(before.Vmax, RawCase.NoLimit)));
    }

    /// <summary>
    /// A change goes to the constant powers, in proportion. So does the little by which the study's stand-in for a
    /// constant current has drawn more than the current itself would.
    /// </summary>
    private void WriteLoads(Record[] loads, Bus before, Bus after)
    {
        double perCurrent = Math.Pow(after.Vm - before.Vm, 2) / (2 * before.Vm);
        double active = after.Pd - before.Pd + perCurrent * loads.Sum(load => load.Number("ip", 0));
        double reactive = after.Qd - before.Qd + perCurrent * loads.Sum(load => load.Number("iq", 0));
        if (loads.Length > 0)
        {
            Spread(loads, "pl", active);
            Spread(loads, "ql", reactive);
        }
        else if (Math.Abs(active) + Math.Abs(reactive) > Negligible)
        {
            changes.Added.Add((Tables.Load, [("ibus", after.Number), ("loadid", AddedId), ("stat", 1),
                ("area", after.Area), ("zone", after.Zone), ("pl", active), ("ql", reactive)]));
        }
    }

    private void Spread(Record[] records, string field, double change)
    {
        double total = records.Sum(record => record.Number(field, 0));
        foreach (var record in Math.Abs(change) > Negligible ? records : [])
        {
            double share = total == 0 ? 1.0 / records.Length : record.Number(field, 0) / total;
            changes.Set(record, field, record.Number(field, 0) + share * change);
        }
    }

    /// <summary>Gives the change of the bus's susceptance.</summary>
    private double WriteBank(IEnumerable<Record> shunts, Bus before)
    {
        if (before.Bank is null || !banks.TryGetValue(before.Number, out double setting))
            return 0;
        changes.SetIfChanged(
            shunts.First(shunt => ShuntBlocks.Read(shunt) is not null), "binit", before.Bank.Initial, setting);
        return setting - before.Bank.Initial;
    }

    /// <summary>Version 30 has a bus's fixed shunt in its own record.</summary>
    private void WriteFixedShunt(Record bus, IEnumerable<Record> shunts, double conductance, double susceptance)
    {
        var holder = bus is TextRecord text && text.Locate("gl") is not null ? bus : shunts.FirstOrDefault();
        if (holder is not null)
        {
            Spread([holder], "gl", conductance);
            Spread([holder], "bl", susceptance);
        }
        else if (Math.Abs(conductance) + Math.Abs(susceptance) > Negligible)
        {
            changes.Added.Add((Tables.FixedShunt,
                [("ibus", bus.BusNumber("ibus")), ("shntid", AddedId), ("stat", 1), ("gl", conductance),
                    ("bl", susceptance)]));
        }
    }

    private void WriteSetPoint(Record statcom)
    {
        if (rowOfBus.TryGetValue(statcom.BusNumber("ibus"), out int row) && solved.Buses[row].Statcom is { } statcomAt)
            changes.SetIfChanged(statcom, "vset", statcom.Number("vset", 1), statcomAt.SetPoint);
    }

    private void WriteUnit(Record record, Generator before, Generator after)
    {
        changes.SetIfChanged(record, "pg", before.Pg, after.Pg);
        changes.SetIfChanged(record, "qg", before.Qg, after.Qg);
        if (TypeOf(after.Bus) != BusType.Load || before.InService)
            changes.SetIfChanged(record, "stat", Status(record.IsInService()), Status(after.InService));
        SetLimit("pt", before.Pmax, after.Pmax);
        SetLimit("pb", before.Pmin, after.Pmin);
        SetLimit("qt", before.Qmax, after.Qmax);
        SetLimit("qb", before.Qmin, after.Qmin);

        // Limits that follow the output would no longer be those that the study held.
        if (record.Whole("wmod", 0) is 2 or 3
            && (before.Pg, before.Qmin, before.Qmax) != (after.Pg, after.Qmin, after.Qmax))
        {
            changes.Set(record, "wmod", 1);
            SetLimit("qt", double.NaN, after.Qmax);
            SetLimit("qb", double.NaN, after.Qmin);
        }

        if (after.InService)
            changes.SetIfChanged(record, "vs", record.Number("vs", 1), after.Remote?.SetPoint ?? after.Vg);

        void SetLimit(string field, double old, double limit) => changes.SetIfChanged(record, field, old, Limit(limit));
    }

    private void WriteBranch(Record record, int[] rows)
    {
        foreach (int row in rows)
        {
            var (before, after) = (read.Branches[row], solved.Branches[row]);
            int winding = source.Branches[row].Winding;
            bool isRerated = (before.RateA, before.RateB, before.RateC) != (after.RateA, after.RateB, after.RateC);
            if (isRerated && record["rsetnam"] is not null)
                throw new NotSupportedException($"{Element.Branch(row)} shares a set of ratings there");
            string prefix = winding == 0 ? "" : $"wdg{winding}";
            changes.SetIfChanged(record, $"{prefix}rate1", before.RateA, Rating(after.RateA));
            changes.SetIfChanged(record, $"{prefix}rate2", before.RateB, Rating(after.RateB));
            changes.SetIfChanged(record, $"{prefix}rate3", before.RateC, Rating(after.RateC));
            if (winding == 0)
                WriteLine(record, row, before, after);
            else
                WriteWinding(record, row, before, after);
        }

        changes.SetIfChanged(record, "stat", StatusIn(read), StatusIn(solved));
        if (source.Branches[rows[0]].Winding > 0)
            WriteImpedances(record, rows);

        double StatusIn(Network network) => rows is [int only]
            ? Status(network.Branches[only].InService)
            : RawTransformers.StatusOf(Array.ConvertAll(rows, row => network.Branches[row].InService));
    }

    private void WriteLine(Record record, int row, Branch before, Branch after)
    {
        RequireLine(row, after);
        changes.SetIfChanged(record, "rpu", before.R, after.R);
        changes.SetIfChanged(record, "xpu", before.X, after.X);
        changes.SetIfChanged(record, "bpu", before.B, after.B);
    }

    private void WriteWinding(Record record, int row, Branch before, Branch after)
    {
        if (after.B != 0)
            throw new NotSupportedException(
                $"{Element.Branch(row)} is a transformer there, and cannot have a charging");
        int winding = source.Branches[row].Winding;
        double tap = record.Number($"windv{winding}", RawTransformers.Nominal(record, SolvedBus(after.From)));
        changes.SetIfChanged(record, $"windv{winding}", tap, tap * (after.EffectiveRatio / before.EffectiveRatio));
        changes.SetIfChanged(record, $"ang{winding}", before.Shift, after.Shift);
        if (winding == 3)
        {
            changes.Set(record, "vmstar", SolvedBus(after.To).Vm);
            changes.Set(record, "anstar", SolvedBus(after.To).Va);
        }
    }

    /// <summary>Edited impedances are written on the system's base.</summary>
    private void WriteImpedances(Record record, int[] rows)
    {
        if (Array.TrueForAll(rows, row => ImpedanceIn(read, row) == ImpedanceIn(solved, row)))
            return;
        Complex[] own = Array.ConvertAll(rows, row => ImpedanceIn(solved, row) / source.Branches[row].Factor);
        changes.Set(record, "cz", 1);
        for (int k = 0; k < own.Length; k++)
        {
            int other = (k + 1) % 3;
            Complex between = own.Length == 1 ? own[0] : own[k] + own[other];
            changes.Set(record, $"r{k + 1}_{other + 1}", between.Real);
            changes.Set(record, $"x{k + 1}_{other + 1}", between.Imaginary);
        }

        static Complex ImpedanceIn(Network network, int row) => new(network.Branches[row].R, network.Branches[row].X);
    }

    private void WriteConverters(Record line)
    {
        for (int end = 1; end <= 2; end++)
        {
            int regulated = line.BusNumber($"vsreg{end}", 0) is not 0 and int other && rowOfBus.ContainsKey(other)
                ? other
                : line.BusNumber($"ibus{end}");
            if (line.IsInService("mdc") && line.Whole($"mode{end}", 1) == 1)
                changes.Set(line, $"acset{end}", SolvedBus(regulated).Vm);
        }
    }
}
