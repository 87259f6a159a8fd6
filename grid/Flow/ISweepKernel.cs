namespace OpfCluster.Grid.Flow;

/// <summary>Solves outages of one setting from its intact factors, one in each lane.</summary>
internal interface ISweepKernel<T> where T : unmanaged, ILanes<T>
{
    /// <summary>Takes the intact state, which every lane holds, as the one to solve outages from.</summary>
    void Begin(NewtonKernel<T> newton);

    /// <summary>Solves the outages of the first lanes, from the intact state.</summary>
    /// <param name="tolerance">The largest mismatch of a converged flow.</param>
    /// <param name="stepsTaken">Has a place for each of those lanes, and is filled in.</param>
    /// <returns>The lanes that converged. The others need not be hopeless: Newton's method has the last word.</returns>
    int Solve(double tolerance, Span<int> stepsTaken);
}
