namespace OpfCluster.Search.Algorithms;

/// <summary>A particle's velocity, and the weights that it adapts. The constants are indices into those.</summary>
internal sealed record Motion(double[] Velocity, double[] Weights)
{
    /// <summary>The weight of the last velocity.</summary>
    public const int Inertia = 0;

    /// <summary>The weight of the pull towards what the particle or the swarm remembers.</summary>
    public const int Memory = 1;

    /// <summary>The weight of the pull towards the global best.</summary>
    public const int Cooperation = 2;

    /// <summary>The spread of the noise on the global best.</summary>
    public const int Disturbance = 3;

    private const int WeightCount = 4;

    /// <summary>No velocity, and weights that are uniform from 0 to 1.</summary>
    public static Motion AtRest(int dimension, Rng random) => new(new double[dimension], random.Point(WeightCount));
}
