namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>
/// One objective, of the intact state. For a solver it is also a smooth part plus terms slope·max(0, x), so that an
/// optimum on a corner is met exactly.
/// </summary>
internal abstract class ObjectiveFunction(GridModel model)
{
    /// <summary>What moving 1 p.u. of power does to a voltage across a usual reactance, in p.u.</summary>
    protected const double UsualVoltageChange = 0.1;

    /// <summary>About how much the objective changes when 1 p.u. of power is moved.</summary>
    public abstract double Scale { get; }

    /// <summary>Whether the objective is instead the largest of its terms' x, with no smooth part.</summary>
    public virtual bool IsLargestTerm => false;

    /// <summary>What it gains for each p.u. of active load, with the whole state held.</summary>
    public virtual double SlopeByLoad => 0;

    protected GridModel Model => model;

    /// <summary>What is minimised, in the unit that users read.</summary>
    public abstract double Value(GridState state);

    /// <summary>What the smooth part is made of.</summary>
    public virtual Part[] SmoothParts(GridState state) => [];

    /// <summary>The x of each term.</summary>
    /// <param name="state">The intact state.</param>
    /// <param name="objective">This objective's place in the study's list.</param>
    public virtual IEnumerable<Finding> Terms(GridState state, int objective) => [];

    /// <summary>What the objective gains for each unit of a term's x above 0.</summary>
    public virtual double SlopeOf(Quantity term) => throw new ArgumentOutOfRangeException(nameof(term));

    /// <summary>What a term's x is made of.</summary>
    public virtual Part[] PartsOf(Quantity term) => throw new ArgumentOutOfRangeException(nameof(term));
}
