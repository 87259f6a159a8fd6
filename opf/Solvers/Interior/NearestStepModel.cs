namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>
/// The simplest of models: the squared distance from a point. Rounding on it takes each control to its nearest step,
/// and leaves it to the next solve to make up for that.
/// </summary>
internal sealed class NearestStepModel(Iterate centre) : ILocalModel
{
    private readonly double[] minimum = [.. centre.Position];
    private double value;

    public Iterate Centre => centre;

    public void SetTrustRadius(double radius)
    {
        centre.Position.CopyTo(minimum, 0);
        value = 0;
    }

    public void Fix(int control, double position)
    {
        double before = minimum[control] - centre.Position[control];
        double after = position - centre.Position[control];
        value += after * after - before * before;
        minimum[control] = position;
    }

    public double[] Minimise() => [.. minimum];

    public bool CanGetBelow(double bar) => value < bar;

    public double Value() => value;

    public int DescentDirection(int control) => 0;
}
