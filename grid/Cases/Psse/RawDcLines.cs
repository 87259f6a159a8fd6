namespace OpfCluster.Grid.Cases.Psse;

/// <summary>Turns PSS/E's two-terminal DC lines into lines that are held at their scheduled transfer.</summary>
internal sealed class RawDcLines(RawBuses buses)
{
    private const double Kilo = 1000;

    /// <summary>
    /// A wider range of firing angles, in degrees, is a placeholder, and the converter runs at its least.
    /// </summary>
    private const double LargestUsualAngle = 45;

    /// <summary>
    /// A line-commutated line, whose schedule is a power or a current. Voltages are in kV, and currents in kA.
    /// </summary>
    public DcLine ReadCommutated(Record record)
    {
        const int Blocked = 0, ByCurrent = 2;
        int mode = record.Whole("mdc", Blocked, Blocked, ByCurrent);
        double resistance = record.Number("rdc"), compounding = record.Number("rcomp", 0);
        double demand = mode == Blocked ? 0 : record.Number("setvl"), scheduled = record.Number("vschd");

        // The inverter holds its voltage plus I·RCOMP at the schedule. A power is the rectifier's if it is positive.
        double current = mode == ByCurrent
            ? Math.Abs(demand) / Kilo
            : Current(Math.Abs(demand), scheduled, (demand > 0 ? resistance : 0) - compounding, record);
        double atInverter = scheduled - compounding * current, atRectifier = atInverter + resistance * current;
        var (from, rectifierLoss) = Bridges(record, 'r', atRectifier, current);
        var (to, inverterLoss) = Bridges(record, 'i', atInverter, current);
        double sent = atRectifier * current + rectifierLoss;
        return Held(from, to, sent, atInverter * current - inverterLoss, mode != Blocked, record);
    }

    /// <summary>One converter holds the DC voltage, and the other what it feeds its AC bus.</summary>
    public DcLine ReadVoltageSourced(Record record)
    {
        const int Off = 0, HoldsVoltage = 1, HoldsPower = 2;
        int[] types =
            [record.Whole("type1", least: Off, most: HoldsPower), record.Whole("type2", least: Off, most: HoldsPower)];
        bool isInService = record.IsInService("mdc") && !types.Contains(Off);
        double[] fed = [0, 0];
        if (isInService)
        {
            if (types[0] == types[1])
                throw record.Error(
                    "type2", "must differ from TYPE1: one converter holds the DC voltage, and one the power");
            int byVoltage = Array.IndexOf(types, HoldsVoltage), byPower = 1 - byVoltage;
            double voltage = record.Positive($"dcset{byVoltage + 1}", 0);
            fed[byPower] = record.Number($"dcset{byPower + 1}");

            // The converter's own loss is a small part of the power, so one pass settles the current.
            double resistance = record.Number("rdc", 0);
            double drawn = fed[byPower] + Loss(record, byPower + 1, fed[byPower] / voltage);
            double current = Current(drawn, voltage, -resistance, record);
            fed[byVoltage] = -(voltage * current + Loss(record, byVoltage + 1, current));
        }
        return Held(VscEnd(record, 1, fed[0]), VscEnd(record, 2, fed[1]), -fed[0], fed[1], isInService, record);
    }

    private static DcLine Held(
        Converter from, Converter to, double sent, double delivered, bool isInService, Record record) =>
        new(WithItsRole(from), WithItsRole(to), sent, Pmin: sent, Pmax: sent)
        {
            Loss0 = sent - delivered,
            InService = isInService,
            Origin = record.Origin,
        };

    private static Converter WithItsRole(Converter end) => end with { HasFixedReactive = end.Qmin == end.Qmax };

    /// <summary>The smaller root of power = voltage·I + resistance·I².</summary>
    private static double Current(double power, double voltage, double resistance, Record record)
    {
        if (power == 0)
            return 0;
        double current = 2 * power / (voltage + Math.Sqrt(voltage * voltage + 4 * resistance * power));
        return voltage > 0 && double.IsFinite(current)
            ? current
            : throw record.Origin.Error("this DC line cannot carry its schedule at its voltage");
    }

    /// <summary>In MW, from a constant in kW and a part in kW for each ampere.</summary>
    private static double Loss(Record record, int end, double current)
    {
        double kilowatts = record.Number($"aloss{end}", 0) + record.Number($"bloss{end}", 0) * Math.Abs(current) * Kilo;
        return Math.Max(kilowatts, record.Number($"minloss{end}", 0)) / Kilo;
    }

    /// <summary>
    /// A converter's tap changer keeps its angle within a range, and it is taken to be in the middle. Its power factor
    /// is then about its DC voltage over that at no load and no delay (Kimbark, 1971).
    /// </summary>
    private (Converter, double Loss) Bridges(Record record, char end, double voltage, double current)
    {
        double bridges = record.Number($"nb{end}");
        double least = record.Number($"anmn{end}"), most = record.Number($"anmx{end}");
        double angle = double.DegreesToRadians(most > LargestUsualAngle ? least : (least + most) / 2);
        double resistiveDrop = 2 * bridges * record.Number($"rc{end}") * current;
        double behind = end == 'r' ? voltage + resistiveDrop : voltage - resistiveDrop;
        double atNoLoad = (behind + 3 / Math.PI * bridges * record.Number($"xc{end}") * current) / Math.Cos(angle);
        double reactive = -current * Math.Sqrt(Math.Max(0, atNoLoad * atNoLoad - behind * behind));
        var bus = buses.At(record, $"ip{end}");
        return (new Converter(bus.Number, bus.Vm, reactive, reactive, reactive), resistiveDrop * current);
    }

    /// <summary>
    /// It holds an AC voltage, or a power factor. For another bus's voltage it holds its own stored one.
    /// </summary>
    private Converter VscEnd(Record record, int end, double fed)
    {
        var bus = buses.At(record, $"ibus{end}");
        double setting = record.Number($"acset{end}", 1);
        if (record.Whole($"mode{end}", 1, 1, 2) == 2)
        {
            double reactive = RawCase.ReactiveAt(setting, fed);
            return new Converter(bus.Number, bus.Vm, reactive, reactive, reactive);
        }

        bool isRemote = record.BusNumber($"vsreg{end}", 0) is not 0 and int regulated && regulated != bus.Number;
        var (least, most) =
            (record.Number($"minq{end}", -RawCase.NoLimit), record.Number($"maxq{end}", RawCase.NoLimit));
        return new Converter(bus.Number, isRemote ? bus.Vm : setting, Qg: 0, least, most);
    }
}
