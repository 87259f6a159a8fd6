using System.Text.RegularExpressions;
using k8s;
using k8s.Models;

namespace OpfCluster.Tests.Cluster;

/// <summary>The objects that <c>k8s/kustomization.yaml</c> lists, and their pods as containers of a platform.</summary>
internal sealed class Manifests
{
    private readonly List<object> objects = [.. Files.SelectMany(file => Parse(Text(file)))];

    public static IEnumerable<string> Files => RepositoryYaml.Load("k8s/kustomization.yaml")["resources"].Texts();

    public V1Deployment Silo => All<V1Deployment>().Single();
    public V1StatefulSet Redis => All<V1StatefulSet>().Single();
    public V1Job Job => All<V1Job>().Single();
    public V1PodTemplateSpec[] Pods => [Silo.Spec.Template, Redis.Spec.Template, Job.Spec.Template];

    public static string Text(string file) => File.ReadAllText(Shared.InRepository($"k8s/{file}"));

    public static List<object> Parse(string yaml) => KubernetesYaml.LoadAllFromString(yaml, strict: true);

    public IEnumerable<T> All<T>() => objects.OfType<T>();

    /// <summary>The ports of the one pod that has all these labels.</summary>
    public IList<V1ContainerPort> PortsOf(IDictionary<string, string> labels)
    {
        var selected = Pods.Single(pod => labels.All(pod.Metadata.Labels.Contains));
        return selected.Spec.Containers.Single().Ports;
    }

    public Container Describe(V1PodSpec pod, ContainerPlatform platform, string address = null)
    {
        var container = pod.Containers.Single();
        var environment = EnvironmentOf(container, platform, address);
        var arguments = container.Args.Select(argument => Expand(argument, environment));
        var mounts = container.VolumeMounts.ToDictionary(
            mount => mount.MountPath,
            mount => FolderOf(mount, pod, platform));
        return new Container([.. arguments], environment, mounts);
    }

    private Dictionary<string, string> EnvironmentOf(V1Container container, ContainerPlatform platform, string address)
    {
        var sources = container.EnvFrom ?? [];
        var environment = sources.SelectMany(source => VariablesOf(source, platform)).ToDictionary();

        foreach (var variable in container.Env ?? [])
        {
            bool isPodAddress = variable.ValueFrom?.FieldRef.FieldPath == "status.podIP";
            environment[variable.Name] = isPodAddress ? address : variable.Value;
        }
        return environment;
    }

    private IDictionary<string, string> VariablesOf(V1EnvFromSource source, ContainerPlatform platform)
    {
        if (source.SecretRef is not null)
            return ContainerPlatform.ReadVariables(PathOfSecret(source.SecretRef.Name, platform));
        return All<V1ConfigMap>().Single(map => map.Name() == source.ConfigMapRef.Name).Data;
    }

    /// <summary>Replaces each <c>$(NAME)</c>, as Kubernetes does.</summary>
    private static string Expand(string argument, Dictionary<string, string> environment) =>
        Regex.Replace(argument, @"\$\((?<name>\w+)\)", reference => environment[reference.Groups["name"].Value]);

    private static string FolderOf(V1VolumeMount mount, V1PodSpec pod, ContainerPlatform platform)
    {
        var volume = pod.Volumes.SingleOrDefault(candidate => candidate.Name == mount.Name);
        if (volume?.Secret is not null)
            return PathOfSecret(volume.Secret.SecretName, platform);
        if (volume?.ConfigMap?.Name == "study")
            return Shared.InRepository("k8s");
        return platform.NewVolume();
    }

    /// <summary>The secrets are those that the manual's commands make.</summary>
    private static string PathOfSecret(string name, ContainerPlatform platform)
    {
        const string CreateSecret = @"create secret generic (?<name>\S+) --from-(?:env-)?file=secrets/(?<path>\S+)";
        var commands = Regex.Matches(Manual.Text("docs/deployment.md"), CreateSecret);
        var command = commands.Single(match => match.Groups["name"].Value == name);
        return platform.Secret(command.Groups["path"].Value);
    }
}
