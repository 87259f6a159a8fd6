using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Opf.Studies;
using static OpfCluster.Tests.Support.ListedCase;

namespace OpfCluster.Tests.Opf;

/// <summary>The derivatives of states after closings and adjustments, against finite differences.</summary>
public sealed class AdjustmentSlopeTests : IDisposable
{
    /// <summary>In a control's variable, or in p.u. of load.</summary>
    private const double Step = 1e-4;

    private const string Controls = """
        objectives: [loss]
        controls:
          taps: [{branches: [12], min: 0.9, max: 1.1}]
          shunts: [{buses: [4, 5], min: -5, max: 20}]
        """;

    private static readonly string[] Events =
    [
        "OPEN LINE 4 8; CLOSE LINE 3 8 NO; CLOSE LINE 2 3 2",
        "INCREASE BUS 3 LOAD BY 40 PERCENT; MOVE 50 PERCENT LOAD FROM BUS 4 TO BUS 2",
        "REMOVE SWSHUNT FROM BUS 5; MOVE 70 PERCENT SHUNT FROM BUS 4 TO BUS 3",
        "SET BUS 2 GENERATION TO 40 PERCENT",
        "SET BUS 2 GENERATION TO 25 MW DISPATCH; BUS 1 1; BUS 5 2; END",
        "DECREASE BUS 2 GENERATION BY 300 MW",
        "MOVE 30 PERCENT GENERATION FROM BUS 1 TO BUS 2",
        "REMOVE UNIT A FROM BUS 2 DISPATCH; BUS 2 2; BUS 4 1; END",
        "REMOVE UNIT A FROM BUS 2; SET BUS 1 GENERATION TO 20 PERCENT DISPATCH; BUS 2 1; BUS 3 4; END",
    ];

    private readonly Scratch scratch = new();

    public static MatrixTheoryData<string, string, double> States => new(Events, ["automatic", "slack"], [0, 0.3]);

    public void Dispose() => scratch.Dispose();

    [Theory, MemberData(nameof(States))]
    public void Slopes_by_controls_and_loads_and_the_solvers_rows_are_exact(string events, string response, double mild)
    {
        var study = Study.Load(Write(scratch, Block(events), $"response: {response}", Controls));
        var (problem, state) = (study.Problem, new StateId(0, mild));
        var local = LocalEvaluator.For(problem);
        var centre = new Iterate(problem.Controls.CaseSetting(), problem.Model.CaseVoltages());
        var found = ((Sweep)local.Run(new SweepWork(centre.Point(), [state], Reach: 0.9))).Outages[0].Findings;
        Quantity[] limits = [.. found.Select(finding => finding.Quantity).Where(IsVoltageOrFlow)];

        var terms = limits.Select(limit => new Weighted(limit, 1)).ToLookup(_ => state);
        var slopes = local.Use(new LagrangianGradient(centre.Point(), terms));
        var wanted = Array.ConvertAll(limits, limit => new WantedRow(limit, Multiplier: 1, MayBind: true));
        var rows = (SparseRows)local.Run(new SparseRowWork(centre.Point(), [new(state, wanted)]));

        Assert.True(limits.Length > 15);
        double[] gradient = [.. rows.Remainder];
        Array.ForEach(rows.States[0].Rows, row => row.Along.AddTo(gradient, 1));
        foreach (var (j, control) in problem.Controls.All.Index().Where(control => control.Item.Range > 0))
        {
            var (above, below) = (Solve(problem, Moved(Step)), Solve(problem, Moved(-Step)));
            double slope = (above.Sum - below.Sum) / (2 * Step);
            AssertNear(slope, slopes.ByControl[j]);
            AssertNear(slope, gradient.Select((by, k) => by * (above.X[k] - below.X[k])).Sum() / (2 * Step));

            double[] Moved(double step) => [.. centre.Setting.Select((value, k) =>
                k == j ? control.ValueOf(control.VariableOf(value) + step) : value)];
        }

        const int Mill = 3;
        double byLoad = Solve(Loaded(Step), centre.Setting).Sum - Solve(Loaded(-Step), centre.Setting).Sum;
        AssertNear(byLoad / (2 * Step), slopes.ByLoad[2 * problem.Model.Pattern.NodeOf[Mill]]);

        bool IsVoltageOrFlow(Quantity limit) =>
            problem.OutageLimits.FamilyOf(limit).Kind is LimitGroups.Voltage or LimitGroups.Flow;

        OpfProblem Loaded(double step)
        {
            Bus[] buses = [.. study.Spec.Network.Buses];
            buses[Mill] = buses[Mill] with { Pd = buses[Mill].Pd + step * problem.Model.BaseMva };
            return new OpfProblem(study.Spec with { Network = study.Spec.Network with { Buses = buses } });
        }

        (double Sum, double[] X) Solve(OpfProblem of, double[] setting)
        {
            var moved = centre with { Setting = setting };
            var work = new SweepWork(moved.Point(), [state], Reach: 0) { Watched = new() { [0] = limits } };
            var sweep = (Sweep)LocalEvaluator.For(of).Run(work);
            var watched = sweep.Outages[0].Findings.Where(finding => limits.Contains(finding.Quantity));
            var intact = StartingState.At(of, moved with { Voltages = sweep.Voltages });
            return (watched.Sum(finding => finding.Excess), intact.X);
        }
    }

    private static void AssertNear(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-3 * (1 + Math.Abs(expected)));
}
