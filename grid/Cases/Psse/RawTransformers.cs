using System.Numerics;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// Turns PSS/E's transformers into branches. There, each winding is an ideal transformer of ratio t, in p.u. of its
/// bus's base, and the impedance lies between them. With two windings that is a ratio of t₁/t₂ and t₂² times the
/// impedance. With three, each winding is a branch to a star point.
/// </summary>
internal sealed class RawTransformers(RawFile file, RawBuses buses)
{
    private const double WattsPerMegawatt = 1e6;

    /// <summary>PSS/E's defaults for RMI and RMA, as shares of the nominal tap.</summary>
    private const double DefaultLowestTap = 0.9, DefaultHighestTap = 1.1;

    /// <summary>The values of STAT that take out only the first, the second or the third winding.</summary>
    private static readonly int[] StatusWithout = [4, 2, 3];

    private static readonly string[] Pairs = ["1_2", "2_3", "3_1"];

    private readonly ILookup<int, Record> corrections =
        file[Tables.Correction].ToLookup(point => point.Whole("itable"));

    /// <summary>The STAT of a three-winding transformer. One winding alone carries nothing.</summary>
    public static int StatusOf(bool[] windingsInService) => windingsInService.Count(isIn => !isIn) switch
    {
        0 => 1,
        1 => StatusWithout[Array.IndexOf(windingsInService, false)],
        _ => 0,
    };

    /// <summary>Each with the factor that has made its impedance of the one between the ideal transformers.</summary>
    public (Branch Branch, Complex Factor)[] Read(Record record)
    {
        string[] ends = record.Whole("kbus", 0) == 0 ? ["ibus", "jbus"] : ["ibus", "jbus", "kbus"];
        Bus[] at = Array.ConvertAll(ends, end => buses.At(record, end));
        double[] ratios =
            [.. at.Select((bus, k) => Ratio(record, k + 1, bus, record.Number($"windv{k + 1}", Nominal(record, bus))))];
        if (at.Length == 3)
            return ReadThreeWindings(record, at, ratios);

        Complex factor = ratios[1] * ratios[1] * Correction(record, 1, ratios[0]);
        var branch = Winding(record, 1, at[0], at[1], factor * Impedance(record, Pairs[0]), ratios[0], ratios[1]);
        return [(branch with { InService = record.IsInService() }, factor)];
    }

    /// <summary>What WINDV is at a winding's nominal tap.</summary>
    public static double Nominal(Record record, Bus bus) => record.Whole("cw", 1, 1, 3) == 2 ? bus.BaseKv : 1;

    /// <summary>
    /// A tap in p.u. of its bus's base. CW says if it is written so, in kV, or in p.u. of the winding's own.
    /// </summary>
    private static double Ratio(Record record, int winding, Bus bus, double written)
    {
        int code = record.Whole("cw", 1, 1, 3);
        double nominal = record.Number($"nomv{winding}", 0);
        bool needsBase = code == 2 || (code == 3 && nominal != 0);
        if (needsBase && !(bus.BaseKv > 0))
            throw record.Error("cw", $"is {code}, which needs a base voltage, and bus {bus.Number} has none");

        double ratio = needsBase ? written * (code == 2 ? 1 : nominal) / bus.BaseKv : written;
        return ratio > 0 ? ratio : throw record.Error($"windv{winding}", "must be above 0");
    }

    /// <summary>COD says whether it is the angle that moves. A negative one says so too, though it is locked.</summary>
    private static bool MovesAngle(Record record, int winding) => Math.Abs(record.Whole($"cod{winding}", 0)) is 3 or 5;

    /// <param name="record">The transformer.</param>
    /// <param name="winding">Which of its windings, from 1.</param>
    /// <param name="convert">Turns a setting as it is written into the branch's.</param>
    /// <param name="nominal">A tap's, as it is written. An angle has none, and no default range.</param>
    private static SettingRange? RangeOf(Record record, int winding, Func<double, double> convert, double nominal = 0)
    {
        bool isStepped = nominal > 0;
        double least = record.Number($"rmi{winding}", DefaultLowestTap * nominal);
        double most = record.Number($"rma{winding}", DefaultHighestTap * nominal);
        if (!(most > least) || (isStepped && least <= 0))
            return null;
        int positions = record.Whole($"ntp{winding}", 33);
        double step = isStepped && positions > 1 ? (convert(most) - convert(least)) / (positions - 1) : 0;
        return new SettingRange(convert(least), convert(most), step);
    }

