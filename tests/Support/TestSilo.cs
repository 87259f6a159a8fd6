namespace OpfCluster.Tests.Support;

/// <summary>A silo's process, with the arguments that would start it again.</summary>
internal sealed record TestSilo(Command Process, int HttpPort, string[] Arguments)
{
    /// <summary>Null while the silo does not answer, or answers with an error.</summary>
    public Task<string> GetAsync(string path) => Loopback.TryGetAsync($"http://127.0.0.1:{HttpPort}{path}");

    /// <summary>The sum of a metric over all its labels, or 0 while the silo does not answer.</summary>
    public async Task<double> MetricAsync(string name)
    {
        string metrics = await GetAsync("/metrics") ?? "";
        return metrics.Split('\n').Where(IsSample).Sum(Value);

        // Prometheus's text format is `name{labels} value timestamp`, where labels and timestamp are optional.
        bool IsSample(string line) =>
            line.StartsWith(name + "{", StringComparison.Ordinal)
            || line.StartsWith(name + " ", StringComparison.Ordinal);

        double Value(string sample)
        {
            int afterLabels = Math.Max(name.Length, sample.LastIndexOf('}') + 1);
            string[] valueAndTimestamp = sample[afterLabels..].Trim().Split(' ');
            return double.Parse(valueAndTimestamp[0]);
        }
    }

    public Task ReadyAsync() => Command.UntilAsync(IsReadyAsync, () => Process.Error);

    public Task UntilMetricAboveAsync(string name, double bound) => Command.UntilAsync(
        async () => await MetricAsync(name) > bound,
        () => $"{name} never rose above {bound}:\n{Process.Error}");

    private async Task<bool> IsReadyAsync()
    {
        if (Process.HasExited)
            throw new InvalidOperationException(Process.Error);
        return await GetAsync("/readyz") is not null;
    }
}
