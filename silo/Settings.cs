using System.Text.Json;
using Microsoft.Extensions.Configuration;
using OpfCluster.Grid.Files;
using OpfCluster.Opf.Input;

namespace OpfCluster.Silo;

/// <summary>
/// Settings from .NET configuration: a JSON file, then <c>OPFCLUSTER_*</c> variables, then flags, each overriding the
/// one before. The flag <c>--silo-port</c> is the variable <c>OPFCLUSTER_SILO_PORT</c> and the key <c>siloPort</c>.
/// </summary>
internal sealed class Settings
{
    private const string Prefix = "OPFCLUSTER_";
    private const string LoggingSection = "Logging";

    private readonly IConfigurationRoot configuration;

    /// <summary>Where each key's value comes from, for an error to name.</summary>
    private readonly Dictionary<string, Origin> origins = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="file">A JSON file, if there is one.</param>
    /// <param name="flags">The flags that were given, without their dashes.</param>
    /// <param name="known">Every setting's name, which the file is held to.</param>
    public Settings(string? file, IReadOnlyDictionary<string, string?> flags, IReadOnlyCollection<string> known)
    {
        var builder = new ConfigurationBuilder();
        if (file is not null)
            builder.AddConfiguration(ReadFile(file, knownKeys: [.. known.Select(Key)]));
        builder.AddInMemoryCollection(ReadVariables());
        builder.AddInMemoryCollection(ReadFlags(flags));
        configuration = builder.Build();
    }

    public IConfiguration Logging => configuration.GetSection(LoggingSection);

    /// <summary>Null if the setting is not given.</summary>
    public Node? this[string name]
    {
        get
        {
            string key = Key(name);
            string? text = configuration[key];
            return text is null ? null : new Node(origins[key], name) { Scalar = text };
        }
    }

    private static string Key(string name)
    {
        string[] words = name.Split('-');
        var capitalised = words.Skip(1).Select(word => char.ToUpperInvariant(word[0]) + word[1..]);
        return words[0] + string.Concat(capitalised);
    }

    private IConfigurationRoot ReadFile(string file, string[] knownKeys)
    {
        using var json = new JsonFile(file, holdsSecrets: true);
        if (json.Root.ValueKind != JsonValueKind.Object)
            throw json.Error(json.Root, "settings are one JSON object, such as {\"siloPort\": 11112}");

        foreach (var member in json.Root.EnumerateObject())
        {
            string section = member.Name.Split(':')[0];
            if (!section.Equals(LoggingSection, StringComparison.OrdinalIgnoreCase))
                RequireSetting(json, member, knownKeys);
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

    private static void RequireSetting(JsonFile json, JsonProperty member, string[] knownKeys)
    {
        if (Names.Find(member.Name, knownKeys) is null)
            throw json.Error(member.Value, Names.Unknown("setting", member.Name, knownKeys));
        if (member.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array)
            throw json.Error(member.Value, $"'{member.Name}' must be a single value");
    }

    /// <summary>An empty variable counts as unset. Of two that spell the same key, the first counts.</summary>
    private Dictionary<string, string?> ReadVariables()
    {
        var variables = new ConfigurationBuilder().AddEnvironmentVariables(Prefix).Build();
        Dictionary<string, string?> values = new(StringComparer.OrdinalIgnoreCase);
        foreach (var (name, value) in variables.AsEnumerable())
        {
            string key = name.Replace("_", "");
            if (string.IsNullOrEmpty(value) || values.ContainsKey(key))
                continue;

            values[key] = value;
            origins[key] = new Origin(Prefix + name);
        }
        return values;
    }

    private Dictionary<string, string?> ReadFlags(IReadOnlyDictionary<string, string?> flags)
    {
        Dictionary<string, string?> values = [];
        foreach (var (name, value) in flags)
        {
            values[Key(name)] = value;
            origins[Key(name)] = new Origin($"--{name}");
        }
        return values;
    }
}
