using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs.FirstOutages;

internal sealed record FirstOutageOutcome(FirstOutageResult Result) : Outcome;

/// <summary>
/// Solves and certifies the study on the network that one first outage leaves. It is a whole job, which stays in the
/// process that takes it, and whose own blocks share that one's threads.
/// </summary>
/// <param name="Place">The outage's, among the problem's first outages.</param>
/// <param name="From">Null to start as any search does.</param>
internal sealed record FirstOutageWork(int Place, WholeAnswer? From) : Work
{
    public override bool IsSearch => true;

    public override string Doing() => "solving first outages";

    public override async Task<Outcome> RunAsync(LocalEvaluator local, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        long began = Stopwatch.GetTimestamp();
        var whole = local.Problem;
        var outage = whole.FirstOutages[Place];
        var study = new FirstOutage(outage).ApplyTo(whole.Study);
        int[] dead = [.. Enumerable.Range(0, study.Network.Buses.Count).Where(IsLost)];
        double lostLoad = (outage with { CutOff = dead }).LoadCutOffIn(whole.Study.Network);
        var entry = new FirstOutageResult(OutageName.Of(outage) with { Label = outage.Label }, Secure: false)
        {
            LostLoad = lostLoad > 0 ? lostLoad : null,
            CutsOffTooMuch = whole.LoadLimit.IsPassedBy(outage, lostLoad),
        };

        try
        {
            entry = dead.Length < whole.Model.LiveNodes.Length
                ? await SolveAsync(entry, study, local, cancel)
                : entry with { Fault = "no unit is left to feed the network" };
        }
        catch (InputException error)
        {
            // What it leaves would be refused as a case. That must not cost the user all the others.
            entry = entry with { Fault = error.Cause };
        }
        return new FirstOutageOutcome(entry)
        {
            Count = new FlowCount(entry.PowerFlows, Steps: 0, Failures: 0),
            Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds,
        };

        bool IsLost(int bus) => whole.Model.Topology.Live[bus] && study.Network.Buses[bus].Type == BusType.Isolated;
    }

    /// <summary>Thousands of whole tables would dwarf the rest.</summary>
    private static Solution Trimmed(Solution best) => best with
    {
        Buses = [.. best.Buses.Select(bus => new BusState(bus.Bus, bus.Vm, bus.Va, bus.Vmin, bus.Vmax, null, null))],
        Branches = [],
        Outages = [.. best.Outages.Select(Trimmed).OfType<OutageState>()],
    };

    private static OutageState? Trimmed(OutageState state) => state switch
    {
        { Secure: false } or { Actions: not null } => state,
        { LostLoad: > 0 } => new(Converged: true, Secure: true) { Outage = state, LostLoad = state.LostLoad },
        _ => null,
    };

    private async Task<FirstOutageResult> SolveAsync(
        FirstOutageResult entry, StudySpec study, LocalEvaluator whole, CancellationToken cancel)
    {
        // The time limit is that of all first outages together.
        var remaining = new OpfProblem(study with { Search = study.Search with { TimeLimit = null } });
        var local = LocalEvaluator.For(remaining);
        var job = new Job(local);
        var search = job.Searches[0];
        search.Origin = From?.In(remaining, whole.Problem);

        var host = new GuestHost(local);
        await host.StartIslandsAsync(job.IslandCount, cancel);
        while (!job.IsDone && !cancel.IsCancellationRequested)
            await job.RunEpochAsync(host, seconds: 0, cancel, cancel);
        cancel.ThrowIfCancellationRequested();
        var result = await job.FinishAsync(host, seconds: 0, CancellationToken.None, cancel);
        cancel.ThrowIfCancellationRequested();

        return entry with
        {
            Secure = result.Secure == true && !entry.CutsOffTooMuch,
            Best = Trimmed(result.Best),
            Contingencies = result.Contingencies,
            Movement = MovementOf(result.Best),
            Termination = result.Termination,
            Evaluations = result.Evaluations,
            PowerFlows = result.PowerFlows,
        };

        double? MovementOf(Solution best)
        {
            if (best.Objectives.TryGetValue(Names.Of(Objective.Movement), out double movement))
                return movement;
            return search.Choice() is { } found
                ? From?.MovementTo(found.Setting, best.Generators, remaining, whole)
                : null;
        }
    }

    /// <summary>Runs its islands on the threads that it was begun on. Other first outages keep those busy.</summary>
    private sealed class GuestHost(LocalEvaluator local) : InProcessHost(local)
    {
        public override Task<Report> AdvanceAsync(int island, Order order) =>
            Islands[island].AdvanceAsync(order, Local, this, runsAhead: false, Stop);
    }
}
