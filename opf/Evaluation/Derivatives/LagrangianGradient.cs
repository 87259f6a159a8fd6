using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>A Lagrangian's derivatives, with every state kept solved.</summary>
/// <param name="ByLoad">By the active load of node i at 2i, and by its reactive load at 2i + 1.</param>
/// <param name="ByControl">By each control's variable.</param>
internal sealed record Slopes(double[] ByLoad, double[] ByControl);

/// <summary>Differentiates a weighted sum of quantities in several states of one setting.</summary>
/// <param name="point">The setting.</param>
/// <param name="terms">Those of each state.</param>
internal sealed class LagrangianGradient(OperatingPoint point, ILookup<StateId, Weighted> terms)
    : IWorkspaceTask<Slopes?>
{
    /// <summary>Which terms of an outage count, once its state is solved.</summary>
    public Func<Quantity, GridState, bool> Counts { get; init; } = (_, _) => true;

    /// <summary>Null where a state has no power flow.</summary>
    public Slopes? Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        if (!workspace.Solve(point))
            return null;

        var (model, space) = (workspace.Problem.Model, workspace.Problem.Space);
        var sensitivities = workspace.Sensitivities;
        var byLoad = new double[2 * model.Size];
        var byVariable = new double[space.Count];
        var bySlackOutput = new double[model.Roles.Slacks.Length];
        List<Part> ofIntactState = [];
        foreach (var batch in terms.Select(ofState => ofState.Key).Where(state => !state.IsIntact).Chunk(T.Count))
        {
            int active = Lane.First(batch.Length);
            if (workspace.Solver.SolveOutages(workspace.Resolve(batch), active) != active)
                return null;

            foreach (var (lane, state) in batch.Index())
            {
                Weighted[] counted = [.. terms[state].Where(term => Counts(term.Quantity, workspace.States[lane]))];
                if (counted.Length == 0)
                    continue;
                AddState(lane, counted, []);
                ofIntactState.AddRange(counted.SelectMany(term => IntactParts(term, workspace.States[lane])));

                // Units that share an imbalance start from their intact outputs, and so does each slack.
                foreach (int island in model.IslandsThatShare(workspace.Problem.Outages[state.Outage]))
                    bySlackOutput[island] += sensitivities.SlopeBy(space.Output[model.Roles.Slacks[island]], 0);
            }
        }

        workspace.Solve(point);

        // What a compensator holds is no control, but an intact voltage.
        foreach (int node in model.Schemes.HeldAtIntactVoltage)
        {
            ofIntactState.Add(Part.LogVoltage(node, byVariable[FullSpace.LogVoltage(node)]));
            byVariable[FullSpace.LogVoltage(node)] = 0;
        }
        var slackOutputs = model.Roles.Slacks.Select(slack => Quantity.Governor(slack, upper: true));
        var ofSlacks = slackOutputs.Zip(bySlackOutput, (output, slope) => new Weighted(output, slope));
        AddState(0, [.. terms[StateId.Intact], .. ofSlacks], ofIntactState);

        // A converter that is a slack gives what its electrical island needs, whatever its other end is told.
        foreach (var follower in model.Followers.Where(follower => !model.Roles.Slacks.Contains(follower.Unit)))
            byVariable[space.Output[follower.Leader]] += follower.Slope * byVariable[space.Output[follower.Unit]];
        return new Slopes(byLoad, Array.ConvertAll(space.OfControl, variable => byVariable[variable]));

        IEnumerable<Part> IntactParts(Weighted term, GridState state) => workspace.Problem
            .PartsOf(term.Quantity, state)
            .Where(part => part.Kind == PartKind.IntactVoltage)
            .Select(part => Part.Voltage(part.Index, term.Weight * part.Slope));

        void AddState(int lane, IEnumerable<Weighted> ofState, List<Part> parts)
        {
            sensitivities.Load(lane);
            sensitivities.BalanceWeights(ofState, parts);
            Dense.AddScaled(byLoad, 1, sensitivities.SlopesByLoad(0));
            for (int variable = 0; variable < byVariable.Length; variable++)
                byVariable[variable] += sensitivities.SlopeBy(variable, 0);
        }
    }
}
