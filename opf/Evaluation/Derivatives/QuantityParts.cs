using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>Finds who knows what a quantity is made of.</summary>
internal static class QuantityParts
{
    /// <summary>Across a reactance of 0.1 p.u., a p.u. of voltage drives ten of power.</summary>
    public const double RecoveryScale = 10;

    public static Part[] PartsOf(this OpfProblem problem, Quantity quantity, GridState state) => quantity.Role switch
    {
        QuantityRole.Limit => problem.LimitsAfter(state.Outage).FamilyOf(quantity).Parts(state, quantity),
        QuantityRole.Stress => [.. OutageStress.Parts(problem.Model, state)],
        QuantityRole.Regulation => ReactiveLimits.PartsOfRegulator(problem.Model, state, quantity),
        QuantityRole.Governor => [Part.ActiveOutput(quantity.Index, quantity.Sign)],
        QuantityRole.BusRecovery =>
        [
            Part.Voltage(quantity.Index, RecoveryScale * quantity.Sign),
            Part.IntactVoltage(quantity.Index, -RecoveryScale * quantity.Sign),
        ],
        QuantityRole.ReactiveDemand => Array.ConvertAll(problem.Model.UnitNodes, node => Part.ReactiveOutput(node, 1)),
        QuantityRole.Objective => problem.Objectives[quantity.Family].SmoothParts(state),
        QuantityRole.Term => problem.Objectives[quantity.Family].PartsOf(quantity),
        _ => [],
    };

    /// <inheritdoc cref="FullSpace.InVariables"/>
    public static Part[] VariablePartsOf(this OpfProblem problem, Quantity quantity, GridState state) =>
        problem.Space.InVariables(problem.PartsOf(quantity, state));
}
