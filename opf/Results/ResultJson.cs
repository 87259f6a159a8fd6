using System.Text.Json;
using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The JSON that users read. Its code is generated at build time, because reflection would double a small study's run.
/// </summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    WriteIndented = true,
    AllowTrailingCommas = true,
    ReadCommentHandling = JsonCommentHandling.Skip,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(SolveResult))]
[JsonSerializable(typeof(Solution))]
[JsonSerializable(typeof(StoredCheck))]
[JsonSerializable(typeof(Contingencies))]
[JsonSerializable(typeof(StateAfterOutage))]
[JsonSerializable(typeof(IReadOnlyList<string>))]
[JsonSerializable(typeof(PowerFlowResult))]
[JsonSerializable(typeof(BenchmarkResult))]
internal sealed partial class ResultJson : JsonSerializerContext;
