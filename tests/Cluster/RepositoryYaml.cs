using YamlDotNet.RepresentationModel;

namespace OpfCluster.Tests.Cluster;

/// <summary>Reads the repository's YAML files that have no typed model.</summary>
internal static class RepositoryYaml
{
    public static YamlNode Load(string path)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(File.ReadAllText(Shared.InRepository(path))));
        return stream.Documents.Single().RootNode;
    }

    public static IEnumerable<string> Texts(this YamlNode list) =>
        ((YamlSequenceNode)list).Select(item => item.ToString());
}
