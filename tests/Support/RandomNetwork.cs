using OpfCluster.Search;

namespace OpfCluster.Tests.Support;

/// <summary>Small networks with bridges, parallel lines, shared buses, and units that are near their limits.</summary>
internal static class RandomNetwork
{
    public static string Matlab(int seed)
    {
        var random = new Rng(seed);
        int buses = 6 + random.Below(20);
        double[] loads = [.. Enumerable.Range(0, buses).Select(_ => random.Uniform(0, 30))];
        int[] unitBuses = [1, .. Enumerable.Range(0, 2 + buses / 4).Select(_ => 1 + random.Below(buses))];
        double share = loads.Sum() / unitBuses.Length;

        var tree = Enumerable.Range(2, buses - 1).Select(bus => Branch(bus, 1 + random.Below(bus - 1)));
        var chords = Enumerable.Range(0, buses / 2).Select(_ => Chord());
        return $"""
            mpc.baseMVA = 100;
            mpc.bus = [{string.Join(";\n", loads.Select(Bus))}];
            mpc.gen = [{string.Join(";\n", unitBuses.Select(Unit))}];
            mpc.branch = [{string.Join(";\n", tree.Concat(chords))}];
            mpc.gencost = [{string.Join(";\n", unitBuses.Select(_ => $"2 0 0 3 0.01 {random.Uniform(10, 40)} 0"))}];
            """;

        string Bus(double load, int row)
        {
            int type = row == 0 ? 3 : unitBuses.Contains(row + 1) ? 2 : 1;
            return $"{row + 1} {type} {load} {0.3 * load} 0 {random.Uniform(0, 3)} 1 1 0 230 1 1.06 0.94";
        }

        string Unit(int bus, int row)
        {
            double reactive = share * random.Uniform(0.2, 1);
            double most = share * (row == 0 ? 3 : random.Uniform(1.02, 2));
            double least = share * random.Uniform(0, 0.9);
            double setPoint = 1.01 + 0.01 * (bus % 3);
            return $"{bus} {share} 0 {reactive} {-reactive / 2} {setPoint} 100 1 {most} {least}";
        }

        string Chord()
        {
            int from = random.Below(buses);
            return Branch(1 + from, 1 + (from + 1 + random.Below(buses - 1)) % buses);
        }

        string Branch(int from, int to)
        {
            double x = random.Uniform(0.02, 0.1);
            bool isTransformer = random.Below(5) == 0;
            string ratioAndShift = isTransformer ? $"{random.Uniform(0.98, 1.02)} {random.Uniform(-2, 2)}" : "0 0";
            return $"{from} {to} {x / 6} {x} 0.02 {random.Uniform(50, 120)} 0 0 {ratioAndShift} 1";
        }
    }
}
