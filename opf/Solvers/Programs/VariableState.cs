using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>The intact state that a point of the full space describes. Its power need not balance.</summary>
internal sealed class VariableState(GridModel model, FullSpace space) : GridState
{
    private readonly Complex[] voltages = new Complex[model.Size];
    private readonly double[] magnitudes = new double[model.Size];
    private readonly double[] inverseRatios = [.. model.Network.Branches.Select(branch => 1 / branch.EffectiveRatio)];
    private readonly Terms[] terms = new Terms[model.Branches.Length];

    public GridModel Model => model;

    /// <summary>The point. A program may have variables of its own after those of the full space.</summary>
    public double[] X { get; private set; } = [];

    public override Outage? Outage => null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveTo(double[] x)
    {
        X = x;
        for (int node = 0; node < voltages.Length; node++)
        {
            var (sine, cosine) = Math.SinCos(x[FullSpace.Angle(node)]);
            magnitudes[node] = Math.Exp(x[FullSpace.LogVoltage(node)]);
            voltages[node] = new Complex(magnitudes[node] * cosine, magnitudes[node] * sine);
        }
        foreach (int row in model.ClosedBranches)
        {
            ref readonly var branch = ref model.Branches[row];
            double inverseRatio = space.Tap[row] == FullSpace.None ? inverseRatios[row] : Math.Exp(-x[space.Tap[row]]);
            double from = magnitudes[branch.From] * inverseRatio, to = magnitudes[branch.To];
            Complex product = voltages[branch.From] * Complex.Conjugate(voltages[branch.To]) * inverseRatio;
            if (space.Shift[row] != FullSpace.None)
                product *= branch.Shift * Complex.FromPolarCoordinates(1, -x[space.Shift[row]]);
            Complex atBus = SquaredVoltage(branch.From) * branch.AtFromBus;
            terms[row] = new Terms(
                FromFrom: Complex.Conjugate(from * from * branch.FromFrom + atBus),
                FromTo: product * Complex.Conjugate(branch.FromTo),
                ToFrom: Complex.Conjugate(product * branch.ToFrom),
                ToTo: to * to * Complex.Conjugate(branch.ToTo));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public EndPower End(int branch, bool toEnd)
    {
        ref readonly var of = ref terms[branch];
        return toEnd ? new EndPower(of.ToTo, of.ToFrom, toEnd) : new EndPower(of.FromFrom, of.FromTo, toEnd);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Magnitude(int node) => magnitudes[node];

    /// <summary>As a power flow takes them.</summary>
    public double[] Voltages() => [.. MemoryMarshal.Cast<Complex, double>(voltages)];

    public override Complex Voltage(int node) => voltages[node];

    public override double SquaredVoltage(int node) => magnitudes[node] * magnitudes[node];

    public override bool Regulates(int node) => model.Schemes.HasSetPoint(node);

    public override double ApparentPower(int branch, bool toEnd) => End(branch, toEnd).Value.Magnitude;

    public override double ActiveFlow(int branch) => End(branch, toEnd: false).Value.Real;

    public override double ActiveOutput(int unit) => model.FollowerOf[unit] is { } follower
        ? X[space.Output[unit]] + follower.At(X[space.Output[follower.Leader]])
        : X[space.Output[unit]];

    public override double Setting(int control) => space.Controls[control].ValueOf(X[space.OfControl[control]]);

    public override double ReactiveOutput(int node) => X[space.Reactive[node]];

    public override double ReactiveLimit(int node, bool upper)
    {
        double limit = 0;
        foreach (int unit in model.UnitsAt[node])
            limit += upper ? model.Units[unit].Qmax : model.Units[unit].Qmin;
        return limit;
    }

    public override double RegulatorOutput(int node) => model.Schemes.PlantsOf(node).Sum(ReactiveOutput);

    public override double RegulatorLimit(int node, bool upper) =>
        model.Schemes.PlantsOf(node).Sum(plant => ReactiveLimit(plant, upper));

    public override int Slack(int island) => model.Roles.Slacks[island];

    public override double LIndex(int node) => throw new NotSupportedException("An L-index is a modelled row.");

    private readonly record struct Terms(Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo);
}
