using Microsoft.Extensions.Configuration;
using OpfCluster.Grid;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Silo;

/// <summary>
/// Settings from .NET configuration: a JSON file, then <c>OPFCLUSTER_*</c> variables, then flags, each overriding the one before.
/// The flag <c>--silo-port</c> is the variable <c>OPFCLUSTER_SILO_PORT</c> and the key <c>siloPort</c>.
/// </summary>
internal sealed class Settings
{
    private const string Prefix = "OPFCLUSTER_";

    private readonly IConfigurationRoot configuration;

    /// <param name="file">A JSON file, if there is one.</param>
    /// <param name="flags">The flags that were given, without their dashes.</param>
    /// <param name="known">Every setting's name, which the file is held to.</param>
    public Settings(string? file, IReadOnlyDictionary<string, string?> flags, IReadOnlyCollection<string> known)
    {
        var fromFile = Read(file);
        if (fromFile.GetChildren().FirstOrDefault(key => !known.Append("logging").Any(name => Key(name).Equals(key.Key, StringComparison.OrdinalIgnoreCase))) is { } unknown)
            throw new Origin(file).Error(Names.Unknown("setting", unknown.Key, [.. known.Select(Key)]));
        var environment = new ConfigurationBuilder().AddEnvironmentVariables(Prefix).Build().AsEnumerable().Where(variable => !string.IsNullOrEmpty(variable.Value));
        configuration = new ConfigurationBuilder().AddConfiguration(fromFile)
            .AddInMemoryCollection(environment.Select(variable => KeyValuePair.Create(variable.Key.Replace("_", ""), variable.Value)).DistinctBy(variable => variable.Key.ToUpperInvariant()))
            .AddInMemoryCollection(flags.Select(flag => KeyValuePair.Create(Key(flag.Key), flag.Value))).Build();
    }

    public IConfiguration Logging => configuration.GetSection("Logging");

    /// <summary>Null if the setting is not given.</summary>
    public Node? this[string name] => configuration[Key(name)] is { } text ? new Node(new Origin($"--{name}"), name) { Scalar = text } : null;

    private static string Key(string name) => string.Concat(name.Split('-').Select((word, place) => place == 0 ? word : char.ToUpperInvariant(word[0]) + word[1..]));

    private static IConfigurationRoot Read(string? file)
    {
        try
        {
            return (file is null ? new ConfigurationBuilder() : new ConfigurationBuilder().AddJsonFile(Path.GetFullPath(file))).Build();
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            // The parser's own message could quote a secret.
            throw new Origin(file, (int)((error.GetBaseException() as System.Text.Json.JsonException)?.LineNumber ?? -1) + 1)
                .Error(error is InvalidDataException ? "this is not valid JSON" : "the settings file cannot be read");
        }
    }
}
