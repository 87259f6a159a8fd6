using YamlDotNet.RepresentationModel;

namespace OpfCluster.Tests.Cluster;

/// <summary>The services of <c>docker-compose.yml</c>, as containers of a platform.</summary>
internal sealed class ComposeFile(ContainerPlatform platform)
{
    private readonly YamlNode services = RepositoryYaml.Load("docker-compose.yml")["services"];

    public int SiloGraceSeconds => int.Parse(services["silo"]["stop_grace_period"].ToString().TrimEnd('s'));

    /// <summary>The words after <c>CMD</c>, with Compose's escape of the dollar sign undone.</summary>
    public string[] SiloHealthCheck =>
        [.. services["silo"]["healthcheck"]["test"].Texts().Skip(1).Select(word => word.Replace("$$", "$"))];

    public Container Describe(string name, string address = null)
    {
        var service = (YamlMappingNode)services[name];

        // `auto` would find this machine's own address, and leave loopback.
        var arguments = service["command"].Texts().Select(argument => argument == "auto" ? address : argument);
        return new Container([.. arguments], EnvironmentOf(service), MountsOf(service));
    }

    private Dictionary<string, string> EnvironmentOf(YamlMappingNode service)
    {
        Dictionary<string, string> environment = [];
        if (service.Children.TryGetValue("env_file", out var file))
            environment = ContainerPlatform.ReadVariables(PathOf($"./{file}"));

        if (service.Children.TryGetValue("environment", out var variables))
        {
            foreach (var (name, value) in (YamlMappingNode)variables)
                environment[name.ToString()] = value.ToString();
        }
        return environment;
    }

    private Dictionary<string, string> MountsOf(YamlMappingNode service)
    {
        Dictionary<string, string> mounts = [];
        foreach (string volume in service["volumes"].Texts())
        {
            string[] sourceAndTarget = volume.Split(':');
            mounts.Add(sourceAndTarget[1], PathOf(sourceAndTarget[0]));
        }
        return mounts;
    }

    private string PathOf(string source) => source.Split('/') switch
    {
        [".", "secrets", var secret] => platform.Secret(secret),
        [".", ..] => Shared.InRepository(source),
        _ => platform.NewVolume(),
    };
}
