using OpfCluster.Search.Fronts;

namespace OpfCluster.Search.Islands;

/// <summary>Gives the verdicts of positions, in their order.</summary>
internal delegate Task<Verdict[]> Judge(IReadOnlyList<double[]> positions);

/// <summary>
/// One subpopulation: an optimiser with its own random numbers and its own count of evaluations. All of it is plain
/// data.
/// </summary>
internal sealed class Island
{
    public required Optimiser Optimiser { get; init; }
    public required Rng Random { get; init; }
    public long Evaluations { get; set; }
    public int Generations { get; set; }

    /// <summary>The best candidate known here, by the search's own ranking.</summary>
    public Candidate? Leader { get; set; }

    /// <summary>The best candidate found here with feasibility first. Under a penalty it need not lead.</summary>
    public Candidate? Best { get; set; }

    public async Task StartAsync(IEnumerable<double[]> firstPopulation, Judge judge, IslandRules rules)
    {
        var batch = new Batch(firstPopulation);
        await JudgeWithinBudgetAsync(batch, judge, rules);
        Optimiser.Population = [.. batch.Judged];
    }

    /// <summary>Runs whole generations, unless the budget ends within one.</summary>
    public async Task EvolveAsync(int generations, Judge judge, IslandRules rules, CancellationToken stop)
    {
        var context = new SearchContext(this, rules);
        for (int done = 0; done < generations; done++)
        {
            if (Evaluations >= rules.Budget || stop.IsCancellationRequested)
                return;

            long evaluationsBefore = Evaluations;
            foreach (var batch in Optimiser.Generation(context))
            {
                bool whole = await JudgeWithinBudgetAsync(batch, judge, rules);
                if (!whole)
                    return;
            }

            if (Evaluations == evaluationsBefore)
            {
                throw new InvalidOperationException(
                    $"A generation of {Optimiser.GetType().Name} asked for no position, "
                    + "so its search would never end.");
            }
            Generations++;
        }
    }

    /// <summary>
    /// Renews every verdict that is held, after the problem has changed. These are no new positions, so the budget is
    /// not touched.
    /// </summary>
    public async Task JudgeAgainAsync(Judge judge, Ranking ranking)
    {
        List<Candidate> bests = [.. new[] { Leader, Best }.OfType<Candidate>()];
        List<Candidate>[] lists = [bests, .. Optimiser.Memories()];
        double[][] positions = [.. lists.SelectMany(list => list).Select(candidate => candidate.Position)];
        var verdicts = new Queue<Verdict>(await judge(positions));

        Leader = null;
        Best = null;
        foreach (var list in lists)
        {
            for (int i = 0; i < list.Count; i++)
            {
                list[i] = list[i] with { Verdict = verdicts.Dequeue() };
                UpdateBests(list[i], ranking);
            }
        }
    }

    /// <summary>The best that the optimiser holds, as it ranks them, to be copied to other islands.</summary>
    public Candidate[] Emigrants(int count, IslandRules rules)
    {
        var held = Optimiser.Memories().SelectMany(list => list).Order(OwnRanking(rules));
        return [.. held.DistinctBy(candidate => candidate.Verdict.Objectives[0]).Take(count)];
    }

    /// <summary>The feasible members that no other dominates.</summary>
    public Candidate[] Front()
    {
        var members = Optimiser.Population;
        if (members.Count == 0)
            return [];

        var undominated = Pareto.Layers(members)[0].Select(index => members[index]);
        return [.. undominated.Where(member => member.Verdict.IsFeasible)];
    }

    /// <summary>
    /// Lets each migrant that is new here replace the worst member, if it is better. With several objectives, it is
    /// enough that the worst member does not dominate it.
    /// </summary>
    public void Receive(IEnumerable<Candidate> migrants, IslandRules rules)
    {
        var members = Optimiser.Population;
        foreach (var migrant in migrants)
        {
            if (members.Exists(member => member.IsAt(migrant.Position)))
                continue;

            var ranking = OwnRanking(rules);
            bool hasFront = migrant.Verdict.Objectives.Length > 1;
            int worst = hasFront
                ? Pareto.Order(members)[^1]
                : Enumerable.Range(0, members.Count).OrderBy(place => members[place], ranking).Last();
            bool replaces = hasFront
                ? !Pareto.Dominates(members[worst].Verdict, migrant.Verdict)
                : ranking.Beats(migrant, members[worst]);
            if (replaces)
                members[worst] = migrant;
        }
    }

    /// <summary>Judges a position that another method has found, and takes it in as a migrant.</summary>
    public async Task AdoptAsync(double[] position, Judge judge, IslandRules rules)
    {
        var batch = new Batch([position]);
        await JudgeWithinBudgetAsync(batch, judge, rules);
        Receive(batch.Judged, rules);
    }

    /// <summary>Takes the candidate as the leader, if it is better than the present one.</summary>
    public void Follow(Candidate? candidate, Ranking ranking)
    {
        if (ranking.Beats(candidate, Leader))
            Leader = candidate;
    }

    /// <summary>The mean over dimensions of the members' mean distance from the median.</summary>
    public double Diversity()
    {
        var members = Optimiser.Population;
        int dimension = members.Count == 0 ? 0 : members[0].Position.Length;
        if (dimension == 0)
            return 0;

        var column = new double[members.Count];
        double sum = 0;
        for (int j = 0; j < dimension; j++)
        {
            for (int i = 0; i < column.Length; i++)
                column[i] = members[i].Position[j];
            Array.Sort(column);

            // The distances of two values on either side of the median add up to their difference.
            for (int i = 0; i < column.Length / 2; i++)
                sum += column[^(i + 1)] - column[i];
        }
        return sum / (dimension * members.Count);
    }

    /// <summary>Judges as much of the batch as the budget has room for. False if that is not all of it.</summary>
    private async Task<bool> JudgeWithinBudgetAsync(Batch batch, Judge judge, IslandRules rules)
    {
        int affordable = (int)Math.Min(int.MaxValue, rules.Budget - Evaluations);
        double[][] positions = [.. batch.Positions.Take(affordable)];
        Verdict[] verdicts = await judge(positions);
        batch.Judged = [.. positions.Zip(verdicts, (position, verdict) => new Candidate(position, verdict))];

        Evaluations += positions.Length;
        foreach (var candidate in batch.Judged)
            UpdateBests(candidate, rules.Ranking);
        return positions.Length == batch.Positions.Count;
    }

    private IComparer<Candidate?> OwnRanking(IslandRules rules) =>
        Leader is null ? rules.Ranking : Optimiser.RankingOf(new SearchContext(this, rules));

    private void UpdateBests(Candidate candidate, Ranking ranking)
    {
        Follow(candidate, ranking);
        if (Ranking.FeasibilityFirst.Beats(candidate, Best))
            Best = candidate;
    }
}
