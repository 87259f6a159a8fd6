using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs.FirstOutages;

/// <summary>The whole network's answer, from which the search after each first outage sets out.</summary>
/// <param name="Setting">The value of each of its controls.</param>
/// <param name="Voltages">Its intact state.</param>
/// <param name="Critical">The outages that its search held it against.</param>
internal sealed record WholeAnswer(double[] Setting, double[] Voltages, int[] Critical)
{
    /// <summary>Null if its search has found no setting with a power flow.</summary>
    public static WholeAnswer? Of(Strategy search) =>
        search.Choice() is { } best ? new WholeAnswer(best.Setting, best.Voltages, search.WorkingSet) : null;

    /// <summary>The same point, in the terms of the network that a first outage has left.</summary>
    public Iterate In(OpfProblem remaining, OpfProblem whole)
    {
        var values = ByControl(whole);
        double[] setting = Array.ConvertAll(remaining.Controls.All, control =>
            control.Clamp(values.GetValueOrDefault(control.StoredName(remaining.Model), control.Initial)));
        var buses = whole.Model.BusVoltages(Voltages);
        var critical = Critical.Select(outage => OutageName.Of(whole.Outages[outage])).ToHashSet();
        var places = Enumerable.Range(0, remaining.Outages.Length)
            .Where(outage => critical.Contains(OutageName.Of(remaining.Outages[outage])));
        return new Iterate(setting, remaining.Model.Voltages(row => (buses[row].Vm, buses[row].Va)))
        {
            WorkingSet = WorkingSet.Empty.With(places),
        };
    }

    /// <summary>How far a setting of such a network is from it, in the MW of the objective <c>movement</c>.</summary>
    /// <param name="setting">The value of each control.</param>
    /// <param name="units">The outputs that go with it, the slacks' among them.</param>
    /// <param name="remaining">Its problem.</param>
    /// <param name="whole">That of this answer.</param>
    public double MovementTo(
        double[] setting, IEnumerable<UnitSetting> units, OpfProblem remaining, LocalEvaluator whole)
    {
        double[] outputs = PowersIn(whole).OfUnits;
        var values = ByControl(whole.Problem);
        var others = remaining.Controls.All.Zip(setting).Where(each => each.First is not OutputControl);
        return units.Sum(unit => Math.Abs(unit.Pg - outputs[unit.Row - 1]))
            + others.Sum(each => Moved(each.First, each.Second));

        double Moved(Control control, double value) =>
            control.Movement * Math.Abs(value - values.GetValueOrDefault(control.StoredName(remaining.Model), value));
    }

    /// <summary>
    /// The places of the first outages, by the power that each takes away. The heaviest matter most to a search that is
    /// cut short, and take longest, so that others would wait for them at the end.
    /// </summary>
    public IEnumerable<int> HeaviestFirst(LocalEvaluator whole)
    {
        var (ofUnits, ofBranches) = PowersIn(whole);
        return whole.Problem.FirstOutages.Index()
            .OrderByDescending(first => Sum(ofUnits, first.Item.Units) + Sum(ofBranches, first.Item.Branches))
            .Select(first => first.Index);

        static double Sum(double[] powers, int[] rows) => rows.Sum(row => Math.Abs(powers[row]));
    }

    private Powers PowersIn(LocalEvaluator whole) => whole.Use(new IntactFlow(new OperatingPoint(Setting, Voltages)));

    private Dictionary<string, double> ByControl(OpfProblem whole) =>
        whole.Controls.All.Select(control => control.StoredName(whole.Model)).Zip(Setting).ToDictionary();

    /// <summary>In MW, by row.</summary>
    private sealed record Powers(double[] OfUnits, double[] OfBranches);

    private sealed class IntactFlow(OperatingPoint point) : IWorkspaceTask<Powers>
    {
        public Powers Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
        {
            workspace.Solve(point, isCounted: false);
            var model = workspace.Problem.Model;
            var flows = new double[model.Branches.Length];
            foreach (int row in model.ClosedBranches)
                flows[row] = workspace.States[0].ActiveFlow(row) * model.BaseMva;
            return new Powers([.. workspace.Lanes.Output.ToArray(0).Select(output => output * model.BaseMva)], flows);
        }
    }
}
