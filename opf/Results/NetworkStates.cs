namespace OpfCluster.Opf.Results;

/// <summary>A bus's intact voltage and band, and its lowest and highest voltage over the enforced outages.</summary>
public sealed record BusState(
    int Bus, double Vm, double Va, double Vmin, double? Vmax, double? Lowest, double? Highest)
{
    /// <summary>
    /// What one more MW of load here adds to the objective, outages included, with the stepped controls held. Only
    /// <c>auto</c> knows it, for one objective.
    /// </summary>
    public double? Price { get; init; }

    /// <summary>The same for one more MVAr.</summary>
    public double? ReactivePrice { get; init; }

    /// <summary>What the <see cref="Price"/> is the sum of. Null in a corrective study.</summary>
    public PriceParts? PriceParts { get; init; }

    /// <summary>Null where the case has none.</summary>
    public string? Name { get; init; }

    /// <summary>Its base voltage. Null where the case has none.</summary>
    public double? Kv { get; init; }

    /// <summary>Null in a point of a front, and in the result of a release that did not say.</summary>
    public int? Area { get; init; }

    /// <inheritdoc cref="Area"/>
    public int? Zone { get; init; }

    /// <summary>The outage that gives the <see cref="Lowest"/> voltage. Null if none lowers it.</summary>
    public OutageName? LowestOutage { get; init; }

    /// <summary>The outage that gives the <see cref="Highest"/> voltage. Null if none raises it.</summary>
    public OutageName? HighestOutage { get; init; }
}

/// <summary>A nodal price in parts, against the slack's bus.</summary>
/// <param name="Energy">The price at that bus.</param>
/// <param name="Losses">What the losses on the way from there cost.</param>
/// <param name="Congestion">What it costs to hold the limits that bind.</param>
/// <param name="Penalties">What the limits that are passed at a price add.</param>
public sealed record PriceParts(double Energy, double Losses, double Congestion, double Penalties);

/// <summary>
/// A closed branch's intact flow, its loading as a share of its rating, and its highest loading over the enforced
/// outages.
/// </summary>
public sealed record BranchState(int Row, int From, int To, double Mva, double? Loading, double? WorstLoading)
{
    /// <summary>Its circuit ID. Where the case has none, the second and later parallel branches are numbered.</summary>
    public string? Circuit { get; init; }

    /// <summary>True for a branch that only some outage closes, and else null.</summary>
    public bool? NormallyOpen { get; init; }

    /// <summary>The MW that enter at its from end. Null in the result of a release that did not say.</summary>
    public double? Pf { get; init; }

    /// <summary>The MVAr that enter at its from end.</summary>
    public double? Qf { get; init; }

    /// <summary>The MW that enter at its to end.</summary>
    public double? Pt { get; init; }

    /// <summary>The MVAr that enter at its to end.</summary>
    public double? Qt { get; init; }

    /// <summary>In MVA, in the intact network. Null if it has none.</summary>
    public double? Rating { get; init; }

    /// <summary>In MVA, after an outage that is of no category. Null if it has none.</summary>
    public double? OutageRating { get; init; }

    /// <summary>Its highest flow over the enforced outages.</summary>
    public double? WorstMva { get; init; }

    /// <summary>
    /// The outage that gives the <see cref="WorstLoading"/> or, without a rating, the <see cref="WorstMva"/>. Null if
    /// none adds to its flow or its loading.
    /// </summary>
    public OutageName? WorstOutage { get; init; }
}
