namespace OpfCluster.Tests.Support;

/// <summary><see cref="TinyRaw"/> with all that a <c>.con</c> file can name, and studies of it.</summary>
internal static class ListedCase
{
    /// <summary>
    /// Bus 3 has two loads and a third that is off, and bus 4 two fixed shunts. The line from 2 to 3 has a second
    /// circuit that is open, and that from 1 to 4 a third in two sections. Bus 8 hangs on bus 4, with an open tie to 3.
    /// Bus 9 is dead.
    /// </summary>
    public static string Raw { get; } = TinyRaw.Case
        .Replace("0 / END OF BUS DATA", """
            7,'MIDPOINT', 230, 1, 1, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
            8,'FARM', 230, 1, 2, 5, 7, 1, 0, 1.08, 0.94, 1.10, 0.91
            9,'TOWN', 115, 4, 2, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91
            0 / END OF BUS DATA
            """)
        .Replace("3,'1',1,2,1, 80, 25", """
            3,'1',1,2,1, 60, 20
            3,'M',1,2,1, 15, 3, 0, 0, 5, -2
            3,'X',0,2,1, 9, 4
            8,'1',1,2,1, 12, 3
            """)
        .Replace("0 / END OF FIXED SHUNT DATA", "4,'1',1, 0, 6\n4,'2',1, 0, 4\n0 / END OF FIXED SHUNT DATA")
        .Replace("0 / END OF BRANCH DATA", """
            1, 7,'1', 0.004, 0.09, 0.02, 150, 170, 190
            7, 4,'1', 0.004, 0.09, 0.02, 150, 170, 190
            4, 8,'1', 0.004, 0.05, 0.01, 50, 50, 50
            3, 8,'NO', 0.004, 0.05, 0.01, 10, 10, 10, 0, 0, 0, 0, 0
            2, 3,'2', 0.010, 0.06, 0.02, 150, 170, 190, 0, 0, 0, 0, 0
            5, 9,'1', 0.010, 0.06, 0.02, 150, 170, 190, 0, 0, 0, 0, 0
            0 / END OF BRANCH DATA
            """)
        .Replace("0 / END OF VSC DC LINE DATA", """
            'LINK', 1, 1
            1, 1, 2, 200, 1, 0, 0, 0, 50, 0, 1, 20, -20
            4, 2, 2, 10, 1, 0, 0, 0, 50, 0, 1, 20, -20
            0 / END OF VSC DC LINE DATA
            """)
        .Replace("0 / END OF MULTI-SECTION LINE DATA", "1, 4, '&1', 1, 7\n0 / END OF MULTI-SECTION LINE DATA");

    /// <summary>One contingency, X, whose events stand on the lines from 2 on. Semicolons part them here.</summary>
    public static string Block(string events) => $"CONTINGENCY X\n{events.Replace("; ", "\n")}\nEND\nEND\n";

    /// <summary>Writes a study of some outages, with more keys for its <c>security</c> and for its top.</summary>
    public static string Write(
        Scratch scratch, string con, string security = "response: automatic", string top = "", string sub = null)
    {
        string path = TinyRaw.Study(scratch, $"security: {{file: [tiny.con, tiny.sub], {security}}}\n{top}", Raw, con);
        scratch.Write("tiny.sub", sub ?? TinyRaw.Subsystems);
        return path;
    }

    /// <summary>The state of the case's own setting after the first outage.</summary>
    public static StateAfterOutage StateAfter(Study study, int? scenario = null)
    {
        var (evaluator, certifier) = study.Given(solutionPath: null, scenario);
        return evaluator.Use(new OutageView(certifier, place: 0));
    }
}
