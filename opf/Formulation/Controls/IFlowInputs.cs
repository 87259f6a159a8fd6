namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>What controls can change in one power flow, in p.u.</summary>
internal interface IFlowInputs
{
    ref double Schedule(int unit);

    ref double SetPoint(int node);

    ref double InverseRatio(int branch);

    ref double Susceptance(int node);

    /// <summary>The part of that which is the case's own switched shunt.</summary>
    ref double BankSetting(int node);

    ref double ActiveLoad(int node);

    ref double ReactiveLoad(int node);

    /// <summary>1 for a branch that is closed, and 0 for an open one.</summary>
    ref double Status(int branch);

    void SetShift(int branch, double degrees);

    /// <summary>After an outage. The units' response covers what the outage took on top of this.</summary>
    void Redispatch(int unit, double change);

    /// <summary>Changes where the solution starts from.</summary>
    void ScaleVoltage(int node, double factor);
}
