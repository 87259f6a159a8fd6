namespace OpfCluster.Opf.Studies;

/// <summary>A list of outages that is held to criteria of its own.</summary>
/// <param name="Name">What results call it.</param>
/// <param name="Criteria">The limits after its outages, and those outages, which are among the study's too.</param>
internal sealed record Category(string Name, Security Criteria);
