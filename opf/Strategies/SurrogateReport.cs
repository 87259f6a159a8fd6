namespace OpfCluster.Opf.Strategies;

/// <summary>How the surrogate's networks did, as in Tables XI and XIII of Qian and Chen.</summary>
/// <param name="Errors">Each network's, in each objective, on the samples that were kept from its training.</param>
/// <param name="Chosen">The network that screened the settings, counted from 1.</param>
/// <param name="Proposed">The settings that it predicted to dominate the compromise, and that were solved.</param>
/// <param name="Confirmed">Those of them that were feasible and did dominate it.</param>
public sealed record SurrogateReport(IReadOnlyList<SurrogateError> Errors, int Chosen, int Proposed, int Confirmed);

/// <summary>One network's errors in one objective. MAPE is a share, and the others are in its unit.</summary>
public sealed record SurrogateError(int Network, string Objective, double Rmse, double Mae, double Mape);
