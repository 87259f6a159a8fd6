using OpfCluster.Abstractions;
using OpfCluster.Grains.Scheduling;

namespace OpfCluster.Tests.Cluster;

/// <summary>The job list's decisions, on a simulated cluster that makes a round each second.</summary>
public class TriageTests
{
    private const int Hour = 3600;

    [Theory]
    [InlineData(nameof(Harm.OutOfMemory), 3, "ran out of memory")]
    [InlineData(nameof(Harm.DeathWhileGrowing), 4, "died as its memory grew past 600 MB")]
    [InlineData(nameof(Harm.Death), 9, "a silo died")]
    public void A_harmful_job_fails_with_the_cause_and_those_beside_it_end(string harm, int incidents, string cause)
    {
        var poison = new Behaviour("poison") { Epoch = 10, Harm = Enum.Parse<Harm>(harm), HarmsAfter = 3 };
        var cluster = new Simulation(new("before") { Epoch = 5 }, poison, new("after") { Epoch = 60 });

        cluster.Run(Hour);

        Assert.Equal(["poison"], cluster.Verdicts.Keys);
        Assert.Contains(cause, cluster.Verdicts["poison"]);
        Assert.Equal(incidents, cluster.Incidents);
        Assert.Empty(cluster.Jobs);
    }

    [Theory]
    [InlineData(nameof(Harm.DeathWhileGrowing))]
    [InlineData(nameof(Harm.Death))]
    public void Two_harmful_jobs_do_not_clear_each_other(string harm)
    {
        var poison = new Behaviour("one") { Epoch = 10, Harm = Enum.Parse<Harm>(harm), HarmsAfter = 3 };
        var cluster = new Simulation(poison, poison with { Id = "two" }, new("innocent"));

        cluster.Run(Hour);

        Assert.Equal(["one", "two"], cluster.Verdicts.Keys.Order());
        Assert.Empty(cluster.Jobs);
    }

    [Fact]
    public void A_job_that_exhausts_memory_between_its_checkpoints_fails_too()
    {
        var leaking = new Behaviour("leaking") { Epochs = 1000, Harm = Harm.DeathWhileGrowing, HarmsAfter = 5 };
        var cluster = new Simulation(leaking, new("innocent") { Epochs = 100 });

        cluster.Run(Hour);

        Assert.Equal(["leaking"], cluster.Verdicts.Keys);
        Assert.InRange(cluster.Incidents, 1, 6);
        Assert.Empty(cluster.Jobs);
    }

    /// <summary>Where an epoch is longer than the time between deaths, the jobs hardly ever make progress.</summary>
    [Theory]
    [InlineData(2, 3)]
    [InlineData(60, 3)]
    [InlineData(60, 30)]
    [InlineData(600, 10)]
    public void Random_deaths_fail_no_job(int epoch, int secondsBetweenDeaths)
    {
        var innocent = new Behaviour("one") { Epoch = epoch, Epochs = int.MaxValue };
        var cluster = new Simulation(innocent, innocent with { Id = "two" });
        var random = new Random(epoch);

        cluster.Run(6 * Hour, diesByItself: () => random.Next(secondsBetweenDeaths) == 0);

        Assert.Empty(cluster.Verdicts);
        Assert.True(cluster.Incidents > 500);
    }

    [Fact]
    public void Jobs_wait_in_order_until_their_memory_is_free()
    {
        long[] needs = [120, 60, 30, 20, 5];
        JobEntry[] jobs = [.. needs.Select(need => Entry($"{need}") with { Memory = need })];

        Assert.Equal(["120"], Running(jobs));
        Assert.Equal(["60", "30"], Running(jobs[1..]));

        static IEnumerable<string> Running(JobEntry[] jobs) =>
            Turns.Assign(jobs, memory: 100, DateTimeOffset.UnixEpoch).Where(HasTurn).Select(job => job.Id);
    }

    [Fact]
    public void The_oldest_results_past_the_budget_expire_but_none_that_is_fresh_or_of_an_earlier_release()
    {
        var now = DateTimeOffset.UtcNow;
        JobEntry[] jobs =
        [
            Ended("past retention", hours: 200, bytes: 0),
            Ended("of an earlier release", hours: 9, bytes: 0),
            Ended("old", hours: 3, bytes: 40),
            Ended("recent", hours: 2, bytes: 40),
            Ended("fresh", hours: 0.1, bytes: 40),
            Entry("running"),
        ];

        Assert.Equal(["old", "past retention"], Due(budget: 100));
        Assert.Equal(["recent", "old", "past retention"], Due(budget: 10));

        JobEntry Ended(string id, double hours, long bytes) =>
            Entry(id) with { Ended = now.AddHours(-hours), Fetched = now.AddHours(-hours), ResultBytes = bytes };

        IEnumerable<string> Due(long budget) =>
            Expiry.Due(jobs, TimeSpan.FromDays(7), budget, now).Select(job => job.Id);
    }

