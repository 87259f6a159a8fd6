using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Tests.Compatibility;

/// <summary>Each sample has the name and the text of a case, and the network that was stored for it.</summary>
public sealed class StoredNetworkTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Samples => Released.FilesIn("networks-*");

    public void Dispose() => scratch.Dispose();

    [Theory, MemberData(nameof(Samples))]
    public void A_stored_network_opens_whole_and_means_what_its_case_means(string name)
    {
        var sample = JsonNode.Parse(File.ReadAllText(Released.PathOf(name)));
        var read = CaseReader.Read(scratch.Write((string)sample["File"], (string)sample["Case"]));

        var stored = Open(sample["Network"]);

        Assert.True(PowerFlow.Solve(stored).Converged);
        Assert.Equal(FlowOf(read), FlowOf(stored));
        Assert.Equal(Roles(read), Roles(stored));
        Assert.Contains(Roles(stored), unit => unit.IsLoad || unit.IsFixed);

        // Format 1 has this with its study.
        bool byCurrent = read.Conventions.RatesLinesByCurrent;
        Assert.Equal(read.Conventions, stored.Conventions with { RatesLinesByCurrent = byCurrent });

        // A stored network keeps the warnings of the reader that it met.
        static byte[] FlowOf(Network network) => PlainData.Write(PowerFlow.Solve(network with { Warnings = [] }));

        static IEnumerable<(bool IsLoad, bool IsFixed)> Roles(Network network) =>
            network.WithConverters().Generators.Select(unit => (unit.IsDispatchableLoad, unit.HasFixedReactive));
    }

    [Fact]
    public void All_but_a_networks_origin_reaches_a_silo()
    {
        string raw = TinyRaw.Case.Replace("-50, 1.01, 0,", "-50, 1.01, 3,").Replace("230, 1, 2, 1,", "230, 1, 0, 8,");
        var read = CaseReader.Read(scratch.Write("tiny.raw", raw));

        var sent = PlainData.Copy(read);

        Assert.Equal(new RemoteBus(3, 1.01), sent.Generators[1].Remote);
        Assert.Equal((0, 8), (sent.Buses[2].Area, sent.Buses[2].Zone));
        Assert.Equal(new SettingRange(0, 20, 5), sent.Buses[4].Bank.Range);
        Assert.Equal(new SettingRange(-15, 15, 0), sent.Branches[5].ShiftRange);
        Assert.Equal(read.Conventions, sent.Conventions);
        Assert.Equal(read.Generators.Select(unit => unit with { Origin = default }), sent.Generators);
        Assert.Equal(read.Branches.Select(branch => branch with { Origin = default }), sent.Branches);
        Assert.Equal(read.Buses.Select(bus => bus with { Origin = default }).SkipLast(1), sent.Buses.SkipLast(1));
        Assert.Equal([4, 5, 6], sent.Buses[^1].StarOf);
    }

    [Fact]
    public void A_later_format_or_an_unknown_member_is_refused()
    {
        var later = JsonNode.Parse(PlainData.Write(CaseReader.Parse(Tiny.Case)));
        var richer = later.DeepClone();
        later["Format"] = 99;
        richer["Buses"][0]["Inertia"] = 1;

        Assert.Contains("format 99", Assert.Throws<JsonException>(() => Open(later)).Message);
        Assert.Contains("Buses[0].Inertia", Assert.Throws<JsonException>(() => Open(richer)).Path);
    }

    private static Network Open(JsonNode stored) =>
        PlainData.Read<Network>(JsonSerializer.SerializeToUtf8Bytes(stored));
}
