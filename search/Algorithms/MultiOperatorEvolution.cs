using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>MODE (Algorithm 1 of Sallam et al.): DE operators that share a shrinking population by their quality and diversity.</summary>
internal sealed class MultiOperatorEvolution : Optimiser
{
    private const string Sallam =
        "Sallam et al., Optimal power flow considering intermittent solar and wind generation using multi-operator differential evolution algorithm";

    private static readonly Parameter Variant =
        new("variant", 4, 1, 7, "the operators: 1 rand-to-φbest, 2 current-to-φbest, 3 weighted-rand-to-φbest, 4 = 1+2, 5 = 1+3, 6 = 2+3, 7 all");
    private static readonly Parameter Smallest = new("smallestPopulation", 30,
        Algorithm.SmallestPopulation, 1e6, "NPmin, the size to which a larger population shrinks");
    private static readonly Parameter Phi = new("phi", 0.11, 0, 1, "φ, the share of best members that guide operators 1 and 2");
    private static readonly Parameter WeightedPhi = new("weightedPhi", 0.5, 0, 1, "φ for operator 3");
    private static readonly Parameter ArchiveRate = new("archive", 1.4, 0, 10, "A, the size of the archive as a multiple of the population");
    private static readonly Parameter HistoryLength = new("memory", 5, 1, 1000, "L, the number of means of F and Cr that are remembered");
    private static readonly Parameter Window = new("window", 50, 0, 1e6, "W, the generations until more constraints come in; 0 starts with all");
    private static readonly Parameter Stages = new("stages", 2, 1, 100, "the number of subsets in which the constraints come in");

    /// <summary>Var1 to Var7 of section 4.1.</summary>
    private static readonly Operator[][] Variants =
    [
        [Operator.Random], [Operator.Current], [Operator.Weighted],
        [Operator.Random, Operator.Current], [Operator.Random, Operator.Weighted], [Operator.Current, Operator.Weighted],
        [Operator.Random, Operator.Current, Operator.Weighted],
    ];

    private enum Operator { Random, Current, Weighted }

    public static Algorithm Definition { get; } = new("mode", "Multi-operator differential evolution", Sallam, typeof(MultiOperatorEvolution),
        dimension => dimension <= 50 ? 50 : 75, [Variant, Smallest, Phi, WeightedPhi, ArchiveRate, HistoryLength, Window, Stages]);

    /// <summary>NPinit, or 0 before the first generation.</summary>
    public int FirstSize { get; set; }

    /// <summary>Each operator's share of the population.</summary>
    public double[] Shares { get; set; } = [];
    public double[] MeanF { get; set; } = [];
    public double[] MeanCr { get; set; } = [];

    /// <summary>The place in <see cref="MeanF"/> and <see cref="MeanCr"/> that is written next.</summary>
    public int Slot { get; set; }

    /// <summary>The kinds of constraint that the first population broke, the most violated first.</summary>
    public int[] Kinds { get; set; } = [];

    /// <summary>The best of the trials that lost to their parents.</summary>
    public List<Candidate> Archive { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Archive];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var (random, size) = (context.Random, Population.Count);
        var operators = Variants[(int)Math.Round(context.Parameter(Variant)) - 1];
        if (FirstSize == 0)
            Begin(operators.Length, context);
        var seen = PresentConstraints(context);

        int[] order = context.Ranking.Order(Population.ConvertAll(seen.Invoke)), assigned = Distribute(random);
        (double F, double Cr)[] settings = [.. Population.Select(_ => DrawSetting(random))];
        var trials = new Batch(Population.Select((parent, i) =>
            Vectors.Cross(parent.Position, Mutant(operators[assigned[i]], i, settings[i].F, order, context), settings[i].Cr, random)));
        yield return trials;

        var successes = new List<(double F, double Cr, double Gain)>();
        for (int i = 0; i < size; i++)
        {
            Candidate parent = seen(Population[i]), trial = seen(trials.Judged[i]);
            if (context.Ranking.Beats(trial, parent))
            {
                successes.Add((settings[i].F, settings[i].Cr, Gain(parent.Verdict, trial.Verdict)));
                Population[i] = trials.Judged[i];
            }
            else
            {
                Archive.Add(trials.Judged[i]);
            }
        }
        Remember(successes);
        Share([.. operators.Select((_, op) => Population.Where((_, i) => assigned[i] == op).Select(seen).ToArray())], context);

