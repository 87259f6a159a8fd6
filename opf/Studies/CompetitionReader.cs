using OpfCluster.Grid.Cases.Psse;

namespace OpfCluster.Opf.Studies;

/// <summary>Makes the study of a scenario of the competition from its folder.</summary>
internal static class CompetitionReader
{
    /// <summary>
    /// The competition's voltage limits are hard, and a state that cannot hold one pays for a mismatch instead. A
    /// search takes a p.u. of voltage for this many MVAr, at the highest price.
    /// </summary>
    private const double MismatchPerVoltage = 200;

    public static StudySpec Load(string folder)
    {
        string casePath = Locate(folder, "case.raw", mayBeShared: false);
        var (asRead, sha256) = CaseReader.Read(casePath, "", default);
        var network = CostFile.AddCurvesTo(CompetitionCase.Of(asRead), Locate(folder, "case.rop", mayBeShared: true));
        NetworkRules.Check(network);
        var participation = new GovernorFile(Locate(folder, "case.inl", mayBeShared: true), network).Figures;
        var outages = OutageListReader.ReadNamed(Locate(folder, "case.con", mayBeShared: false), network);

        double highestPrice = CompetitionRules.Tiers[^1].Price * CompetitionRules.WeightOfOutage(outages.Length);
        var study = new StudySpec
        {
            Network = network,
            Source = new StudySource(NameOf(folder), folder, sha256, Files: []),
            Competition = new CompetitionRules([.. network.Buses.Select(bus => (int)bus.Area)]),
            Shunts = [.. Shunts(network)],
            RatesLinesByCurrent = true,
            Participation = Enumerable.Range(0, network.Generators.Count)
                .ToDictionary(row => row, participation.GetValueOrDefault),
            Security = new Security
            {
                Outages = outages,
                RespondsAutomatically = true,
                Rating = Rating.C,
                WidensBands = true,
                ExcludesUnsecurable = true,
                Prices = new LimitPrices(Flow: highestPrice, Voltage: MismatchPerVoltage * highestPrice),
                Corrective = new CorrectiveRules(Ramps: new double[network.Generators.Count]) { Shunts = true },
            },
        };
        StudyRules.Check(study, network.Origin, network.Origin);
        return study;
    }

    private static IEnumerable<SwitchedShunt> Shunts(Network network)
    {
        foreach (var (row, bus) in network.Buses.Index())
        {
            if (bus is { Bank: { } bank, Type: not BusType.Isolated })
                yield return new SwitchedShunt(row, bank.Range.Min, bank.Range.Max, Step: 0, Initial: bank.Initial);
        }
    }

    /// <summary>Every network has a scenario_1, so its name goes with that of its parent.</summary>
    private static string NameOf(string folder)
    {
        var scenario = new DirectoryInfo(folder);
        return $"{scenario.Parent?.Name}/{scenario.Name}";
    }

    /// <summary>A file that a network's scenarios share lies in their parent folder.</summary>
    private static string Locate(string folder, string name, bool mayBeShared)
    {
        string own = Path.Combine(folder, name);
        string shared = Path.Combine(new DirectoryInfo(folder).Parent?.FullName ?? folder, name);
        if (File.Exists(own))
            return own;
        if (mayBeShared && File.Exists(shared))
            return shared;
        throw new Origin(folder).Error(
            "a folder is taken as a scenario of the Grid Optimization Competition, "
            + $"and there is no {name} in this one{(mayBeShared ? " or in its parent" : "")}");
    }
}
