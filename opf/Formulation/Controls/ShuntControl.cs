using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>A node's switched shunt, in MVAr at 1 p.u.</summary>
internal sealed record ShuntControl(int Target, double Min, double Max, double Initial, double Step)
    : Control(Target, Min, Max, Initial, Step)
{
    /// <summary>Switching a shunt burns no fuel, so 10 MVAr count as 1 MW.</summary>
    public override double Movement => 0.1;

    /// <summary>Whether it gives the same MVAr at any voltage. If not, it is a susceptance.</summary>
    private bool IsInjection { get; init; }

    /// <inheritdoc cref="SwitchedShunt.IsBankOf"/>
    private bool IsBank { get; init; }

    /// <summary>The node's own reactive load or susceptance, in p.u.</summary>
    private double Fixed { get; init; }

    public static IEnumerable<Control> In(StudySpec study, GridModel model)
    {
        foreach (var shunt in study.Shunts)
        {
            int node = model.Pattern.NodeOf[shunt.Bus];
            yield return new ShuntControl(node, shunt.Min, shunt.Max, shunt.Initial, shunt.Step)
            {
                Base = model.BaseMva,
                IsInjection = shunt.IsInjection,
                IsBank = shunt.IsBankOf(model.BusAt(node)),
                Fixed = shunt.IsInjection ? model.CaseLoad[2 * node + 1] : model.Susceptance[node],
            };
        }
    }

    public override int VariableIn(FullSpace space) => space.AddShunt(Target, IsInjection, IsBank);

    public override void Set(IFlowInputs flow, double value)
    {
        InputOf(flow) = Fixed + Signed(value / Base);
        if (IsBank)
            flow.BankSetting(Target) = value / Base;
    }

    public override bool IsCorrective(CorrectiveRules rules, GridModel model) => rules.Shunts;

    public override void Correct(IFlowInputs flow, double change)
    {
        InputOf(flow) += Signed(change);
        if (IsBank)
            flow.BankSetting(Target) += change;
    }

    public override bool IsLostIn(Outage outage, GridModel model) =>
        IsCutOff(Target, outage, model) || (!IsInjection && outage.OverridesShunt(model.Pattern.BusAt[Target]));

    public override string StoredName(GridModel model) => $"shunt:{model.BusAt(Target).Number}";

    public override LimitWording Describe(GridModel model)
    {
        int bus = model.BusAt(Target).Number;
        return new("control", $"shunt at {model.Labels.Bus(bus)}", "range", "MVAr", Base) { Bus = bus };
    }

    private ref double InputOf(IFlowInputs flow) =>
        ref IsInjection ? ref flow.ReactiveLoad(Target) : ref flow.Susceptance(Target);

    private double Signed(double injected) => IsInjection ? -injected : injected;
}
