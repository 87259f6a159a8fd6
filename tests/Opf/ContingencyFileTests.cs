using OpfCluster.Client.Output;
using static OpfCluster.Tests.Support.ListedCase;

namespace OpfCluster.Tests.Opf;

/// <summary>How <c>.con</c> and <c>.sub</c> files are read.</summary>
public sealed class ContingencyFileTests : IDisposable
{
    private const string Circuit2 = "OPEN BRANCH FROM BUS 4 TO BUS 1 CKT 2";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("disc bran from bus 1 to 4 circ '2 '", Circuit2)]
    [InlineData("DISCONECT BRANCHE FORM BUS 1 TO BUS -4 CIRCUT 2", Circuit2)]
    [InlineData("TRIP LINE 4 1 2", Circuit2)]
    [InlineData("TRIP LINE FROM 4 TO 1 CKT '2' ! it's the older one", Circuit2)]
    [InlineData("TRIP LINE FROM 4 TO 1 CKT 2 # older; COM----; COMMENT a 'b", Circuit2)]
    [InlineData("TRIP LINE FROM 4 TO 1 CKT 2 /* older */; // TRIP BUS 3", Circuit2)]
    [InlineData("\tTRIP LINE FROM 4 TO 1 CKT 2, COM older", Circuit2)]
    [InlineData("OPEN LINE FROM BUS 'mill        230.00' TO BUS 'HYDRO 230' CKT 2", Circuit2)]
    [InlineData("BUSNAMES; OPEN LINE FROM BUS MILL TO BUS HYDRO230. CKT 2", Circuit2)]
    [InlineData("OPEN LINE FROM 4 TO 1 CKT 1; CLOSE LINE FROM 1 TO 4; OPEN LINE 4 1 2; OPEN LINE 1 4 2", Circuit2)]
    [InlineData("TRIP BUS 'TOWN LV'", "DISCONNECT BUS 5")]
    [InlineData("REMOVE MACHINE * FROM BUS 2", "REMOVE UNIT A FROM BUS 2; TRIP UNIT b AT BUS 2")]
    [InlineData("REMOVE UNIT A FROM BUS 2; ADD UNIT A TO BUS 2; CLOSE LINE FROM 1 TO 2", "")]
    [InlineData("REMOVE SWITCHED SHUNT 2 FROM BUS 5", "REMOVE SWSHUNT FROM BUS 5")]
    [InlineData("RAISE BUS 3 LOAD BY 50%", "CHANGE BUS 3 LOAD BY 50 PERC")]
    [InlineData("SET BUS 4 LOAD TO 150 PERCENT", "INCREASE BUS 4 LOAD BY 50 PERCENT")]
    [InlineData("REDUCE BUS 4 SHUNT BY 5MVar", "ALTER BUS 4 SHUNT BY -5 MVAR")]
    [InlineData("DECREASE BUS 4 LOADQ BY 100%", "SET BUS 4 LOAD TO 0 MVAR")]
    [InlineData("REMOVE LOAD FROM BUS 4", "SET BUS 4 LOAD TO 0 MW")]
    [InlineData("REMOVE LOAD X FROM BUS 3", "")]
    public void Two_ways_to_write_an_event_give_one_outage(string written, string plain) =>
        Assert.Equal(Read(Block(plain)).Single(), Read(Block(written)).Single());

    [Theory]
    [InlineData("SINGLE BRANCH IN AREA 1", "1, 6")]
    [InlineData("SINGLE TIE FROM SUBSYSTEM 'plants'", "2, 4, 5, 7, 12")]
    [InlineData("SING TIES FROM AREA 1 TO ZONE 1 ! a remark; SKIP; 1 TO 4 CKT 2; 2 3; 7 7 7; END", "4, 7, 12")]
    [InlineData("SINGLE BRANCH FROM BUS 8", "8")]
    [InlineData("SINGLE LINE IN AREA 2 IN KVRANGE 100 200", "13, transformer 4-5-6 circuit 1")]
    [InlineData("SINGLE TIE FROM BUS 6", "transformer 4-5-6 circuit 1")]
    [InlineData("SINGLE BUS OUTAGE IN OWNER 7; SINGLE SWSHUNT IN AREAS 1 2", "bus 8, switched shunt at bus 5")]
    [InlineData("PARALLEL BRANCH IN KV 230", "parallel branches 1-4")]
    [InlineData("DOUBLE UNIT IN BUS 2", "unit A at bus 2 + unit B at bus 2")]
    [InlineData("DOUBLE BRANCH IN AREA 1", "branch 1-2 circuit 1 + branch 1-7 circuit 1")]
    [InlineData("BUSDOUBLE TIE FROM BUSES 1 2 TO BUS 3", "branch 2-3 circuit 1 + branch 1-3 circuit PS")]
    [InlineData("CATEGORY 'P'; VALUE 'P1'; END; CONTINGENCY 'A/B' CATEGORY 'P1'; END", "A/B")]
    [InlineData("CONTINGENCY LINE #2 ! a remark; END; DEFAULT DISPATCH; SUBSYSTEM S; END", "LINE #2")]
    public void A_line_lists_what_is_in_service(string con, string expected)
    {
        var outages = Read(con.Replace("; ", "\n"));

        Assert.Equal(expected, string.Join(", ", outages.Select(outage => outage.Name ?? $"{outage.Branches[0] + 1}")));
    }

    [Theory]
    [InlineData("SUBSYSTEM S; ZONE 5; BUSES 1 2; BUS 77; END", "1 2 8")]
    [InlineData("SUBSYSTEM S; JOIN 'G 1'; AREA 2; KVRANGE 200 240; OWNERS 1 6; END; BUS 'HYDRO'; END", "1 3 4")]
    [InlineData("SYSTEM S JOIN AREA 2 KV 115 KV 13.8 END END", "5 6")]
    [InlineData("SUBS S; AREAS 1 1; SKIP BUS 2; EXCEPT; BUS 7; END; SCALE ALL FOR EXPORT; END; END", "1")]
    [InlineData("SUBSYSTEM WEST AREA; BUS 3; END; SUBSYSTEM S; SUBSYSTEM WEST AREA; END", "3")]
    [InlineData("SUBSYSTEM S; PARTICIPATE; BUS 1 250; BUS 2 120; END; END", "1 2")]
    public void A_subsystem_has_its_buses(string sub, string expected)
    {
        var study = Study.Load(Write(scratch, "SINGLE BUS IN SUBSYSTEM S", sub: sub.Replace("; ", "\n")));

        Assert.Equal(expected, string.Join(' ', study.Problem.Outages.Select(outage => outage.Name["bus ".Length..])));
    }

    [Theory]
    [InlineData("SINGLE BRANCH IN AREA 2\nSINGLE UNIT IN BUS 3", "BUS 3", "tiny.con:2: this line gives no outage")]
    [InlineData("SINGLE BUS IN SUBSYSTEM S", "BUS 3\nBUS 33", "tiny.sub:3: the case has no bus 33")]
    [InlineData("SINGLE BUS IN SUBSYSTEM S", "AREA 22\nBUS 3", "tiny.sub:2: the case has no bus of AREA 22")]
    public void A_line_that_takes_nothing_is_named(string con, string conditions, string warning)
    {
        var study = Study.Load(Write(scratch, con, sub: $"SUBSYSTEM S\n{conditions}\nEND"));

        Assert.Contains(study.Problem.Warnings, said => said.Contains(warning));
    }

    [Fact]
    public void Outages_that_share_a_name_are_all_checked()
    {
        string con = Block("TRIP BUS 8") + Block("TRIP LINE 1 2") + Block("OPEN BUS 8") + Block("TRIP LINE 2 3");

        var problem = Study.Load(Write(scratch, con)).Problem;

        Assert.Equal(["X", "X (2)", "X (3)"], problem.Outages.Select(outage => outage.Name));
        Assert.Contains(problem.Warnings, warning => warning.Contains("tiny.con:5: another outage is named 'X'"));
    }

    [Theory]
    [InlineData("TRIP LINE FROM BUS 4 TO BUS 1 CKT 7", "unknown-element", "no branch 4-1 with circuit ID '7'")]
    [InlineData("TRIP LINE FROM BUS 4 TO BUS 1 CKT &2", "unknown-element", "no branch 4-1 with circuit ID '&2'")]
    [InlineData("REMOVE UNIT C FROM BUS 2 DISPATCH; BUS 1 1; END", "unknown-element", "no unit at bus 2 with ID 'C'")]
    [InlineData("DISCONNECT BUS 'NOWHERE 230'", "unknown-element", "no bus named 'NOWHERE 230'")]
    [InlineData("REMOVE LOAD 2 FROM BUS 3", "unknown-element", "no load at bus 3 with ID '2'")]
    [InlineData("REMOVE SHUNT FROM BUS 5", "unknown-element", "no fixed shunt at bus 5")]
    [InlineData("REMOVE SWSHUNT FROM BUS 4", "unknown-element", "no switched shunt at bus 4")]
    [InlineData("SET BUS 3 GENERATION TO 5 MW", "unknown-element", "no unit at bus 3")]
    [InlineData("MOVE 5 MW LOAD FROM BUS 7 TO BUS 3", "unknown-element", "no load at bus 7")]
    [InlineData("BLOCK TWOTERMDC LINK", "unknown-element", "no DC line 'LINK'")]
    [InlineData("CLOSE LINE FROM BUS 5 TO BUS 9", "not-modelled", "energises bus 9")]
    public void An_outage_that_cannot_be_made_is_left_out_and_not_secure(string events, string reason, string cause)
    {
        string con = "CONTINGENCY FINE\nEND\n" + Block($"TRIP LINE 1 2; {events}; TRIP BUS 88");

        var check = Check(Write(scratch, con));

        var excluded = Assert.Single(check.Contingencies.Excluded);
        Assert.Equal(("X", reason, "tiny.con", 5), (excluded.Name, excluded.Reason, excluded.File, excluded.Line));
        Assert.Contains(cause, excluded.Cause);
        Assert.False(Insecurity.IsSecure(check.Solution));
        Assert.StartsWith("NOT SECURE for 1 of 2 outages (1 not ", Summary.Of(check));
        Assert.Contains($"'X', tiny.con:5: {excluded.Cause}", Summary.Of(check));
        Assert.True(Insecurity.IsSecure(Check(Write(scratch, con, "except: {names: [X]}")).Solution));
    }

    [Theory]
    [InlineData("TRIP BUS 88; ISOLATE BRANCH FROM BUS 1 TO BUS 2", "3: OPEN, TRIP")]
    [InlineData("OPENFROM BRANCH FROM BUS 1 TO BUS 2", "2: OPEN, TRIP")]
    [InlineData("TRIP LINE FROM BUS 1 TO BUS 2 CKT 1 2", "2: the end of the line is expected here, and not '2'")]
    [InlineData("TRIP LINE FROM BUS l TO BUS 2", "2: a whole number is expected here, and not 'l'")]
    [InlineData("TRIP BUS 'TOWN'", "2: the case has more than one bus named 'TOWN': 3, 9")]
    [InlineData("SET BUS 3 LOAD TO 5", "2: MW, MVAR or PERCENT is expected here")]
    [InlineData("SET BUS 3 LOAD TO 1e300 PERCENT", "2: 1E+300 is too large")]
    [InlineData("SET BUS 2 GENERATION TO 5 MVAR", "2: a unit's MVAr follow from its voltage control")]
    [InlineData("MOVE 5 MW REACTIVE LOAD FROM BUS 3 TO BUS 4", "2: active power takes MW, and reactive power MVAR")]
    [InlineData("SET BUS 3 LOAD TO 5 MW DISPATCH; BUS 1 -1; END", "3: a factor of DISPATCH must not be negative")]
    [InlineData("TRIP BUS 8; CONTINGENCY Y", "1: this contingency has no END")]
    [InlineData("END; SINGLE BRANCH IN AREA 9", "3: this selects no bus of the case")]
    [InlineData("END; CATEGORY P1; SINGLE BRANCH IN AREA 1", "4: this list of outages is in a block")]
    [InlineData("END; TRIP BUS 8", "3: CONTINGENCY, SINGLE")]
    public void A_statement_that_is_not_understood_is_refused_with_its_line(string events, string message)
    {
        var error = Assert.Throws<InputException>(() => Read(Block(events)));

        Assert.Contains($"tiny.con:{message}", error.Message);
    }

    [Theory, FullSuite]
    [InlineData("con_load_a", 1, 1.0108, 0.9955)]
    [InlineData("con_shunt_a", 1, 1.013, 0.991)]
    [InlineData("con_multisection_a", 1, 1.0025, 0.9943)]
    [InlineData("con_words_a", 1)]
    [InlineData("con_tie_a", 6)]
    [InlineData("sub_forms_a", 3)]
    public void The_reference_lists_give_their_answers(string name, int outages, params double[] atBuses3And5)
    {
        var study = Study.Load(Shared.File($"cases/verdicts/{name}.yaml"));

        Assert.Equal(outages, study.Problem.Outages.Length);
        foreach (var (expected, bus) in atBuses3And5.Zip(StateAfter(study).Buses.Where(bus => bus.Bus is 3 or 5)))
            Assert.Equal(expected, bus.Vm, 1e-4);
    }

    private static CheckResult Check(string path)
    {
        var study = Study.Load(path);
        var solution = study.Check();
        return new CheckResult(solution, ContingencyReport.Of(study.Problem, solution), []);
    }

    private Outage[] Read(string con) => Study.Load(Write(scratch, con)).Spec.Security.Outages;
}
