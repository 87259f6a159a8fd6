using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Tests.Opf;

public class DampingTests
{
    private static readonly RowKey Action = new(Outage: 3, Quantity.ActionRange(0, upper: true));

    /// <summary>Four controls and an action at a weight of 1, which have each just moved by 1.</summary>
    private static readonly Damping AfterOneMove =
        new(Initial: 0.01, [1, 1, 1, 1], OfNewAction: 1, [], new Move([1, 1, 1, 1], new() { [Action] = 1 }));

    [Fact]
    public void A_control_that_swings_gets_more_and_one_that_creeps_less()
    {
        const double Swings = -0.9, Creeps = 0.9, Converges = -0.2, Rests = 0;

        var damping = AfterOneMove.After(new Move([Swings, Creeps, Converges, Rests], new() { [Action] = Swings }));

        Assert.Equal([4, 0.5, 1, 1], damping.OfControls);
        Assert.Equal((4, 1), (damping.Of(Action), damping.Of(Action with { Outage = 4 })));
    }

    [Fact]
    public void A_step_is_charged_just_the_amount_that_is_asked()
    {
        // Its squared length is 25, so 2 more on each weight costs ½·2·25.
        var step = new Move([3, 0, 0, 0], new() { [Action] = 4 });

        var damping = AfterOneMove.Charging(step, amount: 25);

        Assert.Equal([3, 3, 3, 3], damping.OfControls);
        Assert.Equal(3, damping.Of(Action));
    }

    [Fact]
    public void A_restart_goes_half_way_back_and_forgets_the_last_move()
    {
        var restarted = AfterOneMove.Restarted().After(new Move([-1, -1, -1, -1], []));

        Assert.All(restarted.OfControls, weight => Assert.Equal(0.1, weight, 1e-12));
    }

    [Fact]
    public async Task More_of_it_shortens_a_step()
    {
        var problem = Study.Parse("case: demo:30\nsecurity: {branches: [5], ratingScale: 3}").Problem;
        var start = LocalSolves.Start(problem);
        var first = Damping.First(problem, multiplier: 0);

        var free = await LocalSolves.StepAsync(problem, start.With(first));
        var held = await LocalSolves.StepAsync(problem, start.With(first.Times(1e6)));

        Assert.InRange(held.Memory.Damping.Last.SquaredLength(), 1e-9, 0.1 * free.Memory.Damping.Last.SquaredLength());
    }
}