        // Eq. 27.
        int next = (int)Math.Round(FirstSize + (Math.Min(FirstSize, context.Parameter(Smallest)) - FirstSize) * context.Progress);
        if (next < size)
            Population = [.. Population.OrderBy(seen, context.Ranking).Take(next)];
        Archive = [.. Archive.OrderBy(seen, context.Ranking).Take((int)Math.Round(context.Parameter(ArchiveRate) * Population.Count))];
    }

    private void Begin(int operators, SearchContext context)
    {
        FirstSize = Population.Count;
        Shares = [.. Enumerable.Repeat(1.0 / operators, operators)];
        MeanF = [.. Enumerable.Repeat(0.5, (int)Math.Round(context.Parameter(HistoryLength)))];
        MeanCr = [.. MeanF];
        Kinds = [.. Population.SelectMany(member => (member.Verdict.ViolationByKind ?? []).Index()).Where(part => part.Item > 0)
            .GroupBy(part => part.Index, part => part.Item).OrderByDescending(kind => kind.Sum()).Select(kind => kind.Key)];
    }

    /// <summary>Section 3.4: how a candidate looks under the constraints that have come in so far.</summary>
    private Func<Candidate, Candidate> PresentConstraints(SearchContext context)
    {
        double reached = (Math.Floor(context.Generation / context.Parameter(Window)) + 1) / Math.Round(context.Parameter(Stages));
        if (context.Parameter(Window) == 0 || reached >= 1 || Kinds.Length == 0)
            return candidate => candidate;
        int[] present = Kinds[..(int)Math.Ceiling(reached * Kinds.Length)];
        return candidate => candidate.Verdict.ViolationByKind is not { } parts ? candidate
            : candidate with { Verdict = new Verdict(candidate.Verdict.Objectives, present.Sum(kind => parts[kind]), present.Sum(kind => parts[kind] * parts[kind])) };
    }

    /// <summary>Line 7: each member's operator. Every operator gets at least one member.</summary>
    private int[] Distribute(Rng random)
    {
        var assigned = new int[Population.Count];
        double share = 0;
        for (int op = 0, i = 0; op < Shares.Length; op++)
        {
            share += Shares[op];
            for (int end = Math.Clamp((int)Math.Round(share * assigned.Length), i + 1, assigned.Length - (Shares.Length - 1 - op)); i < end; i++)
            {
                int place = random.Below(i + 1);
                assigned[i] = assigned[place];
                assigned[place] = op;
            }
        }
        return assigned;
    }

    /// <summary>Eq. 37 and 38, kept within range as in L-SHADE.</summary>
    private (double F, double Cr) DrawSetting(Rng random)
    {
        int slot = random.Below(MeanF.Length);
        double f = 0;
        while (f <= 0)
            f = MeanF[slot] + 0.1 * Math.Tan(Math.PI * (random.Uniform() - 0.5));
        return (Math.Min(f, 1), Math.Clamp(MeanCr[slot] + 0.1 * random.Normal(), 0, 1));
    }

    /// <summary>Eq. 28, 29 and 30.</summary>
    private double[] Mutant(Operator op, int i, double f, int[] order, SearchContext context)
    {
        var (random, size) = (context.Random, Population.Count);
        int r1 = random.Other(size, i), r2 = random.Other(size, i, r1), r3 = random.Other(size + Archive.Count, i, r1, r2);
        int guides = Math.Max(2, (int)Math.Round(context.Parameter(op == Operator.Weighted ? WeightedPhi : Phi) * size));
        double[] best = At(order[random.Below(guides)]);
        return op switch
        {
            Operator.Random => Vectors.TowardsBest(At(r1), best, At(r2), At(r3), f),
            Operator.Current => Vectors.TowardsBest(At(i), best, At(r1), At(r3), f),
            _ => Vectors.Add(Vectors.Difference(best, At(r2)), f, At(r1)),
        };

        double[] At(int place) => (place < size ? Population[place] : Archive[place - size]).Position;
    }

    /// <summary>Eq. 44 and 45: the relative fall in violation, plus that in the objective.</summary>
    private static double Gain(Verdict before, Verdict after)
    {
        return Fall(before.Violation, after.Violation) + Fall(before.Objectives[0], after.Objectives[0]);

        static double Fall(double from, double to) => to >= from ? 0 : (from - to) / Math.Abs(from) is var fall && double.IsFinite(fall) ? fall : 1;
    }

    /// <summary>Eq. 39 to 43.</summary>
    private void Remember(List<(double F, double Cr, double Gain)> successes)
    {
        double gains = successes.Sum(success => success.Gain);
        if (gains == 0 || !double.IsFinite(gains))
            return;
        MeanF[Slot] = successes.Sum(success => success.Gain / gains * success.F * success.F) / successes.Sum(success => success.Gain / gains * success.F);
        MeanCr[Slot] = successes.Sum(success => success.Gain / gains * success.Cr);
        Slot = (Slot + 1) % MeanF.Length;
    }

    /// <summary>Eq. 31 to 36, from each operator's members.</summary>
    private void Share(Candidate[][] groups, SearchContext context)
    {
        var bests = Array.ConvertAll(groups, group => group.Min(context.Ranking)!);
        double[] quality = Normalise(bests.Select(best => best.Verdict.Objectives[0]));
        double[] diversity = Normalise(groups.Zip(bests, (group, best) => group.Average(member => Vectors.Distance(member.Position, best.Position))));
        double c = 1 - context.Progress;
        double[] improvement = Normalise(quality.Zip(diversity, (q, d) => (1 - c) * (1 - q) + c * d));
        Shares = Normalise(improvement.Select(share => Math.Clamp(share, 0.1, 0.9)));
    }

    /// <summary>Each value's part of the sum, or equal parts where that has no meaning.</summary>
    private static double[] Normalise(IEnumerable<double> values)
    {
        double[] parts = [.. values];
        double sum = parts.Sum();
        bool meaningful = sum > 0 && double.IsFinite(sum) && parts.Min() >= 0;
        return Array.ConvertAll(parts, part => meaningful ? part / sum : 1.0 / parts.Length);
    }
}
