using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Jobs;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>Which workspace a block of work gets is chance, so its outcome must not depend on earlier blocks.</summary>
public class RepeatabilityTests
{
    /// <summary>The kernels take nodes in pairs, so the sizes are odd and even.</summary>
    [Theory]
    [InlineData(31, "")]
    [InlineData(57, "")]
    [InlineData(60, "")]
    [InlineData(45, "objectives: [l-index]")]
    [InlineData(31, "", "automatic")]
    [InlineData(60, "", "automatic")]
    public void A_used_workspace_gives_what_a_new_one_does(int buses, string more, string response = "slack")
    {
        string security = $"security: {{branches: all, generators: all, response: {response}}}";
        var problem = Study.Parse($"case: demo:{buses}\n{security}\n{more}").Problem;

        Assert.NotEqual(0, CollapsesInRepeatedWork(problem, seed: buses));
    }

    [Theory]
    [InlineData(549, "response: automatic")]
    [InlineData(9, "response: automatic, regulate: [taps, shunts]")]
    [InlineData(348, "response: slack")]
    public void So_it_does_with_every_kind_of_regulator(int seed, string response)
    {
        using var scratch = new Scratch();
        scratch.Write("random.raw", RandomRaw.Case(seed));
        string security = $"security: {{branches: all, generators: all, {response}}}";
        string yaml = $"case: random.raw\ncontrols: {{taps: from-case, shunts: from-case}}\n{security}";

        Assert.NotEqual(0, CollapsesInRepeatedWork(Study.Load(scratch.Write("study.yaml", yaml)).Problem, seed));
    }

    /// <summary>Asserts that one workspace gives each outcome that a new one does.</summary>
    private static int CollapsesInRepeatedWork(OpfProblem problem, int seed)
    {
        var used = LocalEvaluator.For(problem);
        int[] outages = [.. Enumerable.Range(0, problem.Outages.Length)];
        double[] start = problem.Model.CaseVoltages();
        var random = new Rng(seed);
        int collapses = 0;

        for (int round = 0; round < 40; round++)
        {
            // Random settings with sagging voltages, so that some outages diverge.
            double[] position = random.Point(problem.Controls.Dimension);
            double sag = random.Uniform(0.4, 1);
            double[] values = [.. problem.Controls.SettingAt(position).Zip(problem.Controls.All, Sagged)];
            var point = new OperatingPoint(values, start);

            double Sagged(double value, Control control) => control is SetPointControl ? sag * value : value;

            var whole = new SweepWork(point, StateId.After(outages), Reach: 0.1) { OmitsDuplicates = round % 2 == 0 };
            var sweep = (Sweep)RunOnBoth(whole);

            // Later blocks of a sweep go on with the factors that the workspace has, whatever came in between.
            var blocks = whole.Outages.Chunk(1 + outages.Length / 3).Select(whole.Block).Skip(1).Reverse();
            var continued = blocks.Select(block => (Sweep)RunOnBoth(block)).Reverse().ToArray();
            StateReport[] later = [.. continued.SelectMany(block => block.Outages)];
            Assert.Equal(PlainData.Write(sweep.Outages[^later.Length..]), PlainData.Write(later));

            RunOnBoth(new JudgeWork([position], start, outages, CountsIntact: true));
            collapses += sweep.Outages.Count(state => !state.Converged);
        }
        return collapses;

        Outcome RunOnBoth(FlowWork work)
        {
            var outcome = used.Run(work);
            Assert.Equal(Content(LocalEvaluator.For(problem).Run(work)), Content(outcome));
            return outcome;
        }

        // A result counts the flows. Steps go only to the metrics.
        static byte[] Content(Outcome outcome) =>
            PlainData.Write(outcome with { Seconds = 0, Count = outcome.Count with { Steps = 0 } });
    }
}
