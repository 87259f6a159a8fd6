using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains.Scheduling;

/// <summary>
/// The bytes that a job needs, from the sizes in its study alone: analysing the network is already part of what may be
/// too much. It errs low, so as not to refuse a job that would run. <see cref="Triage"/> deals with the rest.
/// </summary>
/// <param name="Network">The analysed network and its workspaces, which each silo holds.</param>
/// <param name="Island">One island's members.</param>
/// <param name="Islands">Over all of the study's problems.</param>
/// <param name="Results">The states of all problems, as the result has them.</param>
internal sealed record MemoryEstimate(long Network, long Island, long Islands, long Results)
{
    /// <summary>With the next, half of the 20 kB for each bus that a plain study of 30,000 buses takes.</summary>
    private const long BytesPerBus = 7_000;

    /// <summary>A problem that is worked on has a network of its own, which has taken 6 kB for each bus.</summary>
    private const long BytesPerBusOfProblem = 3_000;

    /// <summary>The record of a bus or a branch in a problem's result.</summary>
    private const long BytesPerRowOfResult = 80;

    /// <summary>Every method keeps a position of doubles for each member, and makes a trial one beside it.</summary>
    private const long BytesPerCoordinate = 2 * sizeof(double);

    /// <summary>A member's verdict, and the headers of its objects.</summary>
    private const long BytesPerMember = 300;

    /// <summary>Over all silos, with the network counted once.</summary>
    public long Total => OnFullestSilo(silos: 1);

    public static MemoryEstimate Of(StudySpec study)
    {
        int units = study.Network.Generators.Count(unit => unit.InService);
        int controls = (study.GeneratorPower ? 2 : 1) * units + study.Taps.Length + study.Shunts.Length;

        // A default population is too small to matter, and `auto` makes a swarm for few studies.
        var search = study.Search;
        int members = search.Algorithm == SearchSpec.Auto ? 0 : search.Population ?? 0;
        var network = study.Network;
        int problems = study.Conditions().Count;
        long rows = (long)(network.Buses.Count + network.Branches.Count) * problems
            + (long)network.Buses.Count * (study.Security.First?.Length ?? 0);
        return new MemoryEstimate(
            Network: (BytesPerBus + BytesPerBusOfProblem * ProblemList.AtOnceIn(study)) * network.Buses.Count,
            Island: members * (BytesPerMember + BytesPerCoordinate * controls),
            Islands: (long)(search.Islands ?? SearchPlan.SwarmIslands) * problems,
            Results: BytesPerRowOfResult * rows);
    }

    /// <summary>Null if a process with some bytes of memory can run the job by itself, with no checkpoints.</summary>
    public string? RefusalInProcess(long memory)
    {
        long need = Network + Island * Islands + Results;
        if (need <= memory)
            return null;
        return $"this job needs at least {Megabytes(need)} of memory, and there are {Megabytes(memory)}: "
            + "give it more, or fewer members, islands or scenarios";
    }

    /// <summary>Null if a cluster of some silos, each with some bytes of memory, can take the job.</summary>
    public string? Refusal(int silos, long memory)
    {
        if (Island > JobLimits.LargestIsland)
        {
            return $"an island of this job takes about {Megabytes(Island)}, and a cluster's limit is "
                + $"{Megabytes(JobLimits.LargestIsland)}: use more islands with fewer members";
        }

        long need = OnFullestSilo(silos);
        if (need <= memory)
            return null;
        return $"this job needs at least {Megabytes(need)} of memory on one silo, and a silo has {Megabytes(memory)}: "
            + "give the silos more, or the job fewer members, islands or scenarios";
    }

    private static string Megabytes(long bytes) => $"{bytes / JobLimits.Megabyte:N0} MB";

    /// <summary>
    /// The coordinator's. It has its share of the islands, and two checkpoints of them all, the last and the next,
    /// which together take as much as the islands do.
    /// </summary>
    private long OnFullestSilo(int silos) => Network + Island * (Islands / silos + Islands) + Results;
}