    private (Branch, Complex)[] ReadThreeWindings(Record record, Bus[] at, double[] ratios)
    {
        int status = record.Whole("stat", 1, least: 0, most: 4);
        Complex[] factors = [.. ratios.Select((ratio, k) => Correction(record, k + 1, ratio))];
        Complex[] between = Array.ConvertAll(Pairs, pair => Impedance(record, pair));
        if (record.Whole("zcod", 0) == 1)
        {
            // The tables then correct the impedances from bus to bus.
            between = [.. between.Zip(factors, Complex.Multiply)];
            factors = [1, 1, 1];
        }

        var star = buses.AddStar(record, at);
        return [.. at.Select((bus, k) =>
        {
            Complex own = (between[k] + between[(k + 2) % 3] - between[(k + 1) % 3]) / 2;
            var branch = Winding(record, k + 1, bus, star, factors[k] * own, ratios[k], farRatio: 1);
            return (branch with { InService = status != 0 && status != StatusWithout[k] }, factors[k]);
        })];
    }

    private Branch Winding(Record record, int k, Bus from, Bus to, Complex impedance, double ratio, double farRatio)
    {
        int control = record.Whole($"cod{k}", 0);
        var ratios = control is 1 or 2
            ? RangeOf(record, k, tap => Ratio(record, k, from, tap) / farRatio, Nominal(record, from))
            : null;
        return new Branch(from.Number, to.Number)
        {
            Circuit = record.Id("ckt"),
            R = impedance.Real,
            X = impedance.Imaginary,
            Ratio = ratio / farRatio,
            Shift = record.Number($"ang{k}", 0),
            RateA = record.Number($"wdg{k}rate1", 0),
            RateB = record.Number($"wdg{k}rate2", 0),
            RateC = record.Number($"wdg{k}rate3", 0),
            FromShunt = k == 1 ? Magnetising(record, from) : null,
            TapRange = ratios,
            TapSteps = control == 1 ? RawRegulation.OfTap(record, k, from.Number, ratios) : null,
            ShiftRange = control is 3 or 5 ? RangeOf(record, k, angle => angle) : null,
            HasCorrectionTable = record.Whole($"tab{k}", 0) != 0,
            Origin = record.Origin,
        };
    }

    /// <summary>
    /// On the system's base. CZ says if it is written so, on the winding's own MVA base, or as a load loss in watts
    /// and a magnitude on that base.
    /// </summary>
    private Complex Impedance(Record record, string pair)
    {
        int code = record.Whole("cz", 1, 1, 3);
        double r = record.Number($"r{pair}", 0), x = record.Number($"x{pair}");
        if (code == 1)
            return new Complex(r, x);

        double own = record.Positive($"sbase{pair}", file.BaseMva);
        if (code == 3)
        {
            r /= WattsPerMegawatt * own;
            x = Math.Abs(x) >= r
                ? Math.CopySign(Math.Sqrt(x * x - r * r), x)
                : throw record.Error(
                    $"x{pair}", $"is the impedance's magnitude, and is below the {r:G4} p.u. of its load loss");
        }
        return new Complex(r, x) * (file.BaseMva / own);
    }

    /// <summary>
    /// At the first winding's bus. CM says if it is written in p.u., or as a no-load loss in watts and an exciting
    /// current in p.u. of that winding's MVA and nominal voltage.
    /// </summary>
    private EndShunt? Magnetising(Record record, Bus bus)
    {
        double first = record.Number("mag1", 0), second = record.Number("mag2", 0);
        if (first == 0 && second == 0)
            return null;
        if (record.Whole("cm", 1, 1, 2) == 1)
            return new EndShunt(first, second);

        double nominal = record.Number("nomv1", 0);
        double toBusBase = nominal > 0 && bus.BaseKv > 0 ? Math.Pow(bus.BaseKv / nominal, 2) : 1;
        double conductance = first / WattsPerMegawatt / file.BaseMva * toBusBase;
        double magnitude = second * record.Positive("sbase1_2", file.BaseMva) / file.BaseMva * toBusBase;
        return new EndShunt(conductance, -Math.Sqrt(Math.Max(0, magnitude * magnitude - conductance * conductance)));
    }

    /// <summary>
    /// The factor of a winding's correction table, at its tap or angle. A table is flat beyond its ends.
    /// </summary>
    private Complex Correction(Record record, int winding, double ratio)
    {
        int table = record.Whole($"tab{winding}", 0);
        if (table == 0)
            return 1;
        var points = corrections[table]
            .Select(point =>
                (At: point.Number("tap"), Factor: new Complex(point.Number("refact"), point.Number("imfact", 0))))
            .Where(point => point.Factor != 0)
            .OrderBy(point => point.At)
            .ToArray();
        if (points.Length == 0)
            throw record.Error($"tab{winding}", $"is {table}, and the case has no such impedance correction table");

        // No tap is at 0 or below, so a table that reaches there is one of angles.
        double at = MovesAngle(record, winding) || points[0].At <= 0 ? record.Number($"ang{winding}", 0) : ratio;
        int above = Array.FindIndex(points, point => point.At >= at);
        if (above <= 0)
            return points[above == 0 ? 0 : ^1].Factor;
        var (low, high) = (points[above - 1], points[above]);
        return low.Factor + (high.Factor - low.Factor) * ((at - low.At) / (high.At - low.At));
    }
}
