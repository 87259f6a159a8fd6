using System.Text.Json;
using Microsoft.Extensions.Configuration;
using OpfCluster.Grid;
using OpfCluster.Opf.Input;

namespace OpfCluster.Silo;

/// <summary>
/// Settings from .NET configuration: a JSON file, then <c>OPFCLUSTER_*</c> variables, then flags, each overriding the one before.
/// The flag <c>--silo-port</c> is the variable <c>OPFCLUSTER_SILO_PORT</c> and the key <c>siloPort</c>.
/// </summary>
internal sealed class Settings
{
    private const string Prefix = "OPFCLUSTER_";

    private readonly IConfigurationRoot configuration;
    private readonly Dictionary<string, Origin> origins = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="file">A JSON file, if there is one.</param>
    /// <param name="flags">The flags that were given, without their dashes.</param>
    /// <param name="known">Every setting's name, which the file is held to.</param>
    public Settings(string? file, IReadOnlyDictionary<string, string?> flags, IReadOnlyCollection<string> known)
    {
        using var json = file is null ? null : new JsonFile(file, holdsSecrets: true);
        var builder = json is null ? new ConfigurationBuilder() : new ConfigurationBuilder().AddConfiguration(Read(json, known));
        var variables = new ConfigurationBuilder().AddEnvironmentVariables(Prefix).Build()
            .AsEnumerable().Where(variable => !string.IsNullOrEmpty(variable.Value))
            .Select(variable => (Name: variable.Key, Key: variable.Key.Replace("_", ""), variable.Value))
            .DistinctBy(variable => variable.Key.ToUpperInvariant()).ToArray();
        foreach (var variable in variables)
            origins[variable.Key] = new Origin(Prefix + variable.Name);
        foreach (string flag in flags.Keys)
            origins[Key(flag)] = new Origin($"--{flag}");
        configuration = builder.AddInMemoryCollection(variables.Select(variable => KeyValuePair.Create(variable.Key, variable.Value)))
            .AddInMemoryCollection(flags.Select(flag => KeyValuePair.Create(Key(flag.Key), flag.Value))).Build();
    }

    public IConfiguration Logging => configuration.GetSection("Logging");

    /// <summary>Null if the setting is not given.</summary>
    public Node? this[string name] => configuration[Key(name)] is { } text ? new Node(origins[Key(name)], name) { Scalar = text } : null;

    private static string Key(string name) =>
        string.Concat(name.Split('-').Select((word, place) => place == 0 ? word : char.ToUpperInvariant(word[0]) + word[1..]));

    private IConfigurationRoot Read(JsonFile json, IReadOnlyCollection<string> known)
    {
        if (json.Root.ValueKind != JsonValueKind.Object)
            throw json.Error(json.Root, "settings are one JSON object, such as {\"siloPort\": 11112}");
        foreach (var member in json.Root.EnumerateObject())
        {
            bool isLogging = member.Name.Split(':')[0].Equals("Logging", StringComparison.OrdinalIgnoreCase);
            if (!isLogging && Names.Find(member.Name, known.Select(Key)) is null)
                throw json.Error(member.Value, Names.Unknown("setting", member.Name, [.. known.Select(Key)]));
            if (!isLogging && member.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array)
                throw json.Error(member.Value, $"'{member.Name}' must be a single value");
            if (!origins.TryAdd(member.Name, json.OriginOf(member.Value)))
                throw json.Error(member.Value, $"'{member.Name}' is given twice");
        }
        try
        {
            return new ConfigurationBuilder().AddJsonStream(json.Open()).Build();
        }
        catch (FormatException error)
        {
            throw json.Error(json.Root, error.Message);
        }
    }
}
