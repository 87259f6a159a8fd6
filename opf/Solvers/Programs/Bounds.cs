using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The bounds of a program's variables: the controls' ranges, and the limits that are on one variable.
/// </summary>
internal sealed class Bounds
{
    private readonly FullSpace space;

    /// <param name="problem">The problem.</param>
    /// <param name="isFixed">Which controls stay where they start.</param>
    /// <param name="start">The start, with every variable of the program.</param>
    public Bounds(OpfProblem problem, bool[] isFixed, VariableState start)
    {
        var model = problem.Model;
        space = problem.Space;
        Lower = new double[start.X.Length];
        Upper = new double[start.X.Length];
        Array.Fill(Lower, double.NegativeInfinity, 0, space.Count);
        Array.Fill(Upper, double.PositiveInfinity);

        double widest = Math.Log(WidestVoltageFactor);
        for (int node = 0; node < model.Size; node++)
        {
            Set(FullSpace.LogVoltage(node), -widest, widest);
            if (model.IsLive(node))
                continue;
            Fix(FullSpace.Angle(node), start.X[FullSpace.Angle(node)]);
            Fix(FullSpace.LogVoltage(node), start.X[FullSpace.LogVoltage(node)]);
        }
        foreach (int node in model.UnitNodes.Where(node => !model.Regulates(node)))
            Fix(space.Reactive[node], start.ReactiveLimit(node, upper: false));
        foreach (int converter in model.Followers.Select(follower => follower.Unit).Except(model.Roles.Slacks))
            Fix(space.Output[converter], 0);

        foreach (var (j, control) in problem.Controls.All.Index())
        {
            int variable = space.OfControl[j];
            if (j < isFixed.Length && isFixed[j])
                Fix(variable, start.X[variable]);
            else
                Set(variable, control.VariableOf(control.Min), control.VariableOf(control.Top));
        }
    }

    public double[] Lower { get; }
    public double[] Upper { get; }

    /// <summary>The limits that have become bounds.</summary>
    public List<BoundLimit> Limits { get; } = [];

    public bool IsFree(int variable) => Lower[variable] < Upper[variable];

    /// <summary>Holds a limit on one part as a bound. False if that would leave its variable no value at all.</summary>
    public bool TryTighten(Quantity limit, Part part, double bound)
    {
        int variable = space.VariableOf(part);
        bool isUpper = part.Slope > 0;
        bool isVoltage = part.Kind == PartKind.Voltage;
        double value = isVoltage ? Math.Log(Math.Max(bound, 0)) : bound;
        if (isUpper ? value < Lower[variable] : value > Upper[variable])
            return false;

        double[] side = isUpper ? Upper : Lower;
        if (isUpper ? value >= side[variable] : value <= side[variable])
            return true;
        side[variable] = value;
        Limits.Add(new BoundLimit(limit, variable, isUpper, value, isVoltage ? bound : 1));
        return true;
    }

    /// <summary>Keeps a margin inside a limit on one part, unless that would leave its variable no room.</summary>
    public void Keep(Part part, double bound, double width)
    {
        int variable = space.VariableOf(part);
        double kept = bound - Math.CopySign(width, part.Slope);
        double value = part.Kind == PartKind.Voltage ? Math.Log(kept) : kept;
        if (Lower[variable] < value && value < Upper[variable])
            (part.Slope > 0 ? Upper : Lower)[variable] = value;
    }

    private void Fix(int variable, double value) => Set(variable, value, value);

    private void Set(int variable, double lower, double upper)
    {
        Lower[variable] = lower;
        Upper[variable] = upper;
    }
}

/// <summary>A limit as the bound of a variable, and what its excess gains for each unit of that variable.</summary>
internal readonly record struct BoundLimit(Quantity Limit, int Variable, bool IsUpper, double Value, double Slope);
