namespace OpfCluster.Tests.Support;

/// <summary>A PSS/E case of four buses on a strong ring, with a unit at each and 260 MW of load at the last.</summary>
internal static class RingRaw
{
    /// <summary>A machine's four owners, which stand between its BASLOD and its WMOD.</summary>
    private const string Owners = "1,1,0,1,0,1,0,1";

    /// <param name="second">The status and limits of the second unit, from STAT to PB.</param>
    /// <param name="baseLoad">Its BASLOD.</param>
    /// <param name="wind">Its WMOD.</param>
    public static string Case(string second = "1,100,200,0", int baseLoad = 0, int wind = 0) => $"""
        0,100,35,0,1,60


        0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA
        1,'A',230,3
        2,'B',230,2
        3,'C',230,2
        4,'D',230,2
        0
        4,'1',1,1,1,260,0
        0
        0
        1,'1',50,0,200,-200,1,0,0,400,0,1,0,0,1,1,100,200,0
        2,'1',50,0,200,-200,1,0,0,400,0,1,0,0,1,{second},{baseLoad},{Owners},{wind},1
        3,'1',100,0,200,-200,1,0,0,100,0,1,0,0,1,1,100,300,0
        4,'1',60,0,200,-200,1,0,0,100,0,1,0,0,1,1,100,100,0
        0
        1,2,'1',0.0001,0.01
        2,3,'1',0.0001,0.01
        3,4,'1',0.0001,0.01
        4,1,'1',0.0001,0.01
        0
        Q

        """;

    /// <summary>Costs of 10, 5, 30 and 20 $/MWh, with the given dispatch records and tables.</summary>
    public static string Costs(string units, string tables) => $"""
        0
        0
        0
        0
        0
        {units}
        0
        {tables}
        0
        0
        0
        0
        0
        0
        1,'a',0,10,0
        2,'b',0,5,0
        3,'c',0,30,0
        4,'d',0,20,0
        0

        """;
}
