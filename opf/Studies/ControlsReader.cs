using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>controls</c>.</summary>
internal static class ControlsReader
{
    public static StudySpec Read(Section top, StudySpec study)
    {
        var controls = top.Inner("controls", "generatorPower", "taps", "shunts");
        Bus[] buses = [.. study.Network.Buses];
        var network = study.Network with { Buses = buses };

        var taps = new OrderedDictionary<int, TapChanger>();
        foreach (var group in controls.List("taps").Select(item => item.Section("branches", "min", "max", "step")))
        {
            var (min, max, step) = Range(group);
            if (min <= 0)
                throw group.Required("min").Error($"a tap's ratio must be above 0, but 'min' is {min}");
            foreach (int row in Selection.Branches(group.Required("branches"), network))
            {
                if (!taps.TryAdd(row, new TapChanger(row, min, max, step)))
                    throw group.Node.Error($"branch {row + 1} is given a tap twice");
            }
        }

        var shunts = new OrderedDictionary<int, SwitchedShunt>();
        foreach (var group in controls.List("shunts").Select(item => item.Section("buses", "min", "max", "step", "model", "onOff")))
        {
            foreach (int row in Selection.Buses(group.Required("buses"), network))
            {
                if (shunts.ContainsKey(row))
                    throw group.Node.Error($"bus {buses[row].Number} is given a shunt twice");
                shunts[row] = group["onOff"]?.Flag() == true ? Switch(group, buses, row) : Adjustable(group, row);
            }
        }
        return study with { Network = network, GeneratorPower = controls["generatorPower"]?.Flag() ?? true, Taps = [.. taps.Values], Shunts = [.. shunts.Values] };
    }

    /// <summary>Takes the bus's own susceptance out of the network and makes it a control with one step.</summary>
    private static SwitchedShunt Switch(Section group, Bus[] buses, int row)
    {
        if (group.Members.FirstOrDefault(member => member.Key is not ("buses" or "onOff")) is { } extra)
            throw extra.Error($"an on/off shunt is the bus's own 'bs', and takes no '{extra.Key}'");
        double size = buses[row].Bs;
        buses[row] = buses[row] with { Bs = 0 };
        return new SwitchedShunt(row, Math.Min(0, size), Math.Max(0, size), Math.Abs(size), Initial: size);
    }

    private static SwitchedShunt Adjustable(Section group, int row)
    {
        var (min, max, step) = Range(group);
        return new SwitchedShunt(row, min, max, step, group["model"]?.Choice("susceptance", "injection") == "injection");
    }

    private static (double Min, double Max, double Step) Range(Section group)
    {
        double min = group.Required("min").Number(), max = group.Required("max").Number(), step = group["step"]?.Number(0) ?? 0;
        if (min > max)
            throw group.Required("min").Error($"'min' ({min}) is above 'max' ({max})");
        return step == 0 || (max - min) / step <= 1e9 ? (min, max, step)
            : throw group.Required("step").Error("'step' is too small to count: leave it out for a continuous control");
    }
}
