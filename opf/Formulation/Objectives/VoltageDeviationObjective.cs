namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>Σ||V| − 1| over the load buses, in p.u. Each bus has a term for each side of 1, by its node.</summary>
internal sealed class VoltageDeviationObjective(GridModel model) : ObjectiveFunction(model)
{
    public override double Scale => UsualVoltageChange;

    public override double Value(GridState state)
    {
        double sum = 0;
        foreach (int node in Model.LoadNodes)
            sum += Math.Abs(state.VoltageMagnitude(node) - 1);
        return sum;
    }

    public override IEnumerable<Finding> Terms(GridState state, int objective)
    {
        foreach (int node in Model.LoadNodes)
        {
            double voltage = state.VoltageMagnitude(node);
            yield return new Finding(Quantity.Term(objective, node, upper: true), voltage - 1);
            yield return new Finding(Quantity.Term(objective, node, upper: false), 1 - voltage);
        }
    }

    public override double SlopeOf(Quantity term) => 1;

    public override Part[] PartsOf(Quantity term) => [Part.Voltage(term.Index, term.Sign)];
}
