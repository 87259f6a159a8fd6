using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;

namespace OpfCluster.Tests.Opf;

public class RowChoiceTests
{
    private static readonly OpfProblem Problem = Study.Parse("case: demo:30\nsecurity: {branches: all}").Problem;
    private static readonly Iterate Start = new(Problem.Controls.CaseSetting(), Problem.Model.CaseVoltages());

    /// <summary>The second family is that of the flows.</summary>
    private static readonly Quantity Flow = Quantity.Limit(family: 1, index: 7, upper: true);

    [Fact]
    public void A_limit_that_is_far_off_keeps_its_worst_outage_alone() =>
        Assert.Equal([1], Chosen([-0.15, -0.10, -0.12], Start, new Recourse()));

    [Fact]
    public void One_that_is_close_keeps_its_worst_three() =>
        Assert.Equal([0, 2, 4], Chosen([0.02, -0.02, 0.5, -0.025, -0.01], Start, new Recourse()));

    [Fact]
    public void A_row_that_has_had_a_multiplier_stays_however_far_off()
    {
        var watching = WorkingSet.Empty.Watching(new Multipliers(new() { [new RowKey(2, Flow)] = 1 }));

        Assert.Equal([0, 2], Chosen([-0.1, -0.15, -0.9], Start with { WorkingSet = watching }, new Recourse()));
    }

    [Fact]
    public void Under_corrective_actions_no_outage_stands_for_another()
    {
        var acting = Start with { Playbook = Playbook.Empty.With([(5, new Correction([0], [0.1]))]) };
        double[] excesses = [0.02, -0.02, 0.5, -0.025, -0.1, -0.1];

        Assert.Equal([0, 1, 2, 3, 5], Chosen(excesses, acting, new CorrectiveRecourse(unitsSaturate: true)));
    }

    /// <summary>The outages that keep a row for the one limit, of which each has an excess.</summary>
    private static int[] Chosen(double[] excesses, Iterate iterate, Recourse recourse)
    {
        StateReport[] outages = [.. excesses.Select((excess, k) => new StateReport(new(k), [new(Flow, excess)]))];
        var sweep = new Sweep([0], [], iterate.Voltages, new StateReport(StateId.Intact, []), outages);

        var trimmed = RowChoice.Trim(Problem, sweep, iterate, recourse);

        return [.. OutageRanking.AllRows(trimmed.Outages).Select(row => row.State.Outage)];
    }
}
