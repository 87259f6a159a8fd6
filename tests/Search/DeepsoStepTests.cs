using OpfCluster.Search;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Algorithms;
using static OpfCluster.Tests.Search.ByHand;

namespace OpfCluster.Tests.Search;

/// <summary>The steps of Marcelino et al., on examples worked by hand.</summary>
public class DeepsoStepTests
{
    private static readonly Ranking ByObjective = Ranking.FeasibilityFirst;

    [Fact]
    public void A_spiral_turns_and_contracts_about_its_centre_and_mirrors_each_point()
    {
        var points = Spiral.Points(centre: [0.5, 0.5], start: [0.9, 0.5], angle: Math.PI / 2, contraction: 0.5);

        AssertNear([[0.5, 0.7], [0.5, 0.3], [0.4, 0.5], [0.6, 0.5], [0.5, 0.45]], points.Take(5));
    }

    [Fact]
    public void In_three_dimensions_it_turns_in_each_of_the_three_planes()
    {
        // Quarter turns in the planes xy, xz and yz take (a, b, c) to (−b, a, c), (−c, a, −b) and (−c, b, a).
        var points = Spiral.Points(centre: [0, 0, 0], start: [1, 2, 3], angle: Math.PI / 2, contraction: 0.1);

        AssertNear([[-0.3, 0.2, 0.1], [0.3, -0.2, -0.1]], points.Take(2));
    }

    [Fact]
    public void The_best_point_of_the_spiral_replaces_the_worst_particle()
    {
        Candidate[] before = [Judge([0.9, 0.7]), Judge([0.4, 0.45]), Judge([0.2, 0.6])];
        var swarm = new HybridCanonicalDeepso { Population = [.. before] };

        double[][] spiral = Run(swarm.SpiralSearch(ByObjective, new Rng(2)), Judge).Single();

        AssertNear([[0.8, 0.9]], [Vectors.Add(spiral[0], 1, spiral[1])]);
        Assert.Equal(spiral.Select(Judge).Min(ByObjective).Position, swarm.Population[0].Position);
        Assert.Equal(before[1..], swarm.Population[1..]);
    }

    [Fact]
    public void The_diversity_step_keeps_the_best_of_each_particle_and_its_two_children()
    {
        // The first is the best. The mean distances from it are 0, 0.3 and 0.6, so X_d is 0.3.
        var swarm = new HybridCanonicalDeepso
        {
            Population = [Judge([0.2, 0.25]), Judge([0.4, 0.65]), Judge([0.9, 0.75])],
        };

        double[][] children = Run(swarm.DiversityStep(ByObjective), Judge).Single();

        AssertNear([[0.5, 0.55], [0, 0], [0.7, 0.95], [0.1, 0.35], [1, 1], [0.6, 0.45]], children);
        AssertNear([[0.2, 0.25], [0.1, 0.35], [0.6, 0.45]], swarm.Population.Select(particle => particle.Position));
    }

    [Theory]
    [InlineData(1, new[] { 0.4, 0.5 }, false)]
    [InlineData(2, new[] { 0.3, 0.35 }, false)]
    [InlineData(3, new[] { 0.4, 0.5 }, true)]
    [InlineData(4, new[] { 0.3, 0.35 }, true)]
    public void Each_option_draws_its_target_from_its_own_source(int option, double[] donors, bool recombines)
    {
        // With only a memory weight of 1, the third particle lands on its X_r.
        const int Dimension = 40;
        var onlyMemory = new Motion(new double[Dimension], [0, 1, 0, 0]);
        HashSet<double> seen = [];
        var swarm = new Deepso { Population = [Even(0.4)], Memory = [Even(0.3), Even(0.35)] };
        var context = ContextOf(swarm, new() { ["option"] = option });
        for (int round = 0; round < 20; round++)
        {
            swarm.Population = [Even(0.4), Even(0.5), Even(0.8), Even(0.9)];
            swarm.Motions = [onlyMemory, onlyMemory, onlyMemory, onlyMemory];

            double[] landed = Run(swarm.Generation(context), Judge).Single()[4];

            double[] values = [.. landed.Select(x => Math.Round(x, 9)).Distinct()];
            Assert.Equal(recombines ? 2 : 1, values.Length);
            seen.UnionWith(values);
        }
        Assert.Equal(donors, seen.Order());

        static Candidate Even(double value) => Judge([.. Enumerable.Repeat(value, Dimension)]);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1, 3)]
    public void A_trial_crosses_with_its_particle_and_replaces_it_only_if_it_is_better(double rate, int changed)
    {
        var random = new Rng(5);
        Candidate[] before = [.. Enumerable.Range(0, 8).Select(_ => Judge(random.Point(3))).Order(ByObjective)];
        var motion = new Motion(new double[3], [0, 0, 0, 0, rate, 1]);
        var swarm = new CanonicalDeepso { Population = [.. before], Motions = [.. before.Select(_ => motion)] };

        double[][] trials = Run(swarm.Generation(ContextOf(swarm, new() { ["f"] = 0.3 })), Judge)[0];

        var pairs = before.Zip(trials.Select(Judge), (particle, trial) => new[] { particle, trial });
        double[][] winners = [.. pairs.Select(pair => pair.Min(ByObjective).Position)];
        Assert.Equal(winners, swarm.OwnBests.Select(best => best.Position));
        Assert.InRange(winners.Intersect(trials).Count(), 1, 7);
        Assert.Equal(changed, Vectors.Difference(trials[^1], before[^1].Position).Count(change => change != 0));
    }

    [Theory]
    [InlineData(0, 14)]
    [InlineData(0.25, 626.099034)]
    [InlineData(0.5, double.PositiveInfinity)]
    public void The_penalty_rises_from_a_share_of_the_objective_until_feasibility_comes_first(
        double progress, double weight)
    {
        var ranking = RisingPenalty.At(objective: -200, progress, relaxation: 0.5);

        // It gains 1 for a squared violation of 0.01, which pays up to a weight of 100.
        var cheap = new Candidate([], new Verdict([-201], Violation: 0.1));
        Assert.Equal(weight, ranking.Weight, 1e-6);
        Assert.Equal(weight < 100, ranking.Beats(cheap, At([], -200)));
    }

    [Fact]
    public void The_populations_are_those_of_table_6()
    {
        int[] controls = [25, 31, 77, 130, 145, 213];

        Assert.Equal([60, 80, 80, 140, 150, 200], controls.Select(HybridCanonicalDeepso.Definition.Population));
    }

    /// <summary>The sum of the distances from 0.3.</summary>
    private static Candidate Judge(double[] position) => At(position, position.Sum(x => Math.Abs(x - 0.3)));
}
