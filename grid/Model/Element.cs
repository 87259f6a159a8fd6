namespace OpfCluster.Grid.Model;

/// <summary>Stored in studies by number, so members are only ever added at the end.</summary>
internal enum ElementKind
{
    Branch = 1,
    Generator = 2,
}

/// <summary>Where one network keeps a branch or a unit: its table, and its zero-based row there.</summary>
internal readonly record struct Element(ElementKind Kind, int Row)
{
    public static Element Branch(int row) => new(ElementKind.Branch, row);

    public static Element Generator(int row) => new(ElementKind.Generator, row);

    /// <summary>As study files count it, from 1.</summary>
    public override string ToString() => Kind == ElementKind.Branch ? $"branch {Row + 1}" : $"generator {Row + 1}";
}
