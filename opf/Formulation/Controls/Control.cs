using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>
/// One thing that can be set. A derived class says all that is particular to its kind. Its value is in the unit that
/// users read. Derivatives are by its variable, which is that value in p.u. or radians, or its logarithm.
/// </summary>
/// <param name="Target">Its unit's or branch's row, or its node.</param>
/// <param name="Min">Its least value.</param>
/// <param name="Max">Its upper limit, which steps may fall short of.</param>
/// <param name="Initial">Its value in the case.</param>
/// <param name="Step">0 for a continuous control.</param>
internal abstract record Control(int Target, double Min, double Max, double Initial, double Step = 0)
{
    /// <summary>Across a reactance of 0.1 p.u., a p.u. of voltage, or a radian, drives ten of power.</summary>
    protected const double PowerPerVoltage = 10;

    /// <summary>In MW: a hundredth of a p.u. of a set-point or a ratio is as much trouble as 1 MW.</summary>
    protected const double MovementPerVoltage = 100;

    /// <summary>In p.u.: about what a voltmeter in a control room tells apart.</summary>
    protected const double LeastActionOnVoltage = 0.002;

    /// <summary>In steps: keeps round-off from losing the last step of a range that it divides exactly.</summary>
    private const double StepRoundOff = 1e-9;

    /// <summary>Values on a step are rounded to this many decimals, so that they read as the user wrote them.</summary>
    private const int Decimals = 12;

    /// <summary>The steps above <see cref="Min"/>; 0 for a continuous control.</summary>
    public int Steps { get; } = Step > 0 ? (int)Math.Floor((Max - Min) / Step + StepRoundOff) : 0;

    /// <summary>The width of the values that can be reached.</summary>
    public double Range => Step > 0 ? Steps * Step : Max - Min;

    /// <summary>The highest value that can be reached.</summary>
    public double Top => Step > 0 ? Math.Min(Min + Range, Max) : Max;

    /// <summary>Where its own limits are too far off to search between, those limits.</summary>
    public (double Least, double Most)? Limits { get; init; }

    /// <summary>How many of its own unit make 1 p.u., or one radian.</summary>
    public double Base { get; init; } = 1;

    /// <summary>The p.u. of power that a change of 1 in its variable moves in a usual network.</summary>
    public virtual double PowerMoved => 1;

    /// <summary>The same through the admittances that it really has beside it.</summary>
    public double PowerDriven { get; init; } = 1;

    /// <summary>A fair start, where the case's own setting is no operating point.</summary>
    public virtual double UsualValue => Clamp(Initial);

    public virtual bool IsLogarithmic => false;

    /// <summary>The MW of movement that a change of 1 in its own unit counts for.</summary>
    public virtual double Movement => 1;

    /// <summary>No operator would bother with a smaller action, in its own unit.</summary>
    public virtual double LeastAction => 1;

    /// <summary>Takes its place among the variables of a state, and so in the derivatives.</summary>
    public abstract int VariableIn(FullSpace space);

    /// <summary>Puts a value into an intact power flow.</summary>
    public abstract void Set(IFlowInputs flow, double value);

    public abstract LimitWording Describe(GridModel model);

    /// <summary>Checkpoints know it by this, so it stays as it was released.</summary>
    public abstract string StoredName(GridModel model);

    /// <summary>Whether the operator may change it after an outage.</summary>
    public virtual bool IsCorrective(CorrectiveRules rules, GridModel model) => false;

    /// <summary>Changes its variable in the power flow after an outage.</summary>
    public virtual void Correct(IFlowInputs flow, double change) => throw new NotSupportedException("It is fixed.");

    /// <summary>Whether an outage takes its equipment, or cuts it off.</summary>
    public abstract bool IsLostIn(Outage outage, GridModel model);

    public double VariableOf(double value) => IsLogarithmic ? Math.Log(value) : value / Base;

    public double ValueOf(double variable) => IsLogarithmic ? Math.Exp(variable) : variable * Base;

    /// <summary>The change of its variable from one value to another.</summary>
    public double ChangeBetween(double from, double to) => IsLogarithmic ? Math.Log(to / from) : (to - from) / Base;

    public double Clamp(double value) => Math.Max(Min, Math.Min(value, Top));

    /// <summary>The nearest value that it can take.</summary>
    public double Nearest(double value) => Step > 0 ? ValueOfStep(Math.Round(StepsUpTo(Clamp(value)))) : Clamp(value);

    public double ValueOfStep(double step) => Math.Round(Min + step * Step, Decimals);

    /// <summary>How far a value is from the nearest step, in steps.</summary>
    public double StepsOff(double value) => Math.Abs(StepsUpTo(value) - Math.Round(StepsUpTo(value)));

    public bool IsOnStep(double value) => Steps > 0 && Math.Abs(value - Nearest(value)) < StepRoundOff * Step;

    /// <summary>The step on the other side of a value from its nearest one.</summary>
    public double OtherStep(double value) => Nearest(Nearest(value) + Math.CopySign(Step, value - Nearest(value)));

    /// <summary>How far a value is outside the range or off the steps.</summary>
    public double Violation(double value)
    {
        var (least, most) = Limits ?? (Min, Max);
        double outside = Math.Max(least - value, value - most);
        return Math.Max(outside, Step > 0 ? Step * StepsOff(value) : 0);
    }

    protected static bool IsCutOff(int node, Outage outage, GridModel model) =>
        outage.CutOff.Span.Contains(model.Pattern.BusAt[node]);

    private double StepsUpTo(double value) => (value - Min) / Step;
}
