using System.Text.RegularExpressions;
using k8s.Models;
using YamlDotNet.Core;

namespace OpfCluster.Tests.Cluster;

/// <summary>The manifests and the compose file, with real processes in place of containers.</summary>
public sealed class DeploymentTests
{
    [Fact]
    public void Manifests_fit_the_Kubernetes_models_and_each_other()
    {
        var manifests = new Manifests();

        var files = Directory.GetFiles(Shared.InRepository("k8s")).Select(Path.GetFileName);
        var listed = Manifests.Files.Concat(["kustomization.yaml", "study.yaml"]);
        Assert.Equal(files.Order(), listed.Order());

        AssertSelectorsFindTheirPods(manifests);
        AssertPodsRunWithoutRoot(manifests);
        AssertServicesNameOpenPorts(manifests);
        AssertPoliciesNameOpenPorts(manifests);
    }

    [Fact]
    public void A_misspelt_field_does_not_fit_the_models()
    {
        string misspelt = Manifests.Text("silo.yaml").Replace("livenessProbe", "livenesProbe");
        Assert.ThrowsAny<YamlException>(() => Manifests.Parse(misspelt));
    }

    [Fact]
    public void The_image_is_given_every_project_that_it_builds()
    {
        string[] rules = File.ReadAllLines(Shared.InRepository(".dockerignore"));
        var projects = Directory.GetDirectories(Shared.Repository)
            .Where(folder => Directory.GetFiles(folder, "*.csproj").Length > 0)
            .Select(Path.GetFileName);

        Assert.All(projects.Except(["tests", "benchmarks"]), project => Assert.Contains($"!{project}", rules));
    }

    [Fact, FullSuite]
    public async Task Each_shipped_Redis_has_a_write_on_its_disk_before_it_answers()
    {
        using var platform = await ContainerPlatform.CreateAsync();
        var manifests = new Manifests();
        string[] commands =
        [
            string.Join(' ', manifests.Describe(manifests.Redis.Spec.Template.Spec, platform).Arguments),
            string.Join(' ', new ComposeFile(platform).Describe("redis").Arguments),
            File.ReadLines(Shared.InRepository("docs/cluster.md")).First(line => line.Contains("redis-server")),
        ];

        Assert.All(commands, command => Assert.Matches("--appendonly yes .*--appendfsync always", command));
    }

    [Fact, FullSuite]
    public async Task Renewing_certificates_keeps_the_authority_and_the_password()
    {
        using var platform = await ContainerPlatform.CreateAsync();
        string authority = ReadSecret("authority.crt");
        string password = ReadSecret("redis.env");
        string certificate = ReadSecret("silo/tls.crt");

        var renewal = await platform.MakeCertificatesAsync();

        Assert.Equal(0, renewal.Code);
        Assert.Equal(authority, ReadSecret("authority.crt"));
        Assert.Equal(password, ReadSecret("redis.env"));
        Assert.NotEqual(certificate, ReadSecret("silo/tls.crt"));

        string ReadSecret(string name) => File.ReadAllText(platform.Secret(name));
    }

    [Fact, FullSuite]
    public async Task The_manifests_start_a_cluster_that_takes_the_submitted_study()
    {
        using var platform = await ContainerPlatform.CreateAsync();
        var manifests = new Manifests();
        var siloPod = manifests.Silo.Spec.Template.Spec;

        await platform.StartRedisAsync(manifests.Describe(manifests.Redis.Spec.Template.Spec, platform));
        var silos = platform.StartSilos(address => manifests.Describe(siloPod, platform, address));
        foreach (var (address, silo) in silos)
            await UntilProbesPassAsync(silo, address, siloPod.Containers.Single());

        var job = manifests.Describe(manifests.Job.Spec.Template.Spec, platform);
        Assert.Equal("demo-n1", await platform.RunAsync(job));
        Assert.Equal("demo-n1", await platform.RunAsync(job));

        await AssertWorkAndDrainAsync(silos, (int)siloPod.TerminationGracePeriodSeconds);
    }