    [Fact]
    public void A_result_that_no_one_has_fetched_stays_for_its_retention_and_new_jobs_give_way()
    {
        var now = DateTimeOffset.UtcNow;
        var unfetched = Entry("unfetched") with { Ended = now.AddDays(-6), ResultBytes = 100 };
        var fetched = unfetched with { Id = "fetched", Fetched = now };
        var expired = unfetched with { Id = "expired", Ended = now.AddDays(-8) };
        var later = Enumerable.Repeat(Entry("later") with { Ended = now, Fetched = now }, JobLimits.MostKept);

        var due = Expiry.Due([unfetched, fetched, expired, .. later], TimeSpan.FromDays(7), budget: 10, now);

        Assert.Equal(["fetched", "expired"], due.Select(job => job.Id));
        Assert.Null(Expiry.Refusal([unfetched, fetched], budget: 100));
        Assert.Contains("no one has fetched", Expiry.Refusal([unfetched, expired], budget: 100));
        Assert.NotNull(Expiry.Refusal([.. Enumerable.Repeat(unfetched, JobLimits.MostUnfetched)], long.MaxValue));
    }

    [Fact]
    public void Only_a_death_as_memory_grows_to_a_large_peak_is_put_down_to_memory()
    {
        var trend = new MemoryTrend(atJoining: 140);

        Assert.Equal(Harm.Death, Read(second: 0, megabytes: 250));
        Assert.Equal(Harm.DeathWhileGrowing, Read(second: 1, megabytes: 590));
        Assert.Equal(Harm.Death, Read(second: 10, megabytes: 592));
        Assert.Equal(Harm.Death, Read(second: 11, megabytes: 200));
        Assert.Equal(Harm.Death, Read(second: 12, megabytes: 450));
        Assert.Equal(Harm.DeathWhileGrowing, Read(second: 13, megabytes: 585));

        Harm Read(int second, long megabytes) => trend.Read(megabytes, DateTimeOffset.UnixEpoch.AddSeconds(second));
    }

    private static bool HasTurn(JobEntry job) => job.Turn is not null;

    private static JobEntry Entry(string id) => new(id, "", "", "", default, new JobStatus(JobPhase.Queued));

    /// <summary>Times are in seconds. A job stores a checkpoint after each epoch.</summary>
    private sealed record Behaviour(string Id)
    {
        public int Epoch { get; init; } = 2;
        public int Epochs { get; init; } = 10;
        public Harm? Harm { get; init; }

        /// <summary>Counted from each of its starts.</summary>
        public int HarmsAfter { get; init; }
    }

    private sealed class Simulation(params Behaviour[] behaviours)
    {
        private readonly Dictionary<string, Behaviour> behaviourOf = behaviours.ToDictionary(job => job.Id);
        private readonly Dictionary<string, int> epochsDone = behaviours.ToDictionary(job => job.Id, _ => 0);
        private DateTimeOffset now = DateTimeOffset.UnixEpoch;

        /// <summary>Those that have not ended.</summary>
        public JobEntry[] Jobs { get; private set; } = [.. behaviours.Select(job => Entry(job.Id))];
        public Dictionary<string, string> Verdicts { get; } = [];
        public int Incidents { get; private set; }

        public void Run(int seconds, Func<bool> diesByItself = null)
        {
            for (int second = 0; second < seconds; second++)
            {
                now = now.AddSeconds(1);
                var harm = diesByItself?.Invoke() == true ? Harm.Death : Jobs.Where(HasTurn).Max(HarmDoneBy);
                if (harm is null)
                {
                    Jobs = [.. Jobs.Select(Advance)];
                }
                else
                {
                    Incidents++;
                    Jobs = Triage.After([new Incident(harm.Value, now, Megabytes: 600)], Jobs, now);
                }

                foreach (var guilty in Jobs.Where(job => job.Suspicion?.Verdict is not null))
                    Verdicts[guilty.Id] = guilty.Suspicion.Verdict;
                Jobs = Turns.Assign([.. Jobs.Where(GoesOn)], long.MaxValue, now);
            }
        }

        private int SecondsRun(JobEntry job) => (int)(now - job.Turn.Since).TotalSeconds;

        private Harm? HarmDoneBy(JobEntry job) =>
            SecondsRun(job) >= behaviourOf[job.Id].HarmsAfter ? behaviourOf[job.Id].Harm : null;

        private bool GoesOn(JobEntry job) =>
            !Verdicts.ContainsKey(job.Id) && epochsDone[job.Id] < behaviourOf[job.Id].Epochs;

        private JobEntry Advance(JobEntry job)
        {
            if (!HasTurn(job) || SecondsRun(job) % behaviourOf[job.Id].Epoch != 0)
                return job;
            epochsDone[job.Id]++;
            return Triage.AfterCheckpoint(job, now);
        }
    }
}
