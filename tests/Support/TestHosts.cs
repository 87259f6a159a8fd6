namespace OpfCluster.Tests.Support;

/// <summary>Network namespaces joined to a bridge in one more, host 0. None of them has a route to anywhere else.</summary>
internal sealed class TestHosts(int count) : IAsyncDisposable
{
    private readonly string prefix = $"opf-{Guid.NewGuid().ToString("N")[..8]}";
    private readonly string subnet = "10.77.0";

    public static async Task<TestHosts> CreateAsync(int count)
    {
        var hosts = new TestHosts(count);
        for (int host = 0; host <= count; host++)
        {
            string name = hosts.Name(host), hub = hosts.Name(0);
            await IpAsync($"netns add {name}", $"-n {name} link set lo up");
            await (host == 0 ? IpAsync($"-n {hub} link add eth0 type bridge")
                : IpAsync($"-n {hub} link add port{host} type veth peer name eth0 netns {name}", $"-n {hub} link set port{host} master eth0 up"));
            await IpAsync($"-n {name} address add {hosts.Address(host)}/24 dev eth0", $"-n {name} link set eth0 up");
        }
        return hosts;
    }

    public string Name(int host) => $"{prefix}-{host}";

    public string Address(int host) => $"{subnet}.{host + 1}";

    public Task SetLinkAsync(int host, bool up) => IpAsync($"-n {Name(0)} link set port{host} {(up ? "up" : "down")}");

    public async ValueTask DisposeAsync() => await IpAsync([.. Enumerable.Range(0, count + 1).Select(host => $"netns delete {Name(host)}")]);

    private static async Task IpAsync(params string[] commands)
    {
        foreach (string command in commands)
        {
            var run = await Command.RunAsync("ip", command.Split(' '));
            Assert.True(run.Code == 0, $"ip {command}: {run.Error}");
        }
    }
}
