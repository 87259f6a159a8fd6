namespace OpfCluster.Client.Output;

/// <summary>A summary's line for a category of outages, and for an interface.</summary>
internal static class WatchWords
{
    public static string Of(CategoryVerdict category)
    {
        string outages = Summary.Count(category.Outages, "outage");
        string verdict = category switch
        {
            { Secure: true } => $"secure in {outages}",
            { Outages: 0 } => $"{Insecurity.Word}, as no outage was checked",
            { Insecure: 0 } => $"{Insecurity.Word} before any outage, but no violation is added by its {outages}",
            _ => $"{Insecurity.Word} for {category.Insecure:N0} of {outages}",
        };
        string lostLoad = category.MaxLostLoad is double most ? $"; a maxLostLoad of {most:N1} MW" : "";
        return $"{category.Name}: {verdict} ({category.Limits}{lostLoad})";
    }

    public static string Of(InterfaceState across)
    {
        string afterOutages =
            across.Lowest is null ? "" : $", and {across.Lowest:N1} to {across.Highest:N1} after outages";
        return $"{across.Name}: {across.Mw:N1} MW{afterOutages}";
    }
}
