using System.Numerics;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Where a branch stands in its file.</summary>
/// <param name="Record">Its record.</param>
/// <param name="Winding">For a transformer, which winding it is, from 1. Else 0.</param>
/// <param name="Factor">Its impedance over the one that the record has between the ideal transformers.</param>
internal sealed record BranchSource(Record Record, int Winding, Complex Factor);

/// <summary>A PSS/E case as a network, with the records that each part of it was made from.</summary>
internal sealed class RawCase : ICaseSource
{
    /// <summary>PSS/E's default for a limit, in MW or MVAr.</summary>
    public const double NoLimit = 9999;

    /// <summary>
    /// PSS/E's usual THRSHZ: a line with no resistance, and up to this reactance, is a closed switch.
    /// </summary>
    private const double ZeroImpedance = 1e-4;

    private readonly RawBuses buses;

    public RawCase(RawFile file)
    {
        File = file;
        buses = new RawBuses(file);
        Generator[] units = [.. file[Tables.Generator].Select(ReadUnit)];

        List<Branch> branches = [];
        foreach (var record in file[Tables.Line].Concat(file[Tables.Switch]))
        {
            branches.Add(ReadLine(record));
            Branches.Add(new BranchSource(record, Winding: 0, Factor: 1));
        }
        var transformers = new RawTransformers(file, buses);
        foreach (var record in file[Tables.Transformer])
        {
            foreach (var (k, (branch, factor)) in transformers.Read(record).Index())
            {
                branches.Add(branch);
                Branches.Add(new BranchSource(record, k + 1, factor));
            }
        }

        var dc = new RawDcLines(buses);
        DcLine[] dcLines =
            [.. file[Tables.TwoTerminalDc].Select(dc.ReadCommutated),
                .. file[Tables.VscDc].Select(dc.ReadVoltageSourced)];
        var network = new Network(file.BaseMva, [.. buses.All], units, [.. branches])
        {
            DcLines = dcLines.Length == 0 ? null : dcLines,
            Source = this,
            Origin = file.Origin,
        };
        Network = network with { Warnings = [.. file.Warnings, .. RawWarnings.Of(file, network)] };
    }

    public RawFile File { get; }

    /// <summary>As it was read.</summary>
    public Network Network { get; }

    /// <summary>By the branch's row.</summary>
    public List<BranchSource> Branches { get; } = [];

    /// <summary>How the file was encoded.</summary>
    public Files.TextForm Form { get; init; } = Files.TextForm.Plain;

    /// <summary>The reactive power at a power factor, with that factor's sign on the active power's.</summary>
    public static double ReactiveAt(double powerFactor, double active) =>
        powerFactor == 0 ? 0 : active * Math.Sqrt(Math.Max(0, 1 - powerFactor * powerFactor)) / powerFactor;

    private static EndShunt? ShuntOf(Record record, string conductance, string susceptance) =>
        new EndShunt(record.Number(conductance, 0), record.Number(susceptance, 0)) is not (0, 0) and var shunt
            ? shunt
            : null;

    /// <summary>A wind machine's limits may come from its power factor: either way of it, or fixed at it.</summary>
    private static (double Least, double Most) ReactiveRange(Record unit)
    {
        double reactive = ReactiveAt(unit.Number("wpf", 1), unit.Number("pg", 0));
        return unit.Whole("wmod", 0) switch
        {
            2 => (-Math.Abs(reactive), Math.Abs(reactive)),
            3 => (reactive, reactive),
            _ => (unit.Number("qb", -NoLimit), unit.Number("qt", NoLimit)),
        };
    }

    private Generator ReadUnit(Record record)
    {
        var bus = buses.At(record, "ibus");
        var regulated = record.BusNumber("ireg", 0) == 0 ? bus : buses.At(record, "ireg");

        // PSS/E has a unit hold its own bus where it is the swing, or where the other is a swing or is isolated.
        bool isRemote =
            regulated != bus && bus.Type == BusType.Generator && regulated.Type is BusType.Load or BusType.Generator;
        var (least, most) = ReactiveRange(record);
        return new Generator(bus.Number)
        {
            Id = record.Id("machid"),
            Pg = record.Number("pg", 0),
            Qg = least == most ? least : record.Number("qg", 0),
            Qmin = least,
            Qmax = most,
            Vg = isRemote ? bus.Vm : record.Number("vs", 1),
            Remote = isRemote ? new RemoteBus(regulated.Number, record.Number("vs", 1)) : null,
            MachineBase = record.Number("mbase", File.BaseMva),
            InService = record.IsInService(),
            Pmax = record.Number("pt", NoLimit),
            Pmin = record.Number("pb", -NoLimit),
            Origin = record.Origin,
        };
    }

    /// <summary>
    /// A switching device is a line with only a reactance. Its status may also be 2, for one that is stuck closed.
    /// </summary>
    private Branch ReadLine(Record record)
    {
        double resistance = record.Number("rpu", 0), reactance = record.Number("xpu");
        return new Branch(buses.At(record, "ibus").Number, buses.At(record, "jbus").Number)
        {
            Circuit = record.Id("ckt"),
            R = resistance,
            X = reactance,
            B = record.Number("bpu", 0),
            IsSwitch = resistance == 0 && Math.Abs(reactance) <= ZeroImpedance,
            RateA = record.Number("rate1", 0),
            RateB = record.Number("rate2", 0),
            RateC = record.Number("rate3", 0),
            FromShunt = ShuntOf(record, "gi", "bi"),
            ToShunt = ShuntOf(record, "gj", "bj"),
            InService = record.Whole("stat", 1, least: 0, most: 2) != 0,
            Origin = record.Origin,
        };
    }
}
