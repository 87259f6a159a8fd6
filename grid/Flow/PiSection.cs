using System.Numerics;

namespace OpfCluster.Grid.Flow;

/// <summary>A branch in per unit between two nodes, with the admittance entries that it adds to.</summary>
/// <param name="From">The node at the tap's end.</param>
/// <param name="To">The other node.</param>
/// <param name="Series">The series admittance.</param>
/// <param name="FromShunt">Half the charging, as an admittance to the ground behind the ideal transformer.</param>
/// <param name="ToShunt">The admittance to the ground at the other end, with the other half.</param>
/// <param name="Shift">The phase shift, as a number of size 1.</param>
/// <param name="Forward">The entry (from, to) of the admittance matrix.</param>
/// <param name="Backward">The entry (to, from).</param>
internal readonly record struct PiSection(
    int From, int To, Complex Series, Complex FromShunt, Complex ToShunt, Complex Shift, int Forward, int Backward)
{
    /// <summary>
    /// A reactor or a magnetising admittance on the bus's side of the ratio. Derivatives take it as if it were behind,
    /// which errs only in the slope by the tap, and by about a thousandth of that.
    /// </summary>
    public Complex AtFromBus { get; init; }

    /// <summary>The entry (from, from) at a ratio of 1.</summary>
    public Complex FromFrom { get; } = Series + FromShunt;

    /// <summary>The entry (to, to).</summary>
    public Complex ToTo { get; } = Series + ToShunt;

    /// <summary>The entry (from, to) at a ratio of 1.</summary>
    public Complex FromTo { get; } = -Series * Shift;

    /// <summary>The entry (to, from) at a ratio of 1.</summary>
    public Complex ToFrom { get; } = -Series * Complex.Conjugate(Shift);
}
