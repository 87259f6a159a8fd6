namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>How far the lanes of a power flow have come. Sets of lanes are bits.</summary>
/// <param name="Active">The lanes that are being solved.</param>
/// <param name="Near">Those that are near enough to a solution to tell which side of a limit an output is on.</param>
/// <param name="Solved">Those that are at one.</param>
internal readonly record struct Progress(int Active, int Near, int Solved)
{
    public Progress Without(int lanes) => new(Active & ~lanes, Near & ~lanes, Solved & ~lanes);
}

/// <summary>
/// One kind of regulator: it holds a quantity at its set-point, by an output that has a range. It looks at a power flow
/// and changes that flow's inputs, and a flow has converged once it is solved and no regulator changes it.
/// <para>
/// One that acts only on solved lanes is an outer loop, as in PowSyBl Open Load Flow. Lanes never affect each other.
/// </para>
/// </summary>
internal interface IRegulator
{
    /// <summary>The lanes that it has found to have no solution, since each was last started.</summary>
    int Failed { get; }

    /// <summary>Sets some lanes' inputs for a first solve, and again once a slower regulator changes them.</summary>
    /// <param name="active">The lanes.</param>
    /// <param name="isIntact">If not, they start from the solved intact state.</param>
    void Start(int active, bool isIntact);

    /// <summary>Acts on lanes that the faster regulators are content with, and gives those that it changed.</summary>
    int Adjust(Progress progress);
}
