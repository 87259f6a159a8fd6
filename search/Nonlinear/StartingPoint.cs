namespace OpfCluster.Search.Nonlinear;

/// <summary>Makes a point of the interior-point method from a guess, which may be outside the bounds.</summary>
internal static class StartingPoint
{
    /// <summary>A multiplier is taken no nearer to its constraint's price than this share.</summary>
    private const double LargestShareOfPrice = 0.9;

    /// <summary>
    /// Moves a guess inside its bounds, and gives every bound and slack a gap and a z whose product is near μ. Where
    /// the guess has a multiplier, the gap is made to suit it, so that what was active stays so.
    /// </summary>
    /// <param name="problem">The problem.</param>
    /// <param name="guess">
    /// Its x, y and x's z, with 0 for a multiplier that is not known, and the μ to begin with.
    /// </param>
    /// <param name="push">The gap to a bound that has no multiplier: at most this, and this share of a range.</param>
    public static PrimalDual From(BarrierProblem problem, PrimalDual guess, double push)
    {
        var point = guess.Copy();
        for (int j = 0; j < problem.Variables; j++)
            PlaceVariable(problem, point, j, push);

        var constraints = new double[problem.Constraints];
        problem.Evaluate(point.Primal, constraints);
        for (int i = 0; i < constraints.Length; i++)
            PlaceSlacks(problem, point, i, constraints[i], push);
        return point;
    }

    private static void PlaceVariable(BarrierProblem problem, PrimalDual point, int j, double push)
    {
        double lower = problem.Program.Lower[j], upper = problem.Program.Upper[j];
        double[] z = point.BoundMultipliers;
        int below = point.BoundOf(j, upper: false), above = point.BoundOf(j, upper: true);
        if (!problem.IsFree(j))
        {
            point.Primal[j] = lower;
            z[below] = z[above] = 0;
            return;
        }

        double widest = push * Math.Min(1, upper - lower);
        double least = lower + Math.Min(widest, point.Barrier / z[below]);
        double most = upper - Math.Min(widest, point.Barrier / z[above]);
        point.Primal[j] = Math.Clamp(point.Primal[j], least, most);
        z[below] = Math.Max(z[below], point.Barrier / (point.Primal[j] - lower));
        z[above] = Math.Max(z[above], point.Barrier / (upper - point.Primal[j]));
    }

    private static void PlaceSlacks(BarrierProblem problem, PrimalDual point, int i, double value, double push)
    {
        var (isEquality, price) = problem.Program.Constraints[i];
        double largest = LargestShareOfPrice * price;
        double y = Math.Clamp(point.Multipliers[i], isEquality ? -largest : 0, largest);
        int s = point.SlackOf(i), e = point.ExcessOf(i);
        if (!isEquality && y == largest && value > 0)
        {
            // It was broken at its price, and is likely to stay so.
            problem.MeetBySlacks(point, i, value, point.Barrier);
            return;
        }

        if (isEquality)
        {
            point.Primal[s] = point.Barrier / (price + y);
        }
        else
        {
            double leastSlack = Math.Max(Math.Min(push, point.Barrier / y), value);
            point.Primal[s] = Math.Max(-value, leastSlack);
            y = Math.Min(Math.Max(y, point.Barrier / point.Primal[s]), largest);
        }

        point.Multipliers[i] = y;
        point.Primal[e] = point.Barrier / (price - y);
        point.BoundMultipliers[s] = problem.Prices[s] + y;
        point.BoundMultipliers[e] = price - y;
    }
}
