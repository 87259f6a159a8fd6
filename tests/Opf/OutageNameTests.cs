using System.Text.Json;

namespace OpfCluster.Tests.Opf;

/// <summary>How results name an outage.</summary>
public class OutageNameTests
{
    [Fact]
    public void An_entry_gives_the_name_of_its_outage_and_a_label_is_no_part_of_that()
    {
        var name = new OutageName { Branch = 5 };
        var state = new OutageState { Outage = name, Label = "branch 5 (1-2)" };
        var exclusion = new Exclusion(Exclusion.Unsecurable) { Outage = state };

        Assert.Equal(name, state.Outage);
        Assert.Equal(name, exclusion.Outage);
        Assert.NotEqual(new OutageName { Generator = 5 }, state.Outage);
        Assert.Equal("branch 5 (1-2)", $"{state}");
        Assert.Equal("branch 5", $"{exclusion}");
    }

    [Fact]
    public void In_JSON_a_row_comes_first_and_a_name_after_the_reason()
    {
        Exclusion[] excluded = [new(Exclusion.Excepted) { Branch = 5 }, new(Exclusion.Excepted) { Name = "tower" }];

        var json = JsonSerializer.SerializeToNode(new Contingencies(0, excluded), ResultJson.Default.Contingencies);

        Assert.Equal(
            """[{"branch":5,"reason":"excepted"},{"reason":"excepted","name":"tower"}]""",
            json["excluded"].ToJsonString());
    }
}
