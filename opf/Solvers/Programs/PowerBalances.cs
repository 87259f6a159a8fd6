using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// What each node feeds into the network, plus its load, less its units' output: active at 2i, and reactive at 2i + 1.
/// They stand first in a program, so their multipliers are the nodal prices.
/// </summary>
internal sealed class PowerBalances(GridModel model, FullSpace space) : ConstraintGroup
{
    private readonly double[] susceptance = model.Susceptance;

    public override int Count => 2 * model.Size;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(VariableState state, Span<double> values)
    {
        double[] x = state.X;
        for (int node = 0; node < model.Size; node++)
        {
            double squared = state.SquaredVoltage(node);
            values[2 * node] = model.CaseLoad[2 * node] + model.Conductance[node] * squared;
            values[2 * node + 1] = model.CaseLoad[2 * node + 1] - susceptance[node] * squared;
        }
        foreach (int row in model.ClosedBranches)
        {
            ref readonly var branch = ref model.Branches[row];
            Complex from = state.End(row, toEnd: false).Value, to = state.End(row, toEnd: true).Value;
            values[2 * branch.From] += from.Real;
            values[2 * branch.From + 1] += from.Imaginary;
            values[2 * branch.To] += to.Real;
            values[2 * branch.To + 1] += to.Imaginary;
        }
        foreach (var (node, variable, isInjection) in space.Shunts)
            values[2 * node + 1] -= x[variable] * (isInjection ? 1 : state.SquaredVoltage(node));
        foreach (int unit in model.RunningUnits)
            values[2 * model.Units[unit].Node] -= state.ActiveOutput(unit);
        foreach (int load in model.DispatchableLoads)
            values[2 * model.Units[load].Node + 1] -= model.Units[load].ReactivePerActive * x[space.Output[load]];
        foreach (int node in model.UnitNodes)
            values[2 * node + 1] -= x[space.Reactive[node]];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        var jacobian = writer.Jacobian;
        for (int node = 0; node < model.Size; node++)
        {
            // A shunt takes a constant times e^2v, so each derivative doubles it.
            int v = FullSpace.LogVoltage(node);
            double active = 2 * model.Conductance[node] * state.SquaredVoltage(node);
            double reactive = -2 * susceptance[node] * state.SquaredVoltage(node);
            if (model.Conductance[node] != 0)
                jacobian.Add(2 * node, v, active);
            if (susceptance[node] != 0)
                jacobian.Add(2 * node + 1, v, reactive);
            writer.Diagonal[v] += 2 * (multipliers[2 * node] * active + multipliers[2 * node + 1] * reactive);
        }
        foreach (int row in model.ClosedBranches)
        {
            for (int side = 0; side < 2; side++)
            {
                var end = state.End(row, toEnd: side == 1);
                int node = end.IsToEnd ? model.Branches[row].To : model.Branches[row].From;
                writer.AddSlope(2 * node, row, end.Slope(new Complex(1, 0)));
                writer.AddSlope(2 * node + 1, row, end.Slope(new Complex(0, 1)));
                end.AddCurvature(new(multipliers[2 * node], multipliers[2 * node + 1]), ref writer.OfBranch[row]);
            }
        }
        DifferentiateShunts(state, multipliers, writer);
        foreach (int unit in model.RunningUnits)
            jacobian.Add(2 * model.Units[unit].Node, space.Output[unit], -1);
        foreach (var follower in model.Followers)
            jacobian.Add(2 * model.Units[follower.Unit].Node, space.Output[follower.Leader], -follower.Slope);
        foreach (int load in model.DispatchableLoads)
            jacobian.Add(2 * model.Units[load].Node + 1, space.Output[load], -model.Units[load].ReactivePerActive);
        foreach (int node in model.UnitNodes)
            jacobian.Add(2 * node + 1, space.Reactive[node], -1);
    }

    private void DifferentiateShunts(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        foreach (var (node, variable, isInjection) in space.Shunts)
        {
            int balance = 2 * node + 1, v = FullSpace.LogVoltage(node);
            double bySetting = isInjection ? -1 : -state.SquaredVoltage(node);
            writer.Jacobian.Add(balance, variable, bySetting);
            if (isInjection)
                continue;
            double byVoltage = 2 * state.X[variable] * bySetting;
            writer.Jacobian.Add(balance, v, byVoltage);
            writer.Diagonal[v] += 2 * multipliers[balance] * byVoltage;
            writer.Hessian.Add(variable, v, 2 * multipliers[balance] * bySetting);
        }
    }
}
