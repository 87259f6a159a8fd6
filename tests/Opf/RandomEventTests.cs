using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary>Random contingencies of several events each, against the same edits made by hand.</summary>
public sealed class RandomEventTests
{
    private const int Networks = 25, OutagesOfEach = 10;

    [Theory]
    [InlineData("automatic")]
    [InlineData("slack")]
    public void The_state_after_them_is_a_plain_flow_of_the_edited_case(string response)
    {
        using var scratch = new Scratch();
        int compared = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            // The last branch of a random network is a chord, so the rest holds together without it.
            scratch.Write("case.m", RandomNetwork.Matlab(seed));
            int spare = CaseReader.Read(scratch["case.m"]).Branches.Count;
            string yaml = $"case: case.m\nedit: {{branches: [{{select: [{spare}], status: 0}}]}}\n";
            var network = Study.Load(scratch.Write("study.yaml", yaml)).Spec.Network;
            var random = new Rng(seed);
            Edits[] edits = [.. Enumerable.Range(0, OutagesOfEach).Select(_ => new Edits(network, random))];
            scratch.Write("case.con", string.Concat(edits.Select((one, k) => $"CONTINGENCY {k}\n{one.Events}END\n")));
            yaml += $"security: {{file: case.con, response: {response}}}";
            var study = Study.Load(scratch.Write("study.yaml", yaml));

            var all = study.Check();

            var (evaluator, certifier) = study.Given(solutionPath: null, scenario: null);
            foreach (var (place, swept) in all.Outages.Index().Where(swept => swept.Item.Converged))
            {
                var state = evaluator.Use(new OutageView(certifier, place));
                var edited = edits[int.Parse(swept.Name, null)];
                PlainFlow.AssertHas(state, edited.Network);
                Assert.Equal(state.Buses.Min(bus => bus.Vm), swept.LowestVoltage.Value, 1e-7);
                foreach (var unit in state.Generators.Where(unit => edited.Factors.ContainsKey(unit.Bus)))
                {
                    double intact = all.Generators.Single(other => other.Row == unit.Row).Pg;
                    Assert.Equal(edited.Factors[unit.Bus] * intact, unit.Pg, 1e-5);
                }
                compared++;
            }
        }
        Assert.InRange(compared, Networks * OutagesOfEach * 3 / 4, int.MaxValue);
    }

    /// <summary>Up to five events, most of them at three buses, so that they meet.</summary>
    private sealed class Edits
    {
        private readonly Bus[] buses;
        private readonly Branch[] branches;

        public Edits(Network network, Rng random)
        {
            (buses, branches) = ([.. network.Buses], [.. network.Branches]);
            Network = network with { Buses = buses, Branches = branches };
            int[] near = [random.Below(buses.Length), random.Below(buses.Length), random.Below(buses.Length)];
            for (int count = 1 + random.Below(5); count > 0; count--)
                Events += Make(random, near[random.Below(3)], near[random.Below(3)], random.Uniform(0.1, 0.9)) + "\n";
        }

        public Network Network { get; }
        public string Events { get; } = "";

        /// <summary>By the number of each bus whose generation is scaled.</summary>
        public Dictionary<int, double> Factors { get; } = [];

        private string Make(Rng random, int row, int other, double share)
        {
            var bus = buses[row];
            double amount = 10 * share;
            switch (random.Below(9))
            {
                case 0:
                    buses[row] = bus.WithLoadScaled(1 + share, 1 + share);
                    return $"INCREASE BUS {row + 1} LOAD BY {100 * share} PERCENT";
                case 1:
                    buses[row] = bus.WithLoadScaled(amount / bus.Pd, amount / bus.Pd);
                    return $"SET BUS {row + 1} LOAD TO {amount} MW";
                case 2:
                    buses[row] = bus with { Qd = bus.Qd - amount };
                    return $"DECREASE BUS {row + 1} LOAD BY {amount} MVAR";
                case 3:
                    buses[row] = bus.WithLoadScaled(1 - share, 1 - share);
                    buses[other] = buses[other] with
                    {
                        Pd = buses[other].Pd + share * bus.Pd,
                        Qd = buses[other].Qd + share * bus.Qd,
                    };
                    return $"MOVE {100 * share} PERCENT LOAD FROM BUS {row + 1} TO BUS {other + 1}";
                case 4:
                    buses[row] = bus with { Bs = -amount };
                    return $"SET BUS {row + 1} SHUNT TO {-amount} MVAR";
                case 5:
                    buses[row] = bus with { Bs = (1 - share) * bus.Bs };
                    buses[other] = buses[other] with { Bs = buses[other].Bs + share * bus.Bs };
                    return $"MOVE {100 * share} PERCENT SHUNT FROM BUS {row + 1} TO BUS {other + 1}";
                case 6 when Network.Generators[^1].Bus is int plant and > 1:
                    Factors[plant] = Factors.GetValueOrDefault(plant, 1) * share;
                    return $"SET BUS {plant} GENERATION TO {100 * share} PERCENT";
                case 7:
                    return Switch(branches.Length - 1, isClosed: true);
                default:
                    return Switch(random.Below(branches.Length - 1), isClosed: false);
            }
        }

        private string Switch(int row, bool isClosed)
        {
            branches[row] = branches[row] with { InService = isClosed };
            var (from, to, circuit) = new ElementIds(Network).Of(Element.Branch(row));
            return $"{(isClosed ? "CLOSE" : "OPEN")} BRANCH FROM BUS {from} TO BUS {to} CIRCUIT {circuit}";
        }
    }
}
