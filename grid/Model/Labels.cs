namespace OpfCluster.Grid.Model;

/// <summary>What messages call a network's buses and elements: by number or row, with the names that it has.</summary>
internal sealed class Labels(Network network)
{
    private readonly Dictionary<int, Bus> buses = network.Buses
        .Where(bus => bus.Name is not null || bus.IsStar)
        .DistinctBy(bus => bus.Number)
        .ToDictionary(bus => bus.Number);

    /// <summary>A name from a file, fit to be printed. Null if it is blank.</summary>
    public static string? Clean(string? name)
    {
        var letters = (name ?? "").Select(letter => char.IsControl(letter) || letter == '\u00a0' ? ' ' : letter);
        string printable = string.Concat(letters).Trim();
        return printable == "" ? null : printable;
    }

    public string? NameOf(int bus) => buses.GetValueOrDefault(bus)?.Name;

    public string Bus(int number) => NameOf(number) is { } name ? $"bus {number} ({name})" : $"bus {number}";

    /// <summary>A branch with its buses, which a limit on it always names.</summary>
    public string Branch(int row)
    {
        var branch = network.Branches[row];
        string circuit = branch.Circuit is null ? "" : $", circuit {branch.Circuit}";
        if (buses.GetValueOrDefault(branch.To)?.StarOf is { } windings)
            return $"{Element.Branch(row)} (winding at {End(branch.From)} of {string.Join('-', windings)}{circuit})";

        bool hasNames = NameOf(branch.From) is not null || NameOf(branch.To) is not null;
        return $"{Element.Branch(row)} ({End(branch.From)}{(hasNames ? " to " : "-")}{End(branch.To)}{circuit})";
    }

    /// <summary>By its row alone, where the case has no name or ID to add.</summary>
    public string Unit(int row)
    {
        var unit = network.Generators[row];
        var element = Element.Generator(row);
        return unit is { DcLine: null, Id: null } && NameOf(unit.Bus) is null ? element.ToString() : Of(element);
    }

    /// <summary>An element with its buses, as its outage is called.</summary>
    public string Of(Element element)
    {
        if (element.Kind == ElementKind.Branch)
            return Branch(element.Row);

        var unit = network.Generators[element.Row];
        if (unit.DcLine is int line)
            return $"DC line {line + 1} at {Bus(unit.Bus)}";
        string id = unit.Id is null ? "" : $", ID {unit.Id}";
        return (unit.Id ?? NameOf(unit.Bus)) is null
            ? $"{element} ({Bus(unit.Bus)})"
            : $"{element} ({End(unit.Bus)}{id})";
    }

    private string End(int bus) => NameOf(bus) is { } name ? $"{bus} {name}" : $"{bus}";
}
