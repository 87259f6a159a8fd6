namespace OpfCluster.Tests.Support;

/// <summary>
/// Network namespaces joined to a bridge in one more, host 0. None of them has a route to anywhere else.
/// </summary>
internal sealed class TestHosts(int count) : IAsyncDisposable
{
    private const int Hub = 0;

    private readonly string prefix = $"opf-{Guid.NewGuid().ToString("N")[..8]}";
    private readonly string subnet = "10.77.0";

    public static async Task<TestHosts> CreateAsync(int count)
    {
        var hosts = new TestHosts(count);
        for (int host = 0; host <= count; host++)
            await hosts.AddAsync(host);
        return hosts;
    }

    public string Name(int host) => $"{prefix}-{host}";

    public string Address(int host) => $"{subnet}.{host + 1}";

    public Task SetLinkAsync(int host, bool up) => IpAsync(Hub, $"link set port{host} {(up ? "up" : "down")}");

    public async ValueTask DisposeAsync()
    {
        for (int host = 0; host <= count; host++)
            await IpAsync($"netns delete {Name(host)}");
    }

    private async Task AddAsync(int host)
    {
        await IpAsync($"netns add {Name(host)}");
        await IpAsync(host, "link set lo up");

        if (host == Hub)
        {
            await IpAsync(Hub, "link add eth0 type bridge");
        }
        else
        {
            await IpAsync(Hub, $"link add port{host} type veth peer name eth0 netns {Name(host)}");
            await IpAsync(Hub, $"link set port{host} master eth0 up");
        }

        await IpAsync(host, $"address add {Address(host)}/24 dev eth0");
        await IpAsync(host, "link set eth0 up");
    }

    private Task IpAsync(int host, string command) => IpAsync($"-n {Name(host)} {command}");

    private static async Task IpAsync(string command)
    {
        var run = await Command.RunAsync("ip", command.Split(' '));
        Assert.True(run.Code == 0, $"ip {command}: {run.Error}");
    }
}
