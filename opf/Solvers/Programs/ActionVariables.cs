using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The corrective actions of a program. Each outage has variables of its own, which only its own rows depend on. So the
/// setting and the corrections that it relies on are found together.
/// </summary>
internal sealed class ActionVariables
{
    private readonly CorrectiveSpace corrections;
    private readonly ActionModel[] models;
    private readonly List<(int Outage, ActionVariable Action)> all = [];
    private readonly Dictionary<(int Outage, int Variable), int> places = [];

    /// <param name="problem">The problem.</param>
    /// <param name="models">The actions of each outage that has any.</param>
    /// <param name="first">The place of the first in the program.</param>
    public ActionVariables(OpfProblem problem, ActionModel[] models, int first)
    {
        corrections = problem.Corrections;
        this.models = models;
        First = first;
        foreach (var model in models)
        {
            foreach (var action in model.Variables)
            {
                places[(model.Outage, corrections.ActionOn(action.Control))] = first + all.Count;
                all.Add((model.Outage, action));
                Start.Add(model.Centre.ChangeOf(action.Control));
            }
        }
    }

    public int First { get; }
    public List<double> Start { get; } = [];

    public void SetBounds(Bounds bounds)
    {
        foreach (var (k, (_, action)) in all.Index())
        {
            bounds.Lower[First + k] = action.Least;
            bounds.Upper[First + k] = action.Most;
        }
    }

    /// <summary>Each one's weight in the <see cref="ProximalTerm"/>.</summary>
    public IEnumerable<double> Weights(Damping damping) =>
        all.Select((_, k) => damping.Of(KeyOf(k)) * PowerMovedBy(k) * PowerMovedBy(k));

    /// <summary>An outage's row in the program's numbering. An action that has no variable now is held.</summary>
    public SparseRow InProgram(int outage, SparseRow row) =>
        Array.Exists(row.Along.Variables, variable => variable >= corrections.ActionOn(0))
            ? new SparseRow(InProgram(outage, row.Along), InProgram(outage, row.Across))
            : row;

    /// <summary>A balance is eliminated with some of its own outputs, since alone it has no pivot.</summary>
    /// <param name="balances">Each balance of a redispatch, with its place among the program's constraints.</param>
    public IEnumerable<int[]> Groups(IEnumerable<(Row Row, int Constraint)> balances)
    {
        var balanceOf = balances.ToLookup(
            balance => (balance.Row.State.Outage, (int?)balance.Row.Quantity.Index), balance => ~balance.Constraint);
        return Enumerable.Range(0, all.Count)
            .GroupBy(k => (all[k].Outage, IslandOf(all[k].Action.Control)), k => First + k)
            .SelectMany(variables => variables.Take(BlockLdl.BlockSize - 1)
                .Concat(balanceOf[variables.Key])
                .Concat(variables.Skip(BlockLdl.BlockSize - 1))
                .Chunk(BlockLdl.BlockSize));
    }

    /// <summary>A playbook with the actions of a point of the program in the place of its own.</summary>
    public Playbook At(double[] x, Playbook playbook)
    {
        return playbook.With(models.Select(model => (model.Outage, CorrectionOf(model))));

        Correction CorrectionOf(ActionModel model)
        {
            var moved = model.Variables.Select(
                action => (action.Control, x[places[(model.Outage, corrections.ActionOn(action.Control))]]));
            var actions = model.Centre.With(moved).Actions();
            return Correction.Of(actions.Where(action => !IsSaturationSlack(action.Control)));
        }
    }

    /// <summary>How far each has moved from its start, in p.u. of power or its like.</summary>
    public Dictionary<RowKey, double> StepsTo(double[] x) =>
        Enumerable.Range(0, all.Count).ToDictionary(KeyOf, k => (x[First + k] - Start[k]) * PowerMovedBy(k));

    private RowKey KeyOf(int k) => new RowKey(all[k].Outage, Quantity.ActionRange(all[k].Action.Control, upper: true));

    private double PowerMovedBy(int k) =>
        IsSaturationSlack(all[k].Action.Control) ? 1 : corrections.Controls[all[k].Action.Control].PowerMoved;

    private int? IslandOf(int control) => IsSaturationSlack(control) ? null : corrections.IslandOf(control);

    private bool IsSaturationSlack(int control) => control >= corrections.SaturationOf(0);

    private SparseVector InProgram(int outage, SparseVector vector)
    {
        List<int> variables = [];
        List<double> values = [];
        foreach (var (variable, value) in vector.Variables.Zip(vector.Values))
        {
            int place = variable;
            if (variable >= corrections.ActionOn(0) && !places.TryGetValue((outage, variable), out place))
                continue;
            variables.Add(place);
            values.Add(value);
        }
        return new SparseVector([.. variables], [.. values]);
    }
}
