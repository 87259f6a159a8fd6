namespace OpfCluster.Search.Islands;

/// <summary>Gives the verdicts of positions, in their order.</summary>
internal delegate Task<Verdict[]> Judge(IReadOnlyList<double[]> positions);

/// <summary>What an island is held to.</summary>
/// <param name="Ranking">The constraint handling.</param>
/// <param name="Parameters">The algorithm's parameters that differ from its defaults.</param>
/// <param name="Budget">The evaluations that this island may make in all.</param>
/// <param name="TimeSpent">The share of a time limit that has passed.</param>
internal sealed record IslandRules(Ranking Ranking, IReadOnlyDictionary<string, double> Parameters, long Budget, double TimeSpent = 0);

/// <summary>One subpopulation: an optimiser with its own random numbers and its own count of evaluations. All of it is plain data.</summary>
internal sealed class Island
{
    public required Optimiser Optimiser { get; init; }
    public required Rng Random { get; init; }
    public long Evaluations { get; set; }
    public int Generations { get; set; }

    /// <summary>The best candidate known here, by the search's own ranking.</summary>
    public Candidate? Leader { get; set; }

    /// <summary>The best candidate found here with feasibility first. Under a penalty it need not be the leader.</summary>
    public Candidate? Best { get; set; }

    public async Task StartAsync(IEnumerable<double[]> firstPopulation, Judge judge, IslandRules rules)
    {
        var batch = new Batch(firstPopulation);
        await TellAsync(batch, judge, rules);
        Optimiser.Population = [.. batch.Judged];
    }

    /// <summary>Runs whole generations, unless the budget ends within one.</summary>
    public async Task EvolveAsync(int generations, Judge judge, IslandRules rules, CancellationToken stop)
    {
        var context = new SearchContext(this, rules);
        for (int done = 0; done < generations && Evaluations < rules.Budget && !stop.IsCancellationRequested; done++, Generations++)
        {
            long before = Evaluations;
            foreach (var batch in Optimiser.Generation(context))
            {
                if (!await TellAsync(batch, judge, rules))
                    return;
            }
            if (Evaluations == before)
                throw new InvalidOperationException($"A generation of {Optimiser.GetType().Name} asked for no position, so its search would never end.");
        }
    }

    /// <summary>Renews every verdict that is held, after the problem has changed. These are no new positions, so the budget is not touched.</summary>
    public async Task JudgeAgainAsync(Judge judge, Ranking ranking)
    {
        List<Candidate> bests = [.. new[] { Leader, Best }.OfType<Candidate>()];
        List<Candidate>[] lists = [bests, .. Optimiser.Memories()];
        var verdicts = new Queue<Verdict>(await judge([.. lists.SelectMany(list => list).Select(candidate => candidate.Position)]));
        Leader = Best = null;
        foreach (var list in lists)
        {
            for (int i = 0; i < list.Count; i++)
                Note(list[i] = list[i] with { Verdict = verdicts.Dequeue() }, ranking);
        }
    }

    /// <summary>The best members, to be copied to other islands.</summary>
    public Candidate[] Emigrants(int count, Ranking ranking) => [.. Optimiser.Population.Order(ranking).Take(count)];

    /// <summary>The feasible members that no other dominates.</summary>
    public Candidate[] Front() => Optimiser.Population.Count == 0 ? []
        : [.. Fronts.Pareto.Layers(Optimiser.Population)[0].Select(place => Optimiser.Population[place]).Where(member => member.Verdict.IsFeasible)];

    /// <summary>Lets each migrant that is new here replace the worst member, if it is better.</summary>
    public void Receive(IEnumerable<Candidate> migrants, Ranking ranking)
    {
        var members = Optimiser.Population;
        foreach (var migrant in migrants.Where(migrant => !members.Exists(member => member.Position.AsSpan().SequenceEqual(migrant.Position))))
        {
            int worst = ranking.Order(members)[^1];
            if (migrant.Verdict.Objectives.Length > 1 ? !Fronts.Pareto.Dominates(members[worst].Verdict, migrant.Verdict)
                : ranking.Beats(migrant, members[worst]))
                members[worst] = migrant;
        }
    }

    public void Follow(Candidate? candidate, Ranking ranking) => Leader = ranking.Beats(candidate, Leader) ? candidate : Leader;

    /// <summary>The mean over dimensions of the members' mean distance from the median.</summary>
    public double Diversity()
    {
        var members = Optimiser.Population;
        var column = new double[members.Count];
        double sum = 0;
        int dimension = members.Count == 0 ? 0 : members[0].Position.Length;
        for (int j = 0; j < dimension; j++)
        {
            for (int i = 0; i < column.Length; i++)
                column[i] = members[i].Position[j];
            Array.Sort(column);
            for (int i = 0; i < column.Length / 2; i++)
                sum += column[^(i + 1)] - column[i];
        }
        return dimension == 0 ? 0 : sum / (dimension * members.Count);
    }

    /// <summary>False if the budget cut the batch short.</summary>
    private async Task<bool> TellAsync(Batch batch, Judge judge, IslandRules rules)
    {
        double[][] positions = [.. batch.Positions.Take((int)Math.Min(int.MaxValue, rules.Budget - Evaluations))];
        batch.Judged = [.. positions.Zip(await judge(positions), (position, verdict) => new Candidate(position, verdict))];
        Evaluations += positions.Length;
        foreach (var candidate in batch.Judged)
            Note(candidate, rules.Ranking);
        return positions.Length == batch.Positions.Count;
    }

    private void Note(Candidate candidate, Ranking ranking)
    {
        Follow(candidate, ranking);
        if (Ranking.FeasibilityFirst.Beats(candidate, Best))
            Best = candidate;
    }
}
