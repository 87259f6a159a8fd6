using System.Numerics;
using System.Text.Json.Serialization;

namespace OpfCluster.Search;

/// <summary>
/// Blackman and Vigna's xoshiro256**, seeded by SplitMix64; the shifts and multipliers are those that define the two.
/// Unlike <see cref="Random"/>, its state can be stored, and its numbers stay the same from one runtime to the next.
/// </summary>
public sealed class Rng
{
    /// <summary>The increment of SplitMix64: 2⁶⁴ divided by the golden ratio.</summary>
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    /// <summary>The bits of precision of a double.</summary>
    private const int SignificandBits = 53;

    private ulong s0, s1, s2, s3;

    /// <summary>One of the unrelated streams of a seed.</summary>
    public Rng(long seed, int stream = 0)
    {
        ulong counter = Mix((ulong)seed) ^ Mix(~(ulong)stream);
        State = [Next(), Next(), Next(), Next()];

        ulong Next()
        {
            counter += GoldenGamma;
            return Mix(counter);
        }
    }

    [JsonConstructor]
    internal Rng(ulong[] state) => State = state;

    [JsonInclude]
    internal ulong[] State
    {
        get => [s0, s1, s2, s3];
        private init => (s0, s1, s2, s3) = (value[0], value[1], value[2], value[3]);
    }

    /// <summary>From 0 up to, but not including, 1.</summary>
    public double Uniform()
    {
        ulong result = BitOperations.RotateLeft(s1 * 5, 7) * 9;

        ulong shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);

        long topBits = (long)(result >> (64 - SignificandBits));
        return topBits * (1.0 / (1L << SignificandBits));
    }

    public double Uniform(double least, double most) => least + (most - least) * Uniform();

    /// <summary>From 0 to <paramref name="count"/> − 1.</summary>
    public int Below(int count) => (int)(Uniform() * count);

    public bool Chance(double probability) => Uniform() < probability;

    /// <summary>A standard normal number, by Marsaglia's polar method.</summary>
    public double Normal()
    {
        while (true)
        {
            double x = 2 * Uniform() - 1;
            double y = 2 * Uniform() - 1;
            double squared = x * x + y * y;
            if (squared is > 0 and < 1)
                return x * Math.Sqrt(-2 * Math.Log(squared) / squared);
        }
    }

    /// <summary>A number below <paramref name="count"/> that is not taken. There must be one.</summary>
    public int Other(int count, params ReadOnlySpan<int> taken)
    {
        while (true)
        {
            int drawn = Below(count);
            if (!taken.Contains(drawn))
                return drawn;
        }
    }

    /// <summary>A point of the unit cube.</summary>
    public double[] Point(int dimension)
    {
        var point = new double[dimension];
        for (int j = 0; j < dimension; j++)
            point[j] = Uniform();
        return point;
    }

    /// <summary>The output function of SplitMix64.</summary>
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
