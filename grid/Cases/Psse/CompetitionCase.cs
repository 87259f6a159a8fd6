using System.Numerics;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// A RAW case as Challenge 1 of ARPA-E's Grid Optimization Competition reads it, which is not quite as PSS/E does.
/// </summary>
internal static class CompetitionCase
{
    /// <summary>
    /// Loads are constant powers. Each switched shunt is a continuous <see cref="Bus.Bank"/>, whatever its mode, and no
    /// part of its bus's own susceptance. A branch has the impedance that is written, and is never a switch.
    /// A machine has the status and the limits that are written, and holds its own bus.
    /// </summary>
    public static Network Of(Network network)
    {
        var source = (RawCase)network.Source!;
        if (network.Buses.FirstOrDefault(bus => bus.IsStar) is { } star)
            throw star.Origin.Error("the competition has no three-winding transformers");
        if (network.DcLines?.FirstOrDefault(line => line.InService) is not null)
            throw network.Origin.Error("the competition has no DC lines");

        var loads = InService(Tables.Load);
        var fixedShunts = InService(Tables.FixedShunt);
        var switchedShunts = InService(Tables.SwitchedShunt);
        return network with
        {
            Buses = [.. network.Buses.Select(ReadBus)],
            Generators = [.. source.Units.AsWritten.Select(unit => unit with { Remote = null })],
            Branches = [.. network.Branches.Zip(source.Branches, ReadBranch)],
            Warnings = [],
        };

        ILookup<int, Record> InService(string table) =>
            source.File[table].Where(record => record.IsInService()).ToLookup(record => record.BusNumber("ibus"));

        Bus ReadBus(Bus bus) => bus with
        {
            Pd = loads[bus.Number].Sum(load => load.Number("pl", 0)),
            Qd = loads[bus.Number].Sum(load => load.Number("ql", 0)),
            Gs = fixedShunts[bus.Number].Sum(shunt => shunt.Number("gl", 0)),
            Bs = fixedShunts[bus.Number].Sum(shunt => shunt.Number("bl", 0)),
            ShuntLoad = null,
            Statcom = null,
            Bank = ReadBank([.. switchedShunts[bus.Number]]),
        };
    }

    private static ShuntBank? ReadBank(Record[] shunts)
    {
        double[][] settings = Array.ConvertAll(shunts, ShuntBlocks.Settings);
        var range = new SettingRange(settings.Sum(all => all[0]), settings.Sum(all => all[^1]), Step: 0);
        double initial = Math.Clamp(shunts.Sum(shunt => shunt.Number("binit", 0)), range.Min, range.Max);
        return range.Min < range.Max ? new ShuntBank(range, initial, IsWhole: true) : null;
    }

    private static Branch ReadBranch(Branch branch, BranchSource source)
    {
        var written = new Complex(branch.R, branch.X) / source.Factor;
        return branch with
        {
            R = written.Real,
            X = written.Imaginary,
            IsSwitch = false,
            FromShunt = source.Winding == 0 ? null : branch.FromShunt,
            ToShunt = null,
        };
    }
}
