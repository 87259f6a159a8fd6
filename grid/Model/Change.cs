namespace OpfCluster.Grid.Model;

/// <summary>The inputs of one power flow, as a <see cref="Change"/> sets them. Elements go by their rows.</summary>
internal interface IEquipment
{
    /// <summary>Sets the share of a branch's admittance that is in service.</summary>
    void SetBranch(int row, double share);

    /// <summary>Sets the share of a unit's output and reactive range that is in service.</summary>
    void SetUnit(int row, double share);
}

/// <summary>One thing that an <see cref="Outage"/> does to one element of the network.</summary>
internal abstract record Change(Element Element)
{
    /// <summary>Whether it adds or takes active power, which the units then share under either response.</summary>
    public abstract bool ChangesInjection { get; }

    public static Change LossOf(Element element) =>
        element.Kind == ElementKind.Branch ? new BranchOpening(element.Row) : new UnitTrip(element.Row);

    /// <param name="equipment">What it changes.</param>
    /// <param name="homotopy">0 makes the whole change, 1 undoes it, and a value between makes a part of it.</param>
    public abstract void Apply(IEquipment equipment, double homotopy);

    /// <summary>The rows of the buses at which it acts: a branch's two ends, or else one bus twice.</summary>
    public abstract (int From, int To) BusesIn(Topology topology);
}

internal sealed record BranchOpening(int Row) : Change(Element.Branch(Row))
{
    public override bool ChangesInjection => false;

    public override void Apply(IEquipment equipment, double homotopy) => equipment.SetBranch(Row, homotopy);

    public override (int From, int To) BusesIn(Topology topology) => (topology.From[Row], topology.To[Row]);
}

internal record UnitTrip(int Row) : Change(Element.Generator(Row))
{
    public override bool ChangesInjection => true;

    public override void Apply(IEquipment equipment, double homotopy) => equipment.SetUnit(Row, homotopy);

    public override (int From, int To) BusesIn(Topology topology) => (topology.UnitBus[Row], topology.UnitBus[Row]);
}

/// <summary>A DC line's converter stops because its other end is cut off. No study lists this: it follows.</summary>
internal sealed record ConverterStop(int Row) : UnitTrip(Row);
