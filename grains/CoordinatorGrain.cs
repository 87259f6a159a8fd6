using System.Diagnostics;
using OpfCluster.Opf;
using OpfCluster.Opf.Runs;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains;

internal sealed class CoordinatorGrain(JobBenches benches) : Grain, ICoordinatorGrain, IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private Parcel<StudySpec>? study;
    private Parcel<SolveResult>? result;
    private JobStatus status = new(JobPhase.Unknown);
    private Task running = Task.CompletedTask;
    private bool cancelled;

    public Task Submit(Parcel<StudySpec> study)
    {
        if (this.study is null)
            (this.study, status, running) = (study, new JobStatus(JobPhase.Running), RunAsync(this.GetPrimaryKeyString()));
        return Task.CompletedTask;
    }

    public async Task<Parcel<JobStatus>> Status(TimeSpan wait)
    {
        await Task.WhenAny(running, Task.Delay(wait));
        return new(status);
    }

    public Task Cancel()
    {
        cancelled = true;
        return stop.CancelAsync();
    }

    public Task<Parcel<SolveResult>?> Result() => Task.FromResult(result);

    public Task<Parcel<StudySpec>> Study() => Task.FromResult(study ?? throw new InvalidOperationException("The job has no study."));

    public void Dispose() => stop.Dispose();

    private async Task RunAsync(string id)
    {
        await Task.Yield();
        try
        {
            var clock = Stopwatch.StartNew();
            var bench = await benches.Get(id);
            var job = new Job(bench.Workshop);
            var grains = GrainFactory;
            if (job.Plan.Spec.TimeLimit is { } limit)
                stop.CancelAfter(TimeSpan.FromSeconds(limit));
            do
            {
                await bench.Compute.StartNew(() => job.RunEpochAsync(Advance, bench.Evaluator, clock.Elapsed.TotalSeconds)).Unwrap();
                status = status with { Progress = job.Progress(clock.Elapsed.TotalSeconds) };
            }
            while (!job.Search.IsDone && !stop.IsCancellationRequested);
            bool early = cancelled && !job.Search.IsDone;
            result = new(await bench.Compute.StartNew(() => job.Finish(clock.Elapsed.TotalSeconds, early)));
            status = status with { Phase = early ? JobPhase.Cancelled : JobPhase.Finished };

            async Task<Report> Advance(int island, Order order)
            {
                var grain = grains.GetGrain<IIslandGrain>($"{id}/{island}");
                using var onStop = stop.Token.Register(() => grain.Stop().Ignore());
                return (await grain.Advance(id, new(order))).Open();
            }
        }
        catch (Exception error)
        {
            status = status with { Phase = JobPhase.Failed, Error = error.Message };
        }
    }
}
