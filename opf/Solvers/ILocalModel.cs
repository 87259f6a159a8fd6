namespace OpfCluster.Opf.Solvers;

/// <summary>
/// A convex model of a subproblem around one point. Choices can be compared on it without a power flow, with all other
/// controls optimised anew around each.
/// </summary>
internal interface ILocalModel
{
    /// <summary>The point that it is built around, with whatever building it has taught the solver.</summary>
    Iterate Centre { get; }

    /// <summary>Lets every control move this far from the centre, and so undoes <see cref="Fix"/>.</summary>
    void SetTrustRadius(double radius);

    /// <summary>Holds one control at a position.</summary>
    void Fix(int control, double position);

    /// <summary>The best position that the model knows of.</summary>
    double[] Minimise();

    /// <summary>
    /// Holds a fixed control at another position, if that lowers the last minimum by more than a gain. Otherwise
    /// nothing changes.
    /// </summary>
    bool TryMove(int control, double position, double leastGain);

    /// <summary>The model's value at the last minimum, against the centre's: lower is better.</summary>
    double Value();

    /// <summary>The way that a fixed control would go from the last minimum, were it let go: 1, -1 or 0.</summary>
    int DescentDirection(int control);
}
