using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Docs;

/// <summary>The JSON Schema that editors are given, against the reader itself.</summary>
public class SchemaTests
{
    private const string Validator = """
        import json, re, sys, jsonschema, yaml
        class Loader(yaml.SafeLoader): pass
        Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"-?\d+(\.\d*)?e-?\d+$"), list("-0123456789"))
        for study in sys.argv[2:]:
            jsonschema.validate(yaml.load(open(study), Loader), json.load(open(sys.argv[1])))
        """;

    private static readonly string Schema = Path.Combine(Shared.Repository, "client/study.schema.json");

    [Fact]
    public void Each_mapping_has_the_keys_that_the_reader_knows_and_each_key_a_description()
    {
        int mappings = 0;
        Visit(JsonNode.Parse(File.ReadAllText(Schema)), inner => inner);
        Assert.InRange(mappings, 20, 99);

        void Visit(JsonNode schema, Func<string, string> place)
        {
            if (schema["items"] is { } items)
                Visit(items, inner => place($"[{inner}]"));
            foreach (var choice in schema["anyOf"]?.AsArray() ?? [])
                Visit(choice, place);
            if (schema["properties"]?.AsObject() is not { } keys)
                return;
            mappings++;
            string required = string.Concat((schema["required"]?.AsArray() ?? []).Select(key => $"{key}: 1, ")), yaml = place("{zzz: 1}");
            string error = Assert.Throws<InputException>(() => Study.Parse($"{{case: 'demo:8', {yaml[1..]}")).Message;
            Assert.Equal(keys.Select(key => key.Key).Order(), Regex.Match(error, "Known: (.*)").Groups[1].Value.Split(", ").Order());
            foreach (var (key, value) in keys)
            {
                Assert.True(value["description"] is not null, key);
                Visit(value, inner => place($"{{{required}{key}: {inner}}}"));
            }
        }
    }

    [Fact]
    public async Task The_examples_fit_it_and_a_misspelt_study_does_not()
    {
        using var scratch = new Scratch();
        Assert.Equal("",
            (await Command.RunAsync("/usr/bin/python3",
                ["-c", Validator, Schema, .. Directory.GetFiles(Path.Combine(Shared.Repository, "examples"), "*.yaml")])).Error);
        Assert.Contains("ratingScal",
            (await Command.RunAsync("/usr/bin/python3", "-c", Validator, Schema, scratch.Write("s.yaml", "security: {ratingScal: 1}"))).Error);
    }
}
