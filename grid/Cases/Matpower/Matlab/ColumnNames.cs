namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>The constants that MATPOWER's <c>idx_*</c> functions return, in their order.</summary>
internal static class ColumnNames
{
    public static readonly Dictionary<string, (string Name, int Value)[]> ByFunction = new()
    {
        ["idx_bus"] =
        [
            .. From(1, "PQ PV REF NONE"),
            .. From(1, "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"),
        ],
        ["idx_gen"] =
        [
            .. From(1, "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN"),
            .. From(22, "MU_PMAX MU_PMIN MU_QMAX MU_QMIN"),
            .. From(11, "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"),
        ],
        ["idx_brch"] =
        [
            .. From(1, "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
            .. From(14, "PF QF PT QT MU_SF MU_ST"),
            .. From(12, "ANGMIN ANGMAX"),
            .. From(20, "MU_ANGMIN MU_ANGMAX"),
        ],
        ["idx_cost"] = [.. From(1, "PW_LINEAR POLYNOMIAL"), .. From(1, "MODEL STARTUP SHUTDOWN NCOST COST")],
        ["idx_ct"] =
        [
            .. From(1, "CT_LABEL CT_PROB CT_TABLE"),
            .. From(1, "CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH"),
            .. From(4, "CT_ROW CT_COL CT_CHGTYPE"),
            .. From(1, "CT_REP CT_REL CT_ADD"),
            ("CT_NEWVAL", 7),
            .. From(7, "CT_TLOAD CT_TAREALOAD"),
            .. From(1, "CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P"),
            .. From(9, "CT_TGENCOST CT_TAREAGENCOST"),
            ("CT_MODCOST_F", -1),
            ("CT_MODCOST_X", -2),
        ],
    };

    private static IEnumerable<(string, int)> From(int first, string names) =>
        names.Split(' ').Select((name, i) => (name, first + i));
}
