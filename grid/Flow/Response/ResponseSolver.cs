using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// Solves power flows whose regulators saturate and recover, by <see cref="ResponseNewton{T}"/>. A failure may be the
/// method's and not the network's, so this tries such a lane again, cautiously, which takes several times as long.
/// <para>
/// An intact state starts from anywhere, and is always tried again. After an outage the start is a solved state, and
/// only close or remote plants can be to blame, or one that was saturated and must recover. Any other failure is a
/// collapse, or so near one that other programs could not confirm the state.
/// </para>
/// </summary>
/// <param name="lanes">The power flows.</param>
/// <param name="newton">Their kernel.</param>
/// <param name="buses">Those that saturate and recover.</param>
internal sealed class ResponseSolver<T>(FlowLanes<T> lanes, NewtonKernel<T> newton, RegulatedBus<T>[] buses)
    where T : unmanaged, ILanes<T>
{
    private readonly ResponseNewton<T> method = new(lanes, newton, buses);
    private readonly LaneArray<T> startVoltage = new(2 * lanes.Model.Size);

    /// <summary>The nodes of the sources that hold another bus, and where an outage has stranded each.</summary>
    private readonly int[] remoteSources = lanes.Model.Schemes.RemoteSources;
    private readonly LaneArray<T> stranded = new(lanes.Model.Schemes.RemoteSources.Length);

    /// <summary>Solves lanes whose admittances and targets are set. Gives those that converged.</summary>
    /// <param name="active">The lanes.</param>
    /// <param name="isIntact">Whether they are intact, so that the slacks alone balance them.</param>
    public int Solve(int active, bool isIntact)
    {
        startVoltage.CopyFrom(lanes.Voltage);
        var start = isIntact ? SideEvidence.OutputAtLimit : SideEvidence.Sag;
        int converged = method.Iterate(active, isIntact, start, isCautious: false);
        int failed = active & ~converged;
        if (failed != 0 && !isIntact && remoteSources.Length > 0)
        {
            int byOwnBuses = SolveWithOwnBuses(failed);
            failed &= ~byOwnBuses & method.WereMisplaced;
            converged |= method.Iterate(byOwnBuses, isIntact, SideEvidence.OutputAtLimit, isCautious: true);
        }
        else if (!isIntact)
        {
            failed &= method.WereMisplaced;
        }

        Restart(failed);
        return converged | method.Iterate(failed, isIntact, isIntact ? SideEvidence.None : start, isCautious: true);
    }

    /// <summary>
    /// A plant's own regulators act within a second, and the control of another bus follows slowly. That first state is
    /// as easy to find as any, and the second is then near.
    /// </summary>
    private int SolveWithOwnBuses(int active)
    {
        T chosen = Lane.Ones<T>(active);
        foreach (var (k, node) in remoteSources.Index())
        {
            stranded[k] = lanes.Stranded[node];
            lanes.Stranded[node] = T.Max(chosen, stranded[k]);
        }
        Restart(active);
        int converged = method.Iterate(active, isIntact: false, SideEvidence.Sag, isCautious: false);
        foreach (var (k, node) in remoteSources.Index())
            lanes.Stranded[node] = stranded[k];
        return converged;
    }

    private void Restart(int active)
    {
        T chosen = Lane.Ones<T>(active);
        for (int i = 0; i < startVoltage.Length && active != 0; i++)
            lanes.Voltage[i] = T.Where(chosen, startVoltage[i], lanes.Voltage[i]);
    }
}
