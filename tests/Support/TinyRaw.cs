namespace OpfCluster.Tests.Support;

/// <summary>A small PSS/E case, with files that go with it.</summary>
internal static class TinyRaw
{
    /// <summary>
    /// A 230 kV ring with a phase shifter as its chord, a tap changer to a 115 kV load, and a three-winding
    /// transformer. Buses start on line 4, and lines on 20.
    /// </summary>
    public const string Case = """
        0, 100.0, 33, 0, 1, 60.0 / made up
        A valley
        with two plants
        1,'HYDRO', 230, 3, 1, 1, 1, 1.02, 0, 1.08, 0.94, 1.10, 0.91
        2,'=GAS, TWO', 230, 2, 1, 1, 1, 1.01, 0, 1.08, 0.94, 1.10, 0.91
        3,'TOWN', 230, 1, 2, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
        4,'MILL', 230, 1, 2, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
        5,'TOWN LV', 115, 1, 2, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
        6,'TERTIARY', 13.8, 1, 2, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
        0 / END OF BUS DATA
        3,'1',1,2,1, 80, 25
        4,'1',1,2,1, 40, 10
        5,'1',1,2,1, 30, 12
        0 / END OF LOAD DATA
        0 / END OF FIXED SHUNT DATA
        1,'1', 90, 0, 150, -100, 1.02, 0, 200, 0, 1, 0, 0, 1, 1, 100, 250, 0
        2,'A', 30, 0, 50, -50, 1.01, 0, 100, 0, 1, 0, 0, 1, 1, 100, 120, 0
        2,'B', 30, 0, 50, -50, 1.01, 0, 100, 0, 1, 0, 0, 1, 1, 100, 120, 0
        0 / END OF GENERATOR DATA
        1, 2,'1', 0.010, 0.08, 0.02, 150, 170, 190
        2, 3,'1', 0.010, 0.06, 0.02, 150, 170, 190
        3, 4,'1', 0.010, 0.07, 0.02, 150, 170, 190, 0, -0.02
        4, 1,'1', 0.004, 0.09, 0.02, 150, 170, 190
        4, 1,'2', 0.004, 0.09, 0.02, 150, 170, 190
        0 / END OF BRANCH DATA
        1, 3, 0,'PS', 1, 1, 1, 0, 0, 2, 'SHIFTER', 1
        0.002, 0.07, 100
        1, 0, 2, 120, 140, 150, 3, 0, 15, -15, 50, 40, 31
        1, 0
        3, 5, 0,'1', 1, 1, 1, 0.001, -0.004, 2, 'TAP', 1
        0.003, 0.10, 100
        1, 0, 0, 80, 90, 100, 1, 5, 1.1, 0.9, 1.05, 1.0, 17
        1, 0
        4, 5, 6,'1', 1, 1, 1, 0, 0, 2, 'THREE', 1
        0.003, 0.12, 100, 0.004, 0.2, 100, 0.004, 0.25, 100, 1, 0
        1, 0, 0, 80, 90, 100
        1, 0, 0, 80, 90, 100
        1, 0, 0, 20, 20, 20
        0 / END OF TRANSFORMER DATA
        0 / END OF AREA DATA
        0 / END OF TWO-TERMINAL DC DATA
        0 / END OF VSC DC LINE DATA
        0 / END OF IMPEDANCE CORRECTION DATA
        0 / END OF MULTI-TERMINAL DC DATA
        0 / END OF MULTI-SECTION LINE DATA
        0 / END OF ZONE DATA
        0 / END OF INTER-AREA TRANSFER DATA
        0 / END OF OWNER DATA
        0 / END OF FACTS DEVICE DATA
        5, 1, 0, 1, 1.05, 1.0, 0, 100, '', 5, 4, 5
        0 / END OF SWITCHED SHUNT DATA
        Q

        """;

    public const string Contingencies = """
        COM both circuits share a tower
        CONTINGENCY 'TOWER 4-1'
          OPEN BRANCH FROM BUS 4 TO BUS 1 CKT 1
          trip line from bus 1 to 4 circuit '2' / the short form
        END
        CONTINGENCY GAS_B
          REMOVE UNIT B FROM BUS 2
        END
        CONTINGENCY THREE
          OPEN BRANCH FROM BUS 4 TO BUS 5 TO BUS 6 CKT 1
        END
        CONTINGENCY NOTHING
        END
        SINGLE UNIT IN SUBSYSTEM PLANTS
        # buses go by their numbers anyway
        BUSNUMBERS
        END

        """;

    public const string Subsystems = "SUBSYSTEM PLANTS\n  AREA 1\nEND\nEND\n";

    /// <summary>Writes a study of it, beside all its files. The study's own text starts on line 2.</summary>
    public static string Study(Scratch scratch, string yaml = "", string raw = Case, string con = Contingencies)
    {
        scratch.Write("tiny.raw", raw);
        scratch.Write("tiny.con", con);
        scratch.Write("tiny.sub", Subsystems);
        return scratch.Write("study.yaml", "case: tiny.raw\n" + yaml);
    }
}
