namespace OpfCluster.Grid.Cases.Matpower;

// The zero-based columns of MATPOWER's tables that are read. Its own one-based names are in Matlab.ColumnNames.

internal static class BusColumn
{
    public const int Number = 0;
    public const int Type = 1;
    public const int Pd = 2;
    public const int Qd = 3;
    public const int Gs = 4;
    public const int Bs = 5;
    public const int Area = 6;
    public const int Vm = 7;
    public const int Va = 8;
    public const int BaseKv = 9;
    public const int Zone = 10;
    public const int Vmax = 11;
    public const int Vmin = 12;

    public const int Required = 13;
}

internal static class GenColumn
{
    public const int Bus = 0;
    public const int Pg = 1;
    public const int Qg = 2;
    public const int Qmax = 3;
    public const int Qmin = 4;
    public const int Vg = 5;
    public const int MachineBase = 6;
    public const int Status = 7;
    public const int Pmax = 8;
    public const int Pmin = 9;

    // The capability curve.
    public const int Pc1 = 10;
    public const int Pc2 = 11;
    public const int Qc1Min = 12;
    public const int Qc1Max = 13;
    public const int Qc2Min = 14;
    public const int Qc2Max = 15;

    public const int Required = 10;
    public const int InVersionTwo = 21;
}

internal static class BranchColumn
{
    public const int From = 0;
    public const int To = 1;
    public const int R = 2;
    public const int X = 3;
    public const int B = 4;
    public const int RateA = 5;
    public const int RateB = 6;
    public const int RateC = 7;
    public const int Ratio = 8;
    public const int Shift = 9;
    public const int Status = 10;
    public const int AngleMin = 11;
    public const int AngleMax = 12;

    public const int Required = 11;
    public const int InVersionTwo = 13;
}

internal static class DcColumn
{
    public const int From = 0;
    public const int To = 1;
    public const int Status = 2;
    public const int Pf = 3;
    public const int Qf = 5;
    public const int Qt = 6;
    public const int Vf = 7;
    public const int Vt = 8;
    public const int Pmin = 9;
    public const int Pmax = 10;
    public const int QminFrom = 11;
    public const int QmaxFrom = 12;
    public const int QminTo = 13;
    public const int QmaxTo = 14;
    public const int Loss0 = 15;
    public const int Loss1 = 16;

    public const int Required = 17;
}

internal static class CostColumn
{
    /// <summary>Holds a <see cref="CostModel"/>.</summary>
    public const int Model = 0;
    public const int StartUp = 1;
    public const int ShutDown = 2;

    /// <summary>Holds the number of points, or of coefficients.</summary>
    public const int Count = 3;
    public const int FirstParameter = 4;

    public const int Required = 4;
}

internal static class CostModel
{
    /// <summary>The parameters are pairs of an output and its cost.</summary>
    public const int PiecewiseLinear = 1;

    /// <summary>The parameters are coefficients, from the highest power down.</summary>
    public const int Polynomial = 2;
}
