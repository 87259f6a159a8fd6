namespace OpfCluster.Search;

/// <summary>A number that tunes an algorithm.</summary>
internal sealed record Parameter(string Name, double Default, double Least, double Most, string Meaning);
