using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs.FirstOutages;

internal sealed record FirstOutageOutcome(FirstOutageResult Result) : Outcome;

/// <summary>Solves and certifies the study on the network that one first outage leaves.</summary>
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
        var job = new InnerJob(study, cancel);
        job.Search.Origin = From?.In(job.Problem, whole.Problem);
        await job.SearchAsync();
        var result = await job.CertifyAsync();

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
            return job.Search.Choice() is { } found
                ? From?.MovementTo(found.Setting, best.Generators, job.Problem, whole)
                : null;
        }
    }
}
