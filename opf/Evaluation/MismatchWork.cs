namespace OpfCluster.Opf.Evaluation;

internal sealed record Mismatch(double[] Power) : Outcome;

/// <summary>The shift of load that would make a setting's starting voltages its solution.</summary>
internal sealed record MismatchWork(OperatingPoint Point) : Work
{
    public override Outcome Run<T>(Workspace<T> workspace)
    {
        workspace.Load(Point);
        return new Mismatch(workspace.Solver.MismatchAt(Point.Start));
    }
}
