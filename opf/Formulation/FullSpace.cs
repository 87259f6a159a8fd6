using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Formulation;

/// <summary>A switched shunt, which injects its variable times the square of the voltage, or just that much.</summary>
internal readonly record struct ShuntVariable(int Node, int Variable, bool IsInjection)
{
    /// <summary>Whether it is the case's own, which may move by itself after an outage.</summary>
    public bool IsBank { get; init; }
}

/// <summary>
/// Numbers the variables of one network state, all in p.u.: each node's angle θ and the logarithm v of its voltage,
/// each running unit's active output, the reactive output at each node that has one, and then the devices that controls
/// set: the logarithm τ of a tap, a phase shift φ in radians, or a switched shunt. The variable of a
/// <see cref="Follower"/> is only what it gives beyond what its leader sends, which has to be 0.
/// </summary>
internal sealed class FullSpace
{
    public const int None = -1;

    private readonly GridModel model;

    public FullSpace(GridModel model, Control[] controls)
    {
        this.model = model;
        Controls = controls;
        Count = 2 * model.Size;
        Output = Number(model.Units.Length, model.RunningUnits);
        Reactive = Number(model.Size, model.UnitNodes);
        Tap = Number(model.Branches.Length, []);
        Shift = Number(model.Branches.Length, []);
        FirstDevice = Count;
        OfControl = Array.ConvertAll(controls, control => control.VariableIn(this));
    }

    public int Count { get; private set; }
    public int FirstDevice { get; }

    public Control[] Controls { get; }

    // By unit, by node, by branch and by control. What has no variable has None.
    public int[] Output { get; }
    public int[] Reactive { get; }
    public int[] Tap { get; }
    public int[] Shift { get; }
    public int[] OfControl { get; }

    public List<ShuntVariable> Shunts { get; } = [];

    public static int Angle(int node) => 2 * node;

    public static int LogVoltage(int node) => 2 * node + 1;

    public int AddTap(int branch) => Tap[branch] = Count++;

    public int AddShift(int branch) => Shift[branch] = Count++;

    public int AddShunt(int node, bool isInjection, bool isBank)
    {
        Shunts.Add(new ShuntVariable(node, Count, isInjection) { IsBank = isBank });
        return Count++;
    }

    /// <summary>The unit whose active output a variable is, if it is one.</summary>
    public int? UnitOf(int variable)
    {
        int place = variable - 2 * model.Size;
        return place >= 0 && place < model.RunningUnits.Length ? model.RunningUnits[place] : null;
    }

    /// <summary>The variable that a part is a function of. None for a flow or an L-index, which have several.</summary>
    public int VariableOf(Part part) => part.Kind switch
    {
        PartKind.Voltage or PartKind.LogVoltage => LogVoltage(part.Index),
        PartKind.Angle => Angle(part.Index),
        PartKind.ActiveOutput => Output[part.Index],
        PartKind.ReactiveOutput => Reactive[part.Index],
        PartKind.Setting => OfControl[part.Index],
        _ => None,
    };

    /// <summary>Whether that variable is the part's logarithm, and not the part itself.</summary>
    public bool IsExponential(Part part) =>
        part.Kind == PartKind.Voltage || (part.Kind == PartKind.Setting && Controls[part.Index].IsLogarithmic);

    /// <summary>The same parts, with a follower's output as its own variable and its share of its leader's.</summary>
    public Part[] InVariables(Part[] parts)
    {
        if (model.Followers.Length == 0)
            return parts;

        List<Part> all = [];
        foreach (var part in parts)
        {
            // The limit that ties a converter to its leader cancels that share.
            bool cancels = part.Slope != 0 && all.Remove(part with { Slope = -part.Slope });
            if (!cancels)
                all.Add(part);
            if (part.Kind == PartKind.ActiveOutput && model.FollowerOf[part.Index] is { } tie)
                all.Add(Part.ActiveOutput(tie.Leader, tie.Slope * part.Slope, tie.Slope * tie.Slope * part.Curvature));
        }
        return [.. all];
    }

    private int[] Number(int length, IEnumerable<int> members)
    {
        var variables = new int[length];
        Array.Fill(variables, None);
        foreach (int member in members)
            variables[member] = Count++;
        return variables;
    }
}
