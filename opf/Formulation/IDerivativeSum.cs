namespace OpfCluster.Opf.Formulation;

/// <summary>
/// How a limit or an objective gives its derivatives: it adds up the parts of the state that it is made of, each with a
/// weight. Whoever implements this knows those parts' first or second derivatives, so a family never meets a Jacobian.
/// </summary>
internal interface IDerivativeSum
{
    /// <summary>Adds weight·|V| at a node.</summary>
    void AddVoltage(int node, double weight);

    /// <summary>Adds a function of ln|V| at a node, by its first and second derivative.</summary>
    void AddFunctionOfLogVoltage(int node, double slope, double curvature);

    /// <summary>Adds weight·θ at a node.</summary>
    void AddAngle(int node, double weight);

    /// <summary>Adds weight·|S| at one end of a branch.</summary>
    void AddApparentPower(int branch, bool toEnd, double weight);

    /// <summary>Adds weight·|S|/|V| at one end of a branch that has no tap changer.</summary>
    void AddCurrent(int line, bool toEnd, double weight);

    /// <summary>Adds a function of a unit's active output, by its first and second derivative.</summary>
    void AddActiveOutput(int unit, double slope, double curvature = 0);

    /// <summary>Adds a function of the reactive output of a node's units, by its first and second derivative.</summary>
    void AddReactiveOutput(int node, double slope, double curvature = 0);

    /// <summary>Adds weight·L at a load bus.</summary>
    void AddLIndex(int node, double weight);
}
