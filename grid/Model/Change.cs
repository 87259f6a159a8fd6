namespace OpfCluster.Grid.Model;

/// <summary>The inputs of one power flow, as a <see cref="Change"/> sets them. Elements go by their rows.</summary>
internal interface IEquipment
{
    /// <summary>Sets the share of a branch's admittance that is in service.</summary>
    void SetBranch(int row, double share);

    /// <summary>Sets the share of a unit's output and reactive range that is in service.</summary>
    void SetUnit(int row, double share);

    /// <summary>Sets the share of an adjustment that is made.</summary>
    void Adjust(Adjustment adjustment, double share);
}

/// <summary>One thing that an <see cref="Outage"/> does to one element of the network.</summary>
internal abstract record Change(Element Element)
{
    /// <summary>Whether it adds or takes active power, which the units then share under either response.</summary>
    public abstract bool ChangesInjection { get; }

    public static Change LossOf(Element element) =>
        element.Kind == ElementKind.Branch ? new BranchOpening(element.Row) : new UnitTrip(element.Row);

    /// <summary>False where its element is off already, so that it is passed over.</summary>
    public virtual bool ActsIn(Topology topology) => topology.IsInService(Element);

    /// <param name="equipment">What it changes.</param>
    /// <param name="homotopy">0 makes the whole change, 1 undoes it, and a value between makes a part of it.</param>
    public abstract void Apply(IEquipment equipment, double homotopy);

    /// <summary>The rows of the buses at which it acts: a branch's two ends, or else one bus twice.</summary>
    public abstract (int From, int To) BusesIn(Topology topology);
}

internal record BranchOpening(int Row) : Change(Element.Branch(Row))
{
    public override bool ChangesInjection => false;

    public override void Apply(IEquipment equipment, double homotopy) => equipment.SetBranch(Row, homotopy);

    public override (int From, int To) BusesIn(Topology topology) => (topology.From[Row], topology.To[Row]);
}

/// <summary>A section of a line opens with all its others, so the buses between them are no loss.</summary>
internal sealed record SectionOpening(int Row) : BranchOpening(Row);

/// <summary>A branch that is open in the case closes, between two live buses of one electrical island.</summary>
internal sealed record BranchClosing(int Row) : Change(Element.Branch(Row))
{
    public override bool ChangesInjection => false;

    public override bool ActsIn(Topology topology) => !topology.Closed[Row];

    public override void Apply(IEquipment equipment, double homotopy) => equipment.SetBranch(Row, 1 - homotopy);

    public override (int From, int To) BusesIn(Topology topology) => (topology.From[Row], topology.To[Row]);
}

/// <summary>A unit's output, or a bus's load or shunt, changes. An outage has at most one for each of those.</summary>
/// <param name="Target">What changes.</param>
/// <param name="By">How much is added to it.</param>
/// <param name="Holds">
/// Whether it then stays there: a unit's governor lets go, or a regulator is lost: for a susceptance the bus's
/// switched shunt, and for a reactive load its STATCOM. A unit that is not held takes as much of the change as its
/// governor's limits allow.
/// </param>
internal sealed record Adjustment(PowerInput Target, PowerSum By, bool Holds = false)
    : Change(Target.Kind == PowerKind.Output ? Element.Generator(Target.Row) : Element.Bus(Target.Row))
{
    public override bool ChangesInjection => Target.IsActive();

    public override void Apply(IEquipment equipment, double homotopy) => equipment.Adjust(this, 1 - homotopy);

    public override (int From, int To) BusesIn(Topology topology)
    {
        int bus = Target.Kind == PowerKind.Output ? topology.UnitBus[Target.Row] : Target.Row;
        return (bus, bus);
    }
}

internal record UnitTrip(int Row) : Change(Element.Generator(Row))
{
    public override bool ChangesInjection => true;

    public override void Apply(IEquipment equipment, double homotopy) => equipment.SetUnit(Row, homotopy);

    public override (int From, int To) BusesIn(Topology topology) => (topology.UnitBus[Row], topology.UnitBus[Row]);
}

/// <summary>A DC line's converter stops because its other end is cut off. No study lists this: it follows.</summary>
internal sealed record ConverterStop(int Row) : UnitTrip(Row);
