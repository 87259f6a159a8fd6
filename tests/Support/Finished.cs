using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Support;

/// <summary>The exit code of a process, and what it wrote.</summary>
internal sealed record Finished(int Code, string Output, string Error)
{
    public JsonNode Json
    {
        get
        {
            if (Output.Length == 0)
                throw new InvalidOperationException($"exit {Code}: {Error}");
            return JsonNode.Parse(Output);
        }
    }
}
