namespace OpfCluster.Opf.Studies;

/// <summary>The controls that <c>from-case</c> gives: those that a PSS/E case has ranges for.</summary>
/// <param name="network">The case.</param>
/// <param name="buses">Its own buses, from which switched shunts are taken as they become controls.</param>
internal sealed class CaseControls(Network network, Bus[] buses)
{
    public List<string> Warnings { get; } = [];

    public TapChanger[] Taps() => OfBranches("taps", branch => branch.TapRange);

    public TapChanger[] Shifters() => OfBranches("shifters", branch => branch.ShiftRange);

    public SwitchedShunt[] Shunts()
    {
        List<SwitchedShunt> shunts = [];
        for (int row = 0; row < buses.Length; row++)
        {
            if (buses[row] is not { Bank: { } bank, Type: not BusType.Isolated })
                continue;
            buses[row] = buses[row] with { Bs = buses[row].Bs - bank.Initial };
            shunts.Add(new SwitchedShunt(row, bank.Range.Min, bank.Range.Max, bank.Range.Step, Initial: bank.Initial));
        }

        Bus[] uneven = [.. shunts.Select(shunt => buses[shunt.Bus]).Where(bus => !bus.Bank!.IsWhole)];
        if (uneven.Length > 0)
        {
            Warnings.Add($"switched shunts with blocks of several sizes ({uneven.Length:N0}), as at bus "
                + $"{uneven[0].Number}, take only those of their settings that are evenly spaced");
        }
        if (shunts.Count == 0)
            WarnOfNone("shunts");
        return [.. shunts];
    }

    private TapChanger[] OfBranches(string key, Func<Branch, SettingRange?> rangeOf)
    {
        var byHasTable = network.Branches.Index()
            .Where(branch => branch.Item.InService && rangeOf(branch.Item) is not null)
            .ToLookup(branch => branch.Item.HasCorrectionTable, branch => (branch.Index, rangeOf(branch.Item)!));
        if (byHasTable[true].ToArray() is [var (first, _), ..] corrected)
        {
            Warnings.Add($"{key} whose impedance changes with their setting ({corrected.Length:N0}), "
                + $"as on branch {first + 1}, stay as the case has them");
        }
        if (byHasTable.Count == 0)
            WarnOfNone(key);

        List<TapChanger> controls = [];
        foreach (var (row, range) in byHasTable[false])
            controls.Add(new TapChanger(row, range.Min, range.Max, range.Step));
        return [.. controls];
    }

    private void WarnOfNone(string key) => Warnings.Add($"'{key}: from-case' finds none that the case lets move");
}
