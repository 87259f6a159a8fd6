namespace OpfCluster.Grid.Flow.OuterLoops;

/// <summary>
/// One way in which the grid answers its own state, such as a voltage regulator that saturates. It looks at a solved
/// power flow and changes that flow's inputs, and the flow is solved again until no loop has anything to change. This
/// is the structure of PowSyBl Open Load Flow. Sets of lanes are bits, and lanes never affect each other.
/// </summary>
internal interface IOuterLoop
{
    /// <summary>
    /// Sets the inputs of some lanes for a first solve. It is called again whenever a loop further out changes them.
    /// </summary>
    /// <returns>Those of the lanes that can have a solution.</returns>
    int Start(int active);

    /// <summary>Adjusts lanes that have converged, and that the loops further in are content with.</summary>
    /// <returns>The lanes that were changed, and must be solved again.</returns>
    int Adjust(int solved);
}
