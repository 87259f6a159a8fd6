namespace OpfCluster.Search.Nonlinear;

/// <summary>A point's infeasibility θ, and its barrier objective φ.</summary>
internal readonly record struct Merit(double Infeasibility, double Objective);

/// <summary>
/// Decides whether a trial point is progress: it must lower either θ or φ, and not return to a pair that has been left
/// behind. The constants and equation numbers are those of Wächter and Biegler (2006).
/// </summary>
/// <param name="firstInfeasibility">θ at the start.</param>
internal sealed class Filter(double firstInfeasibility)
{
    /// <summary>The margins γθ and γφ of (18), and ηφ of Armijo's condition (20).</summary>
    private const double InfeasibilityMargin = 1e-5, ObjectiveMargin = 1e-8, ArmijoShare = 1e-8;

    /// <summary>The exponents sθ and sφ of the switching condition (19).</summary>
    private const double InfeasibilityExponent = 1.1, ObjectiveExponent = 2.3;

    /// <summary>θmax is this many times the first θ, and θmin that many times less.</summary>
    private const double InfeasibilityRange = 1e4;

    /// <summary>The share of φ that its round-off may reach, in a sum over many variables.</summary>
    private const double RoundOff = 1e-14;

    private readonly double scale = Math.Max(1, firstInfeasibility);
    private readonly List<Merit> leftBehind = [];

    public void Clear() => leftBehind.Clear();

    /// <summary>If it accepts the trial point, it also takes note of the move.</summary>
    /// <param name="current">The iterate.</param>
    /// <param name="trial">The trial point.</param>
    /// <param name="slope">The derivative of φ along the whole step.</param>
    /// <param name="length">The share of that step which leads to the trial point.</param>
    public bool TryAccept(Merit current, Merit trial, double slope, double length)
    {
        if (!double.IsFinite(trial.Objective) || !(trial.Infeasibility < InfeasibilityRange * scale))
            return false;
        double objective = trial.Objective - RoundOff * Math.Abs(current.Objective);
        if (leftBehind.Exists(old => trial.Infeasibility >= old.Infeasibility && objective >= old.Objective))
            return false;

        bool promisesDescent = slope < 0
            && length * Math.Pow(-slope, ObjectiveExponent) > Math.Pow(current.Infeasibility, InfeasibilityExponent);
        bool descends = promisesDescent && objective <= current.Objective + ArmijoShare * length * slope;
        if (promisesDescent && current.Infeasibility <= scale / InfeasibilityRange)
            return descends;

        var corner = new Merit(
            (1 - InfeasibilityMargin) * current.Infeasibility,
            current.Objective - ObjectiveMargin * current.Infeasibility);
        if (trial.Infeasibility > corner.Infeasibility && objective > corner.Objective)
            return false;
        if (!descends)
            leftBehind.Add(corner);
        return true;
    }
}
