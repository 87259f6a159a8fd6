using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// What the differential evolutions of Castañón et al. (2024), section IV, share, with that paper's equation numbers.
/// They differ in how a mutant is made.
/// </summary>
internal abstract class DifferentialEvolution : Optimiser
{
    protected static readonly Parameter Mutation =
        new("f", 0.8, 0, 2, "M, the amplification of the difference");
    protected static readonly Parameter Crossover =
        new("crossover", 0.9, 0, 1, "Cr, the chance that a coordinate comes from the mutant");

    /// <summary>The paper's population, whatever the dimension.</summary>
    protected static int PaperPopulation(int _) => 100;

    /// <summary>Eq. 29. A coordinate that leaves its bounds is drawn anew between them.</summary>
    protected static double[] Trial(Candidate target, double[] mutant, double rate, Rng random)
    {
        double[] crossed = Vectors.Cross(target.Position, mutant, rate, random);
        return Array.ConvertAll(crossed, x => x is >= 0 and <= 1 ? x : random.Uniform());
    }

    /// <summary>Eq. 30. Tells which trials took their target's place.</summary>
    protected bool[] Select(Batch trials, Ranking ranking)
    {
        var won = new bool[Population.Count];
        for (int i = 0; i < won.Length; i++)
        {
            won[i] = ranking.Beats(trials.Judged[i], Population[i]);
            if (won[i])
                Population[i] = trials.Judged[i];
        }
        return won;
    }

    /// <summary>origin + f·(first − second), of members by their indices.</summary>
    protected double[] Mutant(int origin, double f, int first, int second)
    {
        double[] difference = Vectors.Difference(Population[first].Position, Population[second].Position);
        return Vectors.Add(Population[origin].Position, f, difference);
    }
}
