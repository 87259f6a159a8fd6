namespace OpfCluster.Grid.Model;

/// <summary>Stored in studies by number, so members are only ever added at the end.</summary>
internal enum ElementKind
{
    Branch = 1,
    Generator = 2,
    Bus = 3,
}

/// <summary>Where one network keeps a branch, a unit or a bus: its table, and its zero-based row there.</summary>
internal readonly record struct Element(ElementKind Kind, int Row)
{
    public static Element Branch(int row) => new(ElementKind.Branch, row);

    public static Element Generator(int row) => new(ElementKind.Generator, row);

    public static Element Bus(int row) => new(ElementKind.Bus, row);

    /// <summary>As study files count it, from 1.</summary>
    public override string ToString() => Kind switch
    {
        ElementKind.Branch => $"branch {Row + 1}",
        ElementKind.Generator => $"generator {Row + 1}",
        _ => $"the bus in row {Row + 1}",
    };
}
