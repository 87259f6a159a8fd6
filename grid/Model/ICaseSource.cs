namespace OpfCluster.Grid.Model;

/// <summary>The file that a network was read from, which can hand back all that the model leaves out.</summary>
internal interface ICaseSource
{
    /// <summary>That of the file that it writes, with its dot.</summary>
    string Extension { get; }

    /// <exception cref="NotSupportedException">The format cannot hold the network.</exception>
    byte[] Write(ChangedCase changed);
}

/// <summary>A case to be written.</summary>
/// <param name="Name">That of its file, without the extension.</param>
/// <param name="Network">With the rows that it was read with.</param>
/// <param name="Banks">By bus number, the MVAr of each <see cref="Bus.Bank"/> that has a new setting.</param>
/// <param name="Notes">For a format that has room for comments.</param>
internal sealed record ChangedCase(
    string Name, Network Network, IReadOnlyDictionary<int, double> Banks, string[] Notes);
