using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>controls</c>.</summary>
internal static class ControlsReader
{
    /// <summary>In the range of one tap or shunt.</summary>
    private const double MostSteps = 1e9;

    /// <summary>Half a turn, in degrees.</summary>
    private const double WidestShift = 180;

    /// <summary>The study with its controls. On/off shunts leave its network, and become controls.</summary>
    public static StudySpec Read(Section top, StudySpec study)
    {
        var controls = top.Inner("controls", "generatorPower", "taps", "shunts", "shifters");
        Bus[] buses = [.. study.Network.Buses];
        var network = study.Network with { Buses = buses };

        var own = new CaseControls(network, buses);
        var taps = IsFromCase(controls["taps"]) ? own.Taps() : ReadTaps(controls.List("taps"), network, isRatio: true);
        var shifters = IsFromCase(controls["shifters"])
            ? own.Shifters()
            : ReadTaps(controls.List("shifters"), network, isRatio: false);
        var shunts = IsFromCase(controls["shunts"])
            ? own.Shunts()
            : ReadShunts(controls.List("shunts"), network, buses);
        return study with
        {
            Network = network with { Warnings = [.. network.Warnings, .. own.Warnings] },
            GeneratorPower = controls["generatorPower"]?.Flag() ?? study.GeneratorPower,
            Taps = taps,
            Shifters = shifters.Length == 0 ? null : shifters,
            Shunts = shunts,
        };
    }

    private static bool IsFromCase(Node? node) =>
        node is { IsNull: false } && Selection.IsWord(node) && node.Choice("from-case") is not null;

    /// <summary>Reads taps or, if they set no ratio, phase shifters.</summary>
    private static TapChanger[] ReadTaps(IReadOnlyList<Node> items, Network network, bool isRatio)
    {
        var taps = new OrderedDictionary<int, TapChanger>();
        foreach (var item in items)
        {
            var group = item.Section("branches", "min", "max", "step");
            var (min, max, step) = ReadRange(group);
            if (isRatio && min <= 0)
                throw group.Required("min").Error($"a tap's ratio must be above 0, but 'min' is {min}");
            if (!isRatio && Math.Max(-min, max) > WidestShift)
                throw item.Error($"a phase shift is in degrees, from -{WidestShift} to {WidestShift}");

            foreach (int row in Selection.Transformers(group.Required("branches"), network))
            {
                if (!taps.TryAdd(row, new TapChanger(row, min, max, step)))
                    throw item.Error($"branch {row + 1} is given a {(isRatio ? "tap" : "phase shifter")} twice");
            }
        }
        return [.. taps.Values];
    }

    /// <param name="items">The groups of shunts.</param>
    /// <param name="network">What the groups select from.</param>
    /// <param name="buses">The network's own buses, which on/off shunts change.</param>
    private static SwitchedShunt[] ReadShunts(IReadOnlyList<Node> items, Network network, Bus[] buses)
    {
        var shunts = new OrderedDictionary<int, SwitchedShunt>();
        foreach (var item in items)
        {
            var group = item.Section("buses", "min", "max", "step", "model", "onOff");
            foreach (int row in Selection.Buses(group.Required("buses"), network))
            {
                if (shunts.ContainsKey(row))
                    throw item.Error($"bus {buses[row].Number} is given a shunt twice");

                bool isOnOff = group["onOff"]?.Flag() ?? false;
                shunts[row] = isOnOff ? TakeOnOffShunt(group, buses, row) : ReadAdjustableShunt(group, row);
            }
        }
        return [.. shunts.Values];
    }

    /// <summary>Takes the bus's own susceptance out of the network and makes it a control with one step.</summary>
    private static SwitchedShunt TakeOnOffShunt(Section group, Bus[] buses, int row)
    {
        var extra = group.Members.FirstOrDefault(member => member.Key is not ("buses" or "onOff"));
        if (extra is not null)
            throw extra.Error($"an on/off shunt is the bus's own 'bs', and takes no '{extra.Key}'");

        double size = buses[row].Bs;
        buses[row] = buses[row] with { Bs = 0 };
        return new SwitchedShunt(row, Math.Min(0, size), Math.Max(0, size), Math.Abs(size), Initial: size);
    }

    private static SwitchedShunt ReadAdjustableShunt(Section group, int row)
    {
        var (min, max, step) = ReadRange(group);
        bool isInjection = group["model"]?.Choice("susceptance", "injection") == "injection";
        return new SwitchedShunt(row, min, max, step, isInjection);
    }

    /// <summary>A step of 0 means that the control is continuous.</summary>
    private static (double Min, double Max, double Step) ReadRange(Section group)
    {
        double min = group.Required("min").Number();
        double max = group.Required("max").Number();
        double step = group["step"]?.Number(least: 0) ?? 0;

        if (min > max)
            throw group.Required("min").Error($"'min' ({min}) is above 'max' ({max})");
        if (step > 0 && (max - min) / step > MostSteps)
            throw group.Required("step").Error("'step' is too small to count: leave it out for a continuous control");
        return (min, max, step);
    }
}
