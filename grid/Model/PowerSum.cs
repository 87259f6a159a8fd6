namespace OpfCluster.Grid.Model;

/// <summary>Stored in studies by number, so members are only ever added at the end.</summary>
internal enum PowerKind
{
    Output = 1,
    ActiveLoad = 2,
    ReactiveLoad = 3,
    Conductance = 4,
    Susceptance = 5,
}

/// <summary>
/// A power that a flow takes as given, in MW or MVAr: a unit's output, or a bus's load or shunt, by the row of that.
/// </summary>
internal readonly record struct PowerInput(PowerKind Kind, int Row)
{
    public bool IsActive() => Kind is PowerKind.Output or PowerKind.ActiveLoad or PowerKind.Conductance;

    public double In(Network network) => Kind switch
    {
        PowerKind.Output => network.Generators[Row].Pg,
        PowerKind.ActiveLoad => network.Buses[Row].Pd,
        PowerKind.ReactiveLoad => network.Buses[Row].Qd,
        PowerKind.Conductance => network.Buses[Row].Gs,
        _ => network.Buses[Row].Bs,
    };
}

internal readonly record struct PowerTerm(PowerInput Input, double Factor);

/// <summary>
/// A power that depends on the intact state: a constant, plus factors on its inputs. "Half of what this unit gives" is
/// one, and holds for whatever setting or scenario the outage strikes.
/// </summary>
internal sealed record PowerSum(double Constant, PowerTerm[] Terms)
{
    /// <summary>What is left of shares that cancel.</summary>
    private const double RoundOff = 1e-12;

    public static PowerSum Zero { get; } = new(0, []);

    public static implicit operator PowerSum(double constant) => new(constant, []);

    public static implicit operator PowerSum(PowerInput input) => new(0, [new PowerTerm(input, 1)]);

    public static PowerSum operator *(double factor, PowerSum sum) => Collect(
        factor * sum.Constant, sum.Terms.Select(term => term with { Factor = factor * term.Factor }));

    public static PowerSum operator +(PowerSum left, PowerSum right) =>
        Collect(left.Constant + right.Constant, [.. left.Terms, .. right.Terms]);

    public static PowerSum operator -(PowerSum left, PowerSum right) => left + -1 * right;

    public static PowerSum Of(IEnumerable<PowerSum> parts) => parts.Aggregate(Zero, (sum, part) => sum + part);

    /// <summary>Its value at the case's own setting.</summary>
    public double In(Network network) => Constant + Terms.Sum(term => term.Factor * term.Input.In(network));

    public bool Equals(PowerSum? other) =>
        other is not null && Constant == other.Constant && Terms.SequenceEqual(other.Terms);

    public override int GetHashCode() => HashCode.Combine(Constant, Terms.Length);

    private static PowerSum Collect(double constant, IEnumerable<PowerTerm> terms)
    {
        var collected = terms
            .GroupBy(term => term.Input, (input, alike) => new PowerTerm(input, alike.Sum(term => term.Factor)))
            .Where(term => Math.Abs(term.Factor) > RoundOff)
            .OrderBy(term => (term.Input.Kind, term.Input.Row));
        return new PowerSum(Math.Abs(constant) > RoundOff ? constant : 0, [.. collected]);
    }
}
