namespace OpfCluster.Grid.Cases.Psse;

/// <summary>The tables of a PSS/E case, by their names in RAWX.</summary>
internal static class Tables
{
    public const string Bus = "bus", Load = "load", FixedShunt = "fixshunt", Generator = "generator";
    public const string Line = "acline", Switch = "sysswd", Transformer = "transformer", Correction = "impcor";
    public const string TwoTerminalDc = "twotermdc", VscDc = "vscdc", MultiTerminalDc = "ntermdc";
    public const string Facts = "facts", SwitchedShunt = "swshunt", Gne = "gne", InductionMachine = "indmach";
    public const string VoltageDroop = "voltagedroop", RatingSet = "swdratset", Interface = "interface";
    public const string Substation = "sub", MultiSection = "msline";

    /// <summary>Areas' schedules, zones, owners and the like, which no power flow depends on.</summary>
    public const string Unused = "unused";
}

/// <summary>
/// The order of the sections in each version of RAW, and of each record's fields as far as they are read.
/// </summary>
internal sealed class RawLayouts(int version)
{
    public const int OldestVersion = 29, NewestVersion = 36;

    /// <summary>The most blocks of a switched shunt.</summary>
    public const int Blocks = 8;

    private const string Owners = "o1 f1 o2 f2 o3 f3 o4 f4";

    /// <summary>The fields of the buses between a multi-section line's ends.</summary>
    public static string[] DummyBuses { get; } = [.. Enumerable.Range(1, 9).Select(k => $"dum{k}")];

    public static Layout Header { get; } = new("ic sbase rev xfrrat nxfrat");

    public string[] Sections =>
    [
        Tables.Bus, Tables.Load, .. From(31, Tables.FixedShunt), .. From(36, Tables.VoltageDroop),
        Tables.Generator, .. From(36, Tables.RatingSet), Tables.Line, .. From(34, Tables.Switch),
        Tables.Transformer, Tables.Unused, Tables.TwoTerminalDc, Tables.VscDc,
        .. version <= 30 ? [Tables.SwitchedShunt] : Array.Empty<string>(),
        Tables.Correction, Tables.MultiTerminalDc, Tables.MultiSection, Tables.Unused, Tables.Unused, Tables.Unused,
        Tables.Facts, .. From(31, Tables.SwitchedShunt), .. From(31, Tables.Gne), .. From(33, Tables.InductionMachine),
        .. From(36, Tables.Unused, Tables.Interface, Tables.Unused),
    ];

    public Layout Of(string table) => table switch
    {
        Tables.Bus when version <= 30 => new("ibus name baskv ide gl bl area zone vm va owner"),
        Tables.Bus => new("ibus name baskv ide area zone owner vm va " + Since(33, "nvhi nvlo evhi evlo")),
        Tables.Load =>
            new("ibus loadid stat area zone pl ql ip iq yp yq " + Since(34, "owner scale intrpt dgenp dgenq dgenm")),
        Tables.FixedShunt => new("ibus shntid stat gl bl"),
        Tables.Generator =>
            new($"ibus machid pg qg qt qb vs ireg {Since(35, "nreg")} mbase zr zx rt xt gtap stat rmpct "
            + $"pt pb {Since(35, "baslod")} {Owners} wmod wpf"),
        Tables.Line => new(
            $"ibus jbus ckt rpu xpu bpu {Since(34, "name")} {Ratings("")} gi bi gj bj stat {Since(36, "bp met")}"),
        Tables.Switch => new($"ibus jbus ckt xpu {(version >= 36 ? "rsetnam" : Ratings(""))} stat"),
        Tables.RatingSet => new($"rsetnam desc {Ratings("")}"),
        Tables.VoltageDroop => new("name status"),
        Tables.Transformer => new(
            $"ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat {Owners} vecgrp zcod",
            "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar",
            Winding(1), Winding(2), Winding(3)),
        Tables.TwoTerminalDc => new("name mdc rdc setvl vschd vcmod rcomp", Bridges('r'), Bridges('i')),
        Tables.VscDc => new("name mdc rdc", VscEnd(1), VscEnd(2)),
        Tables.MultiTerminalDc => new("name nconv ndcbs ndcln mdc"),
        Tables.MultiSection => new($"ibus jbus mslid {Since(31, "met")} {string.Join(' ', DummyBuses)}"),
        Tables.Facts => new("name ibus jbus mode pdes qdes vset shmx trmx vtmn vtmx vsmx imx linx rmpct "
            + $"owner set1 set2 vsref {Since(31, "fcreg")}"),
        Tables.SwitchedShunt => new($"ibus {Since(35, "shntid")} modsw {Since(32, "adjm stat")} vswhi vswlo swreg "
            + $"{Since(35, "nreg")} {Since(30, "rmpct")} rmidnt binit {Since(36, "name")} {ShuntBlocks()}"),
        Tables.InductionMachine => new(
            $"ibus imid stat scode dcode area zone owner {Since(36, "name")} tcode bcode mbase ratekv pcode pset"),
        _ => new("name"),
    };

    private static string Bridges(char end) => $"ip{end} nb{end} anmx{end} anmn{end} rc{end} xc{end}";

    private static string VscEnd(int end) => string.Join(' ',
        "ibus type mode dcset acset aloss bloss minloss smax imax pwf maxq minq vsreg".Split(' ').Select(name =>
            name + end));

    private string[] From(int first, params string[] tables) => version >= first ? tables : [];

    private string Since(int first, string fields) => version >= first ? fields : "";

    private string Ratings(string prefix) =>
        string.Join(' ', Enumerable.Range(1, version >= 34 ? 12 : 3).Select(set => $"{prefix}rate{set}"));

    private string Winding(int k) =>
        $"windv{k} nomv{k} ang{k} {Ratings($"wdg{k}")} cod{k} cont{k} {Since(35, $"node{k}")} "
        + $"rma{k} rmi{k} vma{k} vmi{k} ntp{k} tab{k}";

    private string ShuntBlocks() =>
        string.Join(' ', Enumerable.Range(1, Blocks).Select(k => $"{Since(35, $"s{k}")} n{k} b{k}"));
}
