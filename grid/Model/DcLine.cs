namespace OpfCluster.Grid.Model;

/// <summary>One end of a DC line: its bus, set-point, and reactive output and range.</summary>
internal sealed record Converter(int Bus, double Vg, double Qg, double Qmin, double Qmax)
{
    /// <summary>Whether a plain power flow takes its reactive output as given, so that it holds no voltage.</summary>
    public bool HasFixedReactive { get; init; }
}

/// <summary>
/// A two-terminal DC line. It takes <c>Pf</c> MW from one bus, and gives the other
/// Pf − (<c>Loss0</c> + <c>Loss1</c>·Pf).
/// </summary>
internal sealed record DcLine(Converter From, Converter To, double Pf, double Pmin, double Pmax)
{
    public double Loss0 { get; init; }
    public double Loss1 { get; init; }
    public bool InService { get; init; } = true;

    /// <summary>Against <c>Pf</c>. Null if it has none.</summary>
    public CostCurve? Cost { get; init; }

    internal Origin Origin { get; init; }

    /// <summary>What arrives of a transfer.</summary>
    public double Delivered(double sent) => (1 - Loss1) * sent - Loss0;

    /// <summary>The two units that stand for it in a power flow: the one at its from end, and then the other.</summary>
    public Generator[] AsUnits(int row)
    {
        var free = new CostCurve { Polynomial = [0] };
        return
        [
            Unit(From) with { Pg = -Pf, Pmin = -Pmax, Pmax = -Pmin, Cost = Cost?.Mirrored() ?? free },
            Unit(To) with { Pg = Delivered(Pf), Pmin = Delivered(Pmin), Pmax = Delivered(Pmax), Cost = free },
        ];

        Generator Unit(Converter end) => new(end.Bus)
        {
            Vg = end.Vg,
            Qg = end.Qg,
            Qmin = end.Qmin,
            Qmax = end.Qmax,
            InService = InService,
            DcLine = row,
            HasFixedReactive = end.HasFixedReactive,
            Origin = Origin,
        };
    }
}
