namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// The outer loop of the stepped devices. In a solved flow, each whose bus is out of its band takes one step towards
/// it. The shunts act first, as they are faster, and the taps once no shunt does. None ever steps back, so none hunts,
/// and the loop ends. One whose bus a plant or a compensator holds stands still, as it would gain nothing.
/// </summary>
internal sealed class Stepping<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>Files store voltages to five decimals, so one this near to its band, in p.u., is in it.</summary>
    private const double BandTolerance = 1e-5;

    /// <summary>A device within this share of its range from a setting is on it: files round ratios too.</summary>
    private const double OnSetting = 5e-4;

    private readonly SteppedDevice[] devices = lanes.Model.SteppedDevices;

    /// <summary>For each device, 1 or -1 once it has stepped to raise or to lower its bus.</summary>
    private readonly LaneArray<T> directions = new(lanes.Model.SteppedDevices.Length);
    private readonly Stack<(LaneArray<T> Inputs, int Index, int Lane, double Value)> changed = [];

    /// <summary>Those of some solved lanes in which a device would step.</summary>
    public int Restless(int solved) =>
        Visit(solved, isTap: false, moves: false) | Visit(solved, isTap: true, moves: false);

    /// <summary>Takes one round of steps in some solved lanes, and gives those that it has changed.</summary>
    public int Step(int solved)
    {
        int byShunts = Visit(solved, isTap: false, moves: true);
        return byShunts | Visit(solved & ~byShunts, isTap: true, moves: true);
    }

    /// <summary>Puts every device back where it was.</summary>
    public void Undo()
    {
        while (changed.TryPop(out var input))
            input.Inputs[input.Index, input.Lane] = input.Value;
    }

    private int Visit(int solved, bool isTap, bool moves)
    {
        int restless = 0;
        for (int k = 0; k < devices.Length; k++)
        {
            if (devices[k].IsTap != isTap)
                continue;
            T voltage = T.Sqrt(lanes.SquaredMagnitude(devices[k].Node));
            var (least, most) = devices[k].Rule.Band;
            int low = solved & T.Above(T.All(least - BandTolerance), voltage);
            int outside = low | (solved & T.Above(voltage, T.All(most + BandTolerance)));
            for (int lane = 0; outside >> lane != 0; lane++)
            {
                int direction = low.Has(lane) ? 1 : -1;
                if (!outside.Has(lane) || NextSetting(k, lane, direction) is not double setting)
                    continue;
                restless |= 1 << lane;
                if (moves)
                    Move(k, lane, direction, setting);
            }
        }
        return restless;
    }

    /// <summary>The setting that would raise a device's bus, or lower it. Null if it is to stand still.</summary>
    private double? NextSetting(int k, int lane, int direction)
    {
        var (isTap, target, node, rule) = devices[k];
        bool isLost = isTap
            ? lanes.Closed[target, lane] == 0
            : lanes.BankInService[target, lane] == 0 || lanes.Served[target, lane] == 0;
        bool hasNoEffect = lanes.Served[node, lane] == 0 || lanes.Regulates(node, lane);
        if (isLost || hasNoEffect || directions[k, lane] == -direction)
            return null;

        double present = isTap
            ? 1 / lanes.InverseRatio[target, lane]
            : lanes.BankSetting[target, lane] * lanes.Model.BaseMva;
        double gap = OnSetting * (rule.Settings[^1] - rule.Settings[0]);
        bool goesUp = direction > 0 == rule.Raises;
        int place = Array.BinarySearch(rule.Settings, goesUp ? present + gap : present - gap);
        int next = (place < 0 ? ~place : place) - (goesUp ? 0 : 1);
        return next >= 0 && next < rule.Settings.Length ? rule.Settings[next] : null;
    }

    private void Move(int k, int lane, int direction, double setting)
    {
        int target = devices[k].Target;
        Set(directions, k, direction);
        if (devices[k].IsTap)
        {
            Set(lanes.InverseRatio, target, 1 / setting);
            Set(lanes.TapHasMoved, target, 1);
            return;
        }

        double susceptance = setting / lanes.Model.BaseMva;
        Set(lanes.Susceptance, target, lanes.Susceptance[target, lane] + susceptance - lanes.BankSetting[target, lane]);
        Set(lanes.BankSetting, target, susceptance);
        Set(lanes.BankHasMoved, target, 1);

        void Set(LaneArray<T> inputs, int index, double value)
        {
            changed.Push((inputs, index, lane, inputs[index, lane]));
            inputs[index, lane] = value;
        }
    }
}
