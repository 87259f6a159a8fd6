using System.Net;
using System.Text.RegularExpressions;
using k8s;
using k8s.Models;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace OpfCluster.Tests.Cluster;

/// <summary>The manifests and the compose file, with real processes in place of containers.</summary>
[Collection("Cluster")]
public sealed class DeploymentTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public void Manifests_fit_the_Kubernetes_models_and_each_other()
    {
        var all = Manifests();
        Assert.Equal(Directory.GetFiles(InRepository("k8s")).Select(Path.GetFileName).Order(),
            Resources().Concat(["kustomization.yaml", "study.yaml"]).Order());
        var silo = all.OfType<V1Deployment>().Single();
        var redis = all.OfType<V1StatefulSet>().Single();
        V1PodTemplateSpec[] pods = [silo.Spec.Template, redis.Spec.Template, all.OfType<V1Job>().Single().Spec.Template];
        Assert.Equal(silo.Spec.Template.Metadata.Labels, silo.Spec.Selector.MatchLabels);
        Assert.Equal(redis.Spec.Template.Metadata.Labels, redis.Spec.Selector.MatchLabels);
        Assert.Equal(silo.Spec.Template.Metadata.Labels, all.OfType<V1PodDisruptionBudget>().Single().Spec.Selector.MatchLabels);
        Assert.Equal(silo.Name(), all.OfType<V2HorizontalPodAutoscaler>().Single().Spec.ScaleTargetRef.Name);
        Assert.All(pods, pod => Assert.True(pod.Spec.SecurityContext.RunAsNonRoot));
        Assert.Contains($"USER {silo.Spec.Template.Spec.SecurityContext.RunAsUser}:", File.ReadAllText(InRepository("Dockerfile")));
        Assert.All(all.OfType<V1Service>(),
            service => Assert.Contains(PortsOf(service.Spec.Selector), port => port.Name == service.Spec.Ports.Single().TargetPort.Value));
        foreach (var policy in all.OfType<V1NetworkPolicy>().Select(policy => policy.Spec))
        {
            foreach (var rule in policy.Ingress ?? [])
                AssertOpen(policy.PodSelector, rule.Ports);
            foreach (var rule in policy.Egress?.Where(rule => rule.To is not null) ?? [])
                AssertOpen(rule.To.Single().PodSelector, rule.Ports);
        }

        IList<V1ContainerPort> PortsOf(IDictionary<string, string> labels) => pods.Single(pod =>
            labels.All(pod.Metadata.Labels.Contains)).Spec.Containers.Single().Ports;

        void AssertOpen(V1LabelSelector target, IList<V1NetworkPolicyPort> ports) =>
            Assert.All(ports, allowed => Assert.Contains(PortsOf(target.MatchLabels), port => $"{port.ContainerPort}" == allowed.Port.Value));
    }

    [Fact]
    public void A_misspelt_field_does_not_fit_the_models() =>
        Assert.ThrowsAny<YamlException>(() => Parse(File.ReadAllText(InRepository("k8s/silo.yaml")).Replace("livenessProbe", "livenesProbe")));

    [Fact]
    public void The_image_is_given_every_project_that_it_builds()
    {
        string[] kept = File.ReadAllLines(InRepository(".dockerignore"));
        var folders = Directory.GetDirectories(Shared.Repository).Where(folder => Directory.GetFiles(folder, "*.csproj").Length > 0).Select(Path.GetFileName);
        Assert.All(folders.Except(["tests", "benchmarks"]), folder => Assert.Contains($"!{folder}", kept));
    }

    [Fact]
    public async Task Renewing_certificates_keeps_the_authority_and_the_password()
    {
        using var platform = await Platform.CreateAsync();
        string[] files = ["authority.crt", "redis.env", "silo/tls.crt"], before = [.. files.Select(file => File.ReadAllText(platform.Secret(file)))];
        Assert.Equal(0, (await Command.RunAsync(InRepository("scripts/make-certificates"), platform.Secret(""))).Code);
        Assert.Equal([true, true, false], files.Zip(before, (file, text) => File.ReadAllText(platform.Secret(file)) == text));
    }

    [Fact]
    public async Task The_manifests_start_a_cluster_that_takes_the_submitted_study()
    {
        using var platform = await Platform.CreateAsync();
        var all = Manifests();
        var pod = all.OfType<V1Deployment>().Single().Spec.Template.Spec;
        var container = pod.Containers.Single();
        // The secrets are those that the manual's commands make.
        var secrets = Regex.Matches(File.ReadAllText(InRepository("docs/deployment.md")), @"create secret generic (\S+) --from-(?:env-)?file=secrets/(\S+)")
            .ToDictionary(match => match.Groups[1].Value, match => platform.Secret(match.Groups[2].Value));

        await platform.StartRedisAsync(Describe(all.OfType<V1StatefulSet>().Single().Spec.Template.Spec, null));
        var silos = Platform.Addresses().ToDictionary(address => address, address => platform.Start(Describe(pod, address)));
        foreach (var (address, silo) in silos)
        {
            foreach (var probe in new[] { container.StartupProbe.HttpGet, container.ReadinessProbe.HttpGet, container.LivenessProbe.HttpGet })
                await UntilServedAsync(silo,
                    $"http://{address}:{container.Ports.Single(port => port.Name == probe.Port.Value).ContainerPort}{probe.Path}", "ok");
        }
        var job = Describe(all.OfType<V1Job>().Single().Spec.Template.Spec, null);
        Assert.Equal("demo-n1", await platform.RunAsync(job));
        Assert.Equal("demo-n1", await platform.RunAsync(job));
        await AssertWorkAndDrainAsync(silos, (int)pod.TerminationGracePeriodSeconds);

        Container Describe(V1PodSpec spec, string address)
        {
            var one = spec.Containers.Single();
            var environment = (one.EnvFrom ?? []).SelectMany(source => source.SecretRef is { } secret ? ReadVariables(secrets[secret.Name])
                : all.OfType<V1ConfigMap>().Single(map => map.Name() == source.ConfigMapRef.Name).Data).ToDictionary();
            foreach (var variable in one.Env ?? [])
                environment[variable.Name] = variable.ValueFrom?.FieldRef.FieldPath == "status.podIP" ? address : variable.Value;
            var mounts = one.VolumeMounts.ToDictionary(mount => mount.MountPath,
                mount => spec.Volumes.SingleOrDefault(volume => volume.Name == mount.Name) switch
            {
                { Secret: { } secret } => secrets[secret.SecretName],
                { ConfigMap.Name: "study" } => InRepository("k8s"),
                _ => platform.NewVolume(),
            });
            return new Container([.. one.Args.Select(argument => Regex.Replace(argument, @"\$\((\w+)\)", name => environment[name.Groups[1].Value]))],
                environment, mounts);
        }
    }

    [Fact]
    public async Task The_compose_file_starts_a_cluster_that_takes_the_submitted_study()
    {
        using var platform = await Platform.CreateAsync();
        var services = Yaml("docker-compose.yml")["services"];
        await platform.StartRedisAsync(Describe("redis", null));
        var silos = Platform.Addresses().ToDictionary(address => address, address => platform.Start(Describe("silo", address)));
        string[] check = [.. Texts(services["silo"]["healthcheck"]["test"]).Skip(1).Select(word => word.Replace("$$", "$"))];
        foreach (var (address, silo) in silos)
            await Command.UntilAsync(async () => (await Command.RunAsync("env", [$"HOSTNAME={address}", .. check])).Code == 0, () => silo.Error, 60);
        string id = await platform.RunAsync(Describe("client", null));
        Assert.Contains(id, await platform.RunAsync(Describe("client", null) with { Arguments = ["jobs"] }));
        await AssertWorkAndDrainAsync(silos, int.Parse(services["silo"]["stop_grace_period"].ToString().TrimEnd('s')));

        // `auto` would find this machine's own address, and leave loopback.
        Container Describe(string name, string address)
        {
            var service = ((YamlMappingNode)services[name]).Children;
            var environment = service.TryGetValue("env_file", out var file) ? ReadVariables(Source($"./{file}")) : [];
            foreach (var (key, value) in service.TryGetValue("environment", out var given) ? (YamlMappingNode)given : [])
                environment[key.ToString()] = value.ToString();
            return new Container([.. Texts(service["command"]).Select(argument => argument == "auto" ? address : argument)], environment,
                Texts(service["volumes"]).Select(volume => volume.Split(':')).ToDictionary(volume => volume[1], volume => Source(volume[0])));
        }

        string Source(string path) => path.Split('/') switch
        {
            [".", "secrets", var secret] => platform.Secret(secret),
            [".", ..] => InRepository(path),
            _ => platform.NewVolume(),
        };
    }

    private static async Task AssertWorkAndDrainAsync(Dictionary<string, Command> silos, int graceSeconds)
    {
        foreach (var (address, silo) in silos)
            await UntilServedAsync(silo, $"http://{address}:9464/metrics", @"(?m)^opfcluster_power_flows_total(\{.*\})? [1-9]");
        foreach (var silo in silos.Values)
        {
            await silo.SignalAsync("TERM");
            var end = await silo.FinishAsync(graceSeconds);
            Assert.True(end.Code == 0, end.Error);
        }
    }

    private static Task UntilServedAsync(Command silo, string url, string pattern) => Command.UntilAsync(async () =>
    {
        Assert.False(silo.HasExited, silo.Error);
        try
        {
            return Regex.IsMatch(await Http.GetStringAsync(url), pattern);
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }, () => $"{url} never gave {pattern}:\n{silo.Error}", 60);

    private static string InRepository(string path) => Path.Combine(Shared.Repository, path);

    private static IEnumerable<string> Resources() => Texts(Yaml("k8s/kustomization.yaml")["resources"]);

    private static List<object> Manifests() => [.. Resources().SelectMany(file => Parse(File.ReadAllText(InRepository($"k8s/{file}"))))];

    private static List<object> Parse(string yaml) => KubernetesYaml.LoadAllFromString(yaml, strict: true);

    private static IEnumerable<string> Texts(YamlNode list) => ((YamlSequenceNode)list).Select(item => item.ToString());

    private static Dictionary<string, string> ReadVariables(string file) =>
        File.ReadLines(file).Select(line => line.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]);

    private static YamlNode Yaml(string path)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(File.ReadAllText(InRepository(path))));
        return stream.Documents.Single().RootNode;
    }

    /// <summary>The mounts map a path in the container to a folder here.</summary>
    private sealed record Container(string[] Arguments, Dictionary<string, string> Environment, Dictionary<string, string> Mounts);

    /// <summary>Supplies what a container platform would: secrets, volumes, addresses, and the way to Redis.</summary>
    private sealed class Platform : IDisposable
    {
        private readonly Scratch scratch = new();
        private readonly List<Command> processes = [];
        private readonly int redisPort = Command.FreePort();

        public static async Task<Platform> CreateAsync()
        {
            var platform = new Platform();
            var made = await Command.RunAsync(InRepository("scripts/make-certificates"), platform.Secret(""));
            Assert.True(made.Code == 0, made.Error);
            return platform;
        }

        /// <summary>A loopback address for each of two silos, so that they keep their ports as they would in containers.</summary>
        public static string[] Addresses()
        {
            Assert.SkipUnless(OperatingSystem.IsLinux(), "needs all of 127.0.0.0/8 on loopback");
            string network = $"127.{Random.Shared.Next(1, 255)}.{Random.Shared.Next(256)}";
            return [$"{network}.1", $"{network}.2"];
        }

        public string Secret(string name) => scratch[$"secrets/{name}"];

        public string NewVolume() => Directory.CreateDirectory(scratch[Path.GetRandomFileName()]).FullName;

        public Task StartRedisAsync(Container redis) =>
            Start(redis.Arguments[0], redis with { Arguments = [.. redis.Arguments[1..], "--bind", $"{IPAddress.Loopback}"] })
                .UntilSaidAsync("Ready to accept");

        public Command Start(Container container) => Start(Command.OpfCluster, container);

        public async Task<string> RunAsync(Container client)
        {
            var run = await Start(client).FinishAsync(60);
            Assert.True(run.Code == 0, run.Error);
            return run.Output.Trim();
        }

        public void Dispose()
        {
            processes.ForEach(process => process.Dispose());
            scratch.Dispose();
        }

        private Command Start(string program, Container container)
        {
            processes.Add(new Command(program, container.Arguments.Select(Place),
                container.Environment.ToDictionary(variable => variable.Key, variable => Place(variable.Value)), scratch.Folder));
            return processes[^1];

            string Place(string text) => container.Mounts.Keys.FirstOrDefault(path => $"{text}/".StartsWith($"{path}/", StringComparison.Ordinal)) is { } mount
                ? container.Mounts[mount] + text[mount.Length..]
                : text == "6379" ? $"{redisPort}" : text.Replace("redis:6379", $"127.0.0.1:{redisPort}");
        }
    }
}
