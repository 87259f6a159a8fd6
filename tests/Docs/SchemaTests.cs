using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Docs;

/// <summary>The JSON Schema that editors are given, against the reader itself.</summary>
public class SchemaTests
{
    private const string Validator = """
        import json, re, sys, jsonschema, yaml
        class Loader(yaml.SafeLoader): pass
        with_exponent = re.compile(r"-?\d+(\.\d*)?e-?\d+$")
        Loader.add_implicit_resolver("tag:yaml.org,2002:float", with_exponent, list("-0123456789"))
        for study in sys.argv[2:]:
            jsonschema.validate(yaml.load(open(study), Loader), json.load(open(sys.argv[1])))
        """;

    private static readonly string Schema = Shared.InRepository("client/study.schema.json");

    [Fact]
    public void Each_mapping_has_the_keys_that_the_reader_knows_and_each_key_a_description()
    {
        var schema = JsonNode.Parse(File.ReadAllText(Schema));
        var mappings = MappingsIn(schema, yaml => yaml);

        Assert.InRange(mappings.Count, 20, 99);
        foreach (var mapping in mappings)
        {
            Assert.Equal(mapping.Keys.Select(key => key.Key).Order(), KeysKnownToTheReader(mapping).Order());
            foreach (var (key, value) in mapping.Keys)
                Assert.True(value["description"] is not null, key);
        }
    }

    [Fact, FullSuite]
    public async Task The_examples_fit_it_and_a_misspelt_study_does_not()
    {
        string[] examples = Directory.GetFiles(Shared.InRepository("examples"), "*.yaml");
        Assert.Equal("", await ValidationErrorsAsync(examples));

        using var scratch = new Scratch();
        string misspelt = scratch.Write("s.yaml", "security: {ratingScal: 1}");
        Assert.Contains("ratingScal", await ValidationErrorsAsync(misspelt));
    }

    private static async Task<string> ValidationErrorsAsync(params string[] studies)
    {
        var run = await Command.RunAsync("/usr/bin/python3", ["-c", Validator, Schema, .. studies]);
        return run.Error;
    }

    private static List<Mapping> MappingsIn(JsonNode schema, Func<string, string> nest)
    {
        List<Mapping> mappings = [];
        if (schema["items"] is not null)
            mappings.AddRange(MappingsIn(schema["items"], item => nest($"[{item}]")));

        foreach (var choice in schema["anyOf"]?.AsArray() ?? [])
            mappings.AddRange(MappingsIn(choice, nest));

        var keys = schema["properties"]?.AsObject();
        if (keys is null)
            return mappings;
        mappings.Add(new Mapping(keys, nest));

        var requiredKeys = schema["required"]?.AsArray() ?? [];
        string requiredEntries = string.Concat(requiredKeys.Select(key => $"{key}: 1, "));
        foreach (var (key, value) in keys)
            mappings.AddRange(MappingsIn(value, inner => nest($"{{{requiredEntries}{key}: {inner}}}")));
        return mappings;
    }

    /// <summary>The reader lists the keys that it knows when it meets one that it does not.</summary>
    private static string[] KeysKnownToTheReader(Mapping mapping)
    {
        string withoutCase = mapping.Nest("{zzz: 1}");
        string study = "{case: 'demo:8', " + withoutCase[1..];

        var error = Assert.Throws<InputException>(() => Study.Parse(study));
        return Regex.Match(error.Message, "Known: (.*)").Groups[1].Value.Split(", ");
    }

    /// <param name="Keys">The schema of each key.</param>
    /// <param name="Nest">Wraps some YAML into a study that has it in this mapping's place.</param>
    private sealed record Mapping(JsonObject Keys, Func<string, string> Nest);
}
