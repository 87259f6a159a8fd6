using OpfCluster.Grid.Flow;

namespace OpfCluster.Tests.Support;

/// <summary>Keeps the state of each outage of a sweep that converges.</summary>
internal sealed class StateRecorder(FlowLanes<Lanes256> lanes) : ISweepObserver
{
    private readonly HashSet<int> shown = [];

    public Dictionary<int, double[]> States { get; } = [];

    /// <summary>How many were settled when they were first shown, and so not handed on to Newton's method.</summary>
    public int AtFirstTry { get; private set; }

    /// <summary>The voltages, outputs, taps and shunts of one lane.</summary>
    public static double[] StateIn(FlowLanes<Lanes256> lanes, int lane)
    {
        var nodes = Enumerable.Range(0, lanes.Model.Size);
        var sizes = nodes.Select(node => lanes.Served[node, lane] * lanes.VoltageAt(node, lane).Magnitude);
        double[] devices = [.. lanes.InverseRatio.ToArray(lane), .. lanes.Susceptance.ToArray(lane)];
        return [.. sizes, .. lanes.Output.ToArray(lane), .. devices];
    }

    public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
    {
        for (int lane = 0; lane < outages.Length; lane++)
        {
            AtFirstTry += shown.Add(outages[lane]) && settled.Has(lane) ? 1 : 0;
            if (converged.Has(lane))
                States[outages[lane]] = StateIn(lanes, lane);
        }
    }
}
