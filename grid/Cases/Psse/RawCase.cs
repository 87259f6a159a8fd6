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

    private readonly TextForm form;
    private readonly RawBuses buses;
    private readonly ILookup<string, Record> ratingSets;

    private RawCase(RawFile file, TextForm form)
    {
        File = file;
        this.form = form;
        ratingSets = file[Tables.RatingSet].ToLookup(set => set.Id("rsetnam"), StringComparer.OrdinalIgnoreCase);
        buses = new RawBuses(file);
        Units = new RawUnits(file, buses);
        Generator[] units = Units.AsMeant();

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
            Conventions = file.Conventions,
            Source = this,
            Origin = file.Origin,
        };
        network = PassiveIslands.FedIn(network, file[Tables.VscDc]);
        Network = network with { Warnings = [.. file.Warnings, .. RawWarnings.Of(this, buses, network)] };
    }

    public RawFile File { get; }

    public RawUnits Units { get; }

    /// <summary>As it was read.</summary>
    public Network Network { get; }

    /// <summary>By the branch's row.</summary>
    public List<BranchSource> Branches { get; } = [];

    public string Extension => File.Extension;

    public static Network Read(byte[] bytes, string path, Func<string, RawFile> parse)
    {
        var (text, form) = TextForm.Decode(bytes, path);
        return new RawCase(parse(text), form).Network;
    }

    /// <summary>The reactive power at a power factor, with that factor's sign on the active power's.</summary>
    public static double ReactiveAt(double powerFactor, double active) =>
        powerFactor == 0 ? 0 : active * Math.Sqrt(Math.Max(0, 1 - powerFactor * powerFactor)) / powerFactor;

    public byte[] Write(ChangedCase changed) =>
        form.Encode(new RawWriter(this, changed.Network, changed.Banks).Write());

    /// <summary>Some programs leave BP out, and then write MET in its place, with a length after it.</summary>
    private static bool IsBypassed(Record line) => line.Number("bp", 0) == 1 && line["met"] is "1" or "2";

    private static EndShunt? ShuntOf(Record record, string conductance, string susceptance) =>
        new EndShunt(record.Number(conductance, 0), record.Number(susceptance, 0)) is not (0, 0) and var shunt
            ? shunt
            : null;

    /// <summary>From version 36 a switching device names a set of ratings.</summary>
    private Record RatingsOf(Record branch) => !branch.Has("rsetnam")
        ? branch
        : ratingSets[branch.Id("rsetnam")].FirstOrDefault()
            ?? throw branch.Error("rsetnam", $"is '{branch.Id("rsetnam")}', and the case has no such set of ratings");

    /// <summary>
    /// A switching device is a line with only a reactance. Its status may also be 2, for one that is stuck closed.
    /// </summary>
    private Branch ReadLine(Record record)
    {
        double resistance = record.Number("rpu", 0), reactance = record.Number("xpu");
        var ratings = RatingsOf(record);
        return new Branch(buses.At(record, "ibus").Number, buses.At(record, "jbus").Number)
        {
            Circuit = record.Id("ckt"),
            R = resistance,
            X = reactance,
            B = record.Number("bpu", 0),
            IsSwitch = (resistance == 0 && Math.Abs(reactance) <= ZeroImpedance) || IsBypassed(record),
            RateA = ratings.Number("rate1", 0),
            RateB = ratings.Number("rate2", 0),
            RateC = ratings.Number("rate3", 0),
            FromShunt = ShuntOf(record, "gi", "bi"),
            ToShunt = ShuntOf(record, "gj", "bj"),
            InService = record.Whole("stat", 1, least: 0, most: 2) != 0,
            Origin = record.Origin,
        };
    }
}