    [Fact, FullSuite]
    public async Task The_compose_file_starts_a_cluster_that_takes_the_submitted_study()
    {
        using var platform = await ContainerPlatform.CreateAsync();
        var compose = new ComposeFile(platform);

        await platform.StartRedisAsync(compose.Describe("redis"));
        var silos = platform.StartSilos(address => compose.Describe("silo", address));
        foreach (var (address, silo) in silos)
            await Command.UntilAsync(() => IsHealthyAsync(address), () => silo.Error, seconds: 60);

        string id = await platform.RunAsync(compose.Describe("client"));
        string jobs = await platform.RunAsync(compose.Describe("client") with { Arguments = ["jobs"] });
        Assert.Contains(id, jobs);

        await AssertWorkAndDrainAsync(silos, compose.SiloGraceSeconds);

        async Task<bool> IsHealthyAsync(string address)
        {
            var check = await Command.RunAsync("env", [$"HOSTNAME={address}", .. compose.SiloHealthCheck]);
            return check.Code == 0;
        }
    }

    private static void AssertSelectorsFindTheirPods(Manifests manifests)
    {
        var silo = manifests.Silo.Spec;
        var redis = manifests.Redis.Spec;
        var disruptionBudget = manifests.All<V1PodDisruptionBudget>().Single().Spec;
        var autoscaler = manifests.All<V2HorizontalPodAutoscaler>().Single().Spec;

        Assert.Equal(silo.Template.Metadata.Labels, silo.Selector.MatchLabels);
        Assert.Equal(redis.Template.Metadata.Labels, redis.Selector.MatchLabels);
        Assert.Equal(silo.Template.Metadata.Labels, disruptionBudget.Selector.MatchLabels);
        Assert.Equal(manifests.Silo.Name(), autoscaler.ScaleTargetRef.Name);
    }

    private static void AssertPodsRunWithoutRoot(Manifests manifests)
    {
        Assert.All(manifests.Pods, pod => Assert.True(pod.Spec.SecurityContext.RunAsNonRoot));

        long? user = manifests.Silo.Spec.Template.Spec.SecurityContext.RunAsUser;
        Assert.Contains($"USER {user}:", File.ReadAllText(Shared.InRepository("Dockerfile")));
    }

    private static void AssertServicesNameOpenPorts(Manifests manifests)
    {
        Assert.All(manifests.All<V1Service>(), service =>
        {
            string target = service.Spec.Ports.Single().TargetPort.Value;
            Assert.Contains(manifests.PortsOf(service.Spec.Selector), port => port.Name == target);
        });
    }

    private static void AssertPoliciesNameOpenPorts(Manifests manifests)
    {
        foreach (var policy in manifests.All<V1NetworkPolicy>())
        {
            foreach (var rule in policy.Spec.Ingress ?? [])
                AssertOpen(policy.Spec.PodSelector, rule.Ports);

            foreach (var rule in policy.Spec.Egress ?? [])
            {
                if (rule.To is not null)
                    AssertOpen(rule.To.Single().PodSelector, rule.Ports);
            }
        }

        void AssertOpen(V1LabelSelector target, IList<V1NetworkPolicyPort> allowedPorts)
        {
            var openPorts = manifests.PortsOf(target.MatchLabels).Select(port => $"{port.ContainerPort}");
            Assert.All(allowedPorts, allowed => Assert.Contains(allowed.Port.Value, openPorts));
        }
    }

    private static async Task AssertWorkAndDrainAsync(Dictionary<string, Command> silos, int graceSeconds)
    {
        const string SomeFlowsSolved = @"(?m)^opfcluster_power_flows_total(\{.*\})? [1-9]";
        foreach (var (address, silo) in silos)
            await UntilServedAsync(silo, $"http://{address}:9464/metrics", SomeFlowsSolved);

        foreach (var silo in silos.Values)
        {
            await silo.SignalAsync("TERM");
            var end = await silo.FinishAsync(graceSeconds);
            Assert.True(end.Code == 0, end.Error);
            Assert.DoesNotContain("appendfsync", end.Error);
        }
    }

    private static async Task UntilProbesPassAsync(Command silo, string address, V1Container container)
    {
        V1Probe[] probes = [container.StartupProbe, container.ReadinessProbe, container.LivenessProbe];
        foreach (var request in probes.Select(probe => probe.HttpGet))
        {
            var port = container.Ports.Single(candidate => candidate.Name == request.Port.Value);
            await UntilServedAsync(silo, $"http://{address}:{port.ContainerPort}{request.Path}", "ok");
        }
    }

    private static Task UntilServedAsync(Command silo, string url, string pattern)
    {
        return Command.UntilAsync(IsServedAsync, () => $"{url} never gave {pattern}:\n{silo.Error}", seconds: 60);

        async Task<bool> IsServedAsync()
        {
            Assert.False(silo.HasExited, silo.Error);
            string answer = await Loopback.TryGetAsync(url);
            return answer is not null && Regex.IsMatch(answer, pattern);
        }
    }
}
