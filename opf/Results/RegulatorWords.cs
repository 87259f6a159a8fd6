using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Opf.Results;

/// <summary>Says which of a case's devices act by themselves after an outage, and which stand still.</summary>
internal static class RegulatorWords
{
    /// <summary>A clause for each of the two. None for a case that has no such device.</summary>
    public static IEnumerable<string> Of(GridModel model)
    {
        var steps = SteppedDevice.In(model, SteppedKinds.Shunts | SteppedKinds.Taps).ToLookup(device => device.IsTap);
        int compensators = model.LiveNodes.Select(model.BusAt)
            .Sum(bus => (bus.Bank?.Holds is null ? 0 : 1) + (bus.Statcom is null ? 0 : 1));
        (string Name, int Count, bool Acts)[] kinds =
        [
            ("plants that hold another bus", model.Regulators.RemotePlants, model.RespondsAutomatically),
            ("compensators", compensators, model.RespondsAutomatically),
            ("stepped shunts", steps[false].Count(), model.SteppedDevices.Any(device => !device.IsTap)),
            ("tap changers", steps[true].Count(), model.SteppedDevices.Any(device => device.IsTap)),
        ];
        return kinds
            .Where(kind => kind.Count > 0)
            .OrderByDescending(kind => kind.Acts)
            .GroupBy(kind => kind.Acts ? "regulating" : "standing still", kind => $"{kind.Name} ({kind.Count:N0})")
            .Select(alike => $"{alike.Key}: {string.Join(", ", alike)}");
    }
}
