using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Search.Nonlinear;

namespace OpfCluster.Opf.Solvers;

/// <summary>
/// A <see cref="ReducedProgram"/> in terms of controls. Values of a few can be compared on it without a power flow,
/// with all other controls optimised anew around each.
/// </summary>
internal sealed class SensitivityModel
{
    private readonly Control[] controls;
    private readonly double[] centre;

    /// <summary>The controls that are not fixed, the moved ones first.</summary>
    private readonly int[] free;
    private readonly ReducedProgram program;

    /// <param name="block">The program, in which the moved controls are free.</param>
    /// <param name="optimum">Its optimum.</param>
    /// <param name="moved">The controls that may be held.</param>
    public SensitivityModel(StateBlock block, PrimalDual optimum, int[] moved)
    {
        controls = block.Problem.Controls.All;
        centre = block.Solve.Iterate.Setting;
        bool[] isFixed = block.Solve.Problem.Fixed;
        free = [.. moved.Union(Enumerable.Range(0, isFixed.Length).Where(j => !isFixed[j]))];
        int[] variables = Array.ConvertAll(free, j => block.Problem.Space.OfControl[j]);
        program = new ReducedProgram(block, optimum, variables, moved.Length);
    }

    /// <summary>The goal's value at the last minimum, less a constant.</summary>
    public double Value => program.Value;

    /// <summary>Holds a moved control at a value.</summary>
    public void Hold(int control, double value)
    {
        double variable = controls[control].VariableOf(value);
        program.Bound(Array.IndexOf(free, control), variable, variable);
    }

    public void Minimise() => program.Minimise();

    /// <summary>At the last minimum.</summary>
    public double ValueOf(int control) =>
        controls[control].Clamp(controls[control].ValueOf(program.ValueOf(Array.IndexOf(free, control))));

    public double[] Setting() => [.. centre.Select((value, j) => free.Contains(j) ? ValueOf(j) : value)];

    /// <summary>Holds a control at another value, if that gains enough. Otherwise nothing changes.</summary>
    public bool TryMove(int control, double value, double leastGain) =>
        program.TryMove(Array.IndexOf(free, control), controls[control].VariableOf(value), leastGain);

    /// <summary>The way that a held control would go from the last minimum, were it let go: 1, -1 or 0.</summary>
    public int DescentDirection(int control) => Math.Sign(program.Pull(Array.IndexOf(free, control)));
}
