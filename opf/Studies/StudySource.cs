namespace OpfCluster.Opf.Studies;

/// <summary>Where a study came from: its files, the most basic first, and its case.</summary>
public sealed record StudySource(string Name, string Case, string? CaseSha256, IReadOnlyList<StudyFile> Files);

public sealed record StudyFile(string Name, string Text);
