using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Results;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// When a job must stop searching, and when it must give up its certificate too, so that a time limit holds and an
/// interrupt is soon over.
/// </summary>
internal sealed class Deadlines : IAsyncDisposable
{
    /// <summary>In seconds. Ending may take this long past a time limit, so a small study has all its time.</summary>
    private const double HarmlessOverrun = 0.5;

    /// <summary>A run may pass its time limit by a tenth and 2 s, of which the program's start takes some.</summary>
    private const double OverrunShare = 0.1, OverrunSeconds = 1;

    /// <summary>A certificate that needs more of the time than this would leave no setting worth one.</summary>
    private const double MostReserved = 0.7;

    /// <summary>In seconds, for the certificate and the files. A run is to end within five of an interrupt.</summary>
    private const double AfterInterrupt = 3.5;

    /// <summary>In seconds. A certificate and its passes have this long, however late the search has ended.</summary>
    private const double LeastForCertificate = 1;

    /// <summary>The command's time before and after the job, in seconds for each bus.</summary>
    private const double Reading = 1.5e-4, Writing = 1.5e-4;

    /// <summary>
    /// In seconds. The files list each limit with each outage that passes it, and a setting that is far from secure may
    /// have a million such passes.
    /// </summary>
    private const double WritingPass = 1.7e-5;

    /// <summary>Only the certificate tells how many there are, so a job that expects many keeps this share.</summary>
    private const double ShareForPasses = 0.1;

    /// <summary>What ending takes becomes known only as outages are swept, so the limit is looked at often.</summary>
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(50);

    private readonly Job job;
    private readonly IJobHost host;
    private readonly CancellationToken interrupt;
    private readonly CancellationTokenSource stop;
    private readonly CancellationTokenSource giveUp = new();
    private readonly Lock gate = new();
    private readonly Timer timer;
    private double? interruptedAt;
    private double? stoppedAt;
    private long passes;

    public Deadlines(Job job, IJobHost host, CancellationToken interrupt)
    {
        this.job = job;
        this.host = host;
        this.interrupt = interrupt;
        stop = CancellationTokenSource.CreateLinkedTokenSource(interrupt);
        timer = new Timer(_ => Check(), state: null, Tick, Tick);
    }

    /// <summary>Asks the islands for what they have.</summary>
    public CancellationToken Stop => stop.Token;

    /// <summary>Ends every sweep of outages. What it cuts off is reported as unverified.</summary>
    public CancellationToken GiveUp => giveUp.Token;

    /// <summary>For the certificates. What they find counts towards the time that the files will take.</summary>
    public IEvaluator Evaluator => new CountingEvaluator(this);

    /// <summary>Heeds any deadline that has passed.</summary>
    public void Check()
    {
        lock (gate)
        {
            double now = host.Seconds;
            if (now >= EndOfSearch())
                stop.Cancel();
            if (interrupt.IsCancellationRequested)
                interruptedAt ??= now;
            if (stop.IsCancellationRequested)
                stoppedAt ??= now;

            double listed = now + WritingPass * passes;
            bool isPastLimit = listed >= EndOfCertificate() && listed >= stoppedAt + LeastForCertificate;
            bool keepsUserWaiting = listed >= interruptedAt + AfterInterrupt - Writing * job.Buses;
            if ((isPastLimit || keepsUserWaiting) && job.MayEndUnverified)
                giveUp.Cancel();
        }
    }

    public Task StopIslandsAsync() => stop.CancelAsync();

    public async ValueTask DisposeAsync()
    {
        await timer.DisposeAsync();
        stop.Dispose();
        giveUp.Dispose();
    }

    private double? EndOfSearch()
    {
        double? limit = job.Plan.Spec.TimeLimit;
        double certificate = job.SecondsToFinish(host.Threads);
        bool isWorthIt = certificate <= MostReserved * limit || !job.MayEndUnverified;
        double reserve = (Reading + Writing) * job.Buses + (isWorthIt ? certificate : 0);
        double? forPasses = job.ExpectsPasses && job.MayEndUnverified && isWorthIt ? ShareForPasses * limit : 0;
        return limit - forPasses - Math.Max(0, reserve - HarmlessOverrun);
    }

    private double? EndOfCertificate() =>
        job.Plan.Spec.TimeLimit * (1 + OverrunShare) + OverrunSeconds - (Reading + Writing) * job.Buses;

    /// <summary>It counts on the thread that brings an outcome, and so does not wait behind other blocks.</summary>
    private sealed class CountingEvaluator(Deadlines deadlines) : IEvaluator
    {
        public async Task<Outcome> RunAsync(Work work, CancellationToken cancel)
        {
            var outcome = await deadlines.host.Evaluator.RunAsync(work, cancel).ConfigureAwait(false);
            if (outcome is OutageFindings findings && deadlines.job.ListsPasses)
                Interlocked.Add(ref deadlines.passes, findings.Relaxed.Count() + findings.Broken.Count());
            deadlines.Check();
            return outcome;
        }
    }
}
