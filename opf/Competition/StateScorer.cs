using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Competition;

/// <summary>
/// The competition's penalty of a state as it is written: on each bus's active and reactive mismatch, and on each
/// branch's overload at its worse end. It goes by the case's own data, and trusts no power flow.
/// </summary>
internal sealed class StateScorer(Network network, Topology topology)
{
    private readonly Tariff tariff = Tariff.OfCompetition(weight: 1, network.BaseMva);
    private readonly Admittances[] admittances = [.. network.Branches.Select(AdmittancesOf)];

    /// <summary>In $/h, before the state's weight.</summary>
    /// <param name="state">The state.</param>
    /// <param name="outage">Null for the intact one.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Penalty(WrittenState state, Outage? outage)
    {
        double mva = network.BaseMva;
        var voltages = new Complex[state.Vm.Length];
        var mismatches = new Complex[state.Vm.Length];
        for (int row = 0; row < voltages.Length; row++)
        {
            var bus = network.Buses[row];
            voltages[row] = Complex.FromPolarCoordinates(state.Vm[row], double.DegreesToRadians(state.Va[row]));
            var shunt = new Complex(bus.Gs, -bus.Bs - state.Shunt[row]) * state.Vm[row] * state.Vm[row];
            mismatches[row] = -(new Complex(bus.Pd, bus.Qd) + shunt) / mva;
        }
        for (int unit = 0; unit < state.Pg.Length; unit++)
            mismatches[topology.UnitBus[unit]] += new Complex(state.Pg[unit], state.Qg[unit]) / mva;

        double penalty = 0;
        for (int row = 0; row < admittances.Length; row++)
        {
            var branch = network.Branches[row];
            if (!branch.InService || (outage is not null && outage.Branches.AsSpan().Contains(row)))
                continue;
            int from = topology.From[row], to = topology.To[row];
            var y = admittances[row];
            Complex atFrom = voltages[from] * Complex.Conjugate(y.FromFrom * voltages[from] + y.FromTo * voltages[to]);
            Complex atTo = voltages[to] * Complex.Conjugate(y.ToFrom * voltages[from] + y.ToTo * voltages[to]);
            mismatches[from] -= atFrom;
            mismatches[to] -= atTo;

            double rating = (outage is null ? branch.RateA : branch.RateC) / mva;
            bool isLine = branch.Ratio == 0;
            double overFrom = Size(atFrom) - rating * (isLine ? state.Vm[from] : 1);
            double overTo = Size(atTo) - rating * (isLine ? state.Vm[to] : 1);
            penalty += tariff.Charge(Math.Max(overFrom, overTo));
        }
        foreach (var mismatch in mismatches)
            penalty += tariff.Charge(Math.Abs(mismatch.Real)) + tariff.Charge(Math.Abs(mismatch.Imaginary));
        return penalty;
    }

    public double Cost(WrittenState intact) => network.Generators
        .Select((unit, row) => unit.InService ? unit.Cost!.At(intact.Pg[row]) : 0)
        .Sum();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Size(Complex power) => Math.Sqrt(power.Real * power.Real + power.Imaginary * power.Imaginary);

    private static Admittances AdmittancesOf(Branch branch)
    {
        Complex series = 1 / new Complex(branch.R, branch.X);
        Complex own = series + new Complex(0, branch.B / 2);
        Complex magnetising = branch.FromShunt is { } shunt ? new Complex(shunt.G, shunt.B) : 0;
        double ratio = branch.EffectiveRatio;
        var tap = Complex.FromPolarCoordinates(ratio, double.DegreesToRadians(branch.Shift));
        return new Admittances(
            own / (ratio * ratio) + magnetising, -series / Complex.Conjugate(tap), -series / tap, own);
    }

    private readonly record struct Admittances(Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo);
}
