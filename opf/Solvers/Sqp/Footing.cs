using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// Gives a descent states that it can differentiate. A flow that does not converge has no slope to follow, so a milder problem
/// stands in for it, and is made harder as the setting improves: an outage keeps a share of its equipment, and the intact
/// state gets a share of the power that would balance it where it started.
/// </summary>
internal static class Footing
{
    /// <summary>How near a limit must be to be modelled: see <see cref="LimitScan{T}.Scan"/>.</summary>
    private const double Reach = 0.2;

    private const double StrainMargin = 0.99;

    /// <summary>The shares of an outage's equipment, or of the present support, that are tried, the hardest first.</summary>
    private static readonly double[] OutageShares = [0, 0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.7, 0.85, 0.97];
    private static readonly double[] SupportShares = [0, 0.3, 0.6, 0.8, 0.93];

    public static async Task<Sweep> ProbeAsync(Descent descent, double[] position, Evaluations evaluations)
    {
        evaluations.Count++;
        var sweep = await evaluations.SweepAsync(descent.Point(evaluations.Problem, position), descent.Carried, Reach);
        return sweep with { Outages = Array.ConvertAll(sweep.Outages, state => WithStrain(state, descent)) };
    }

    /// <summary>After a short step has collapsed some outages: caps their strain just below where it is. False if that changes nothing.</summary>
    public static bool BackOff(Descent descent, Sweep seen)
    {
        StateReport[] onEdge = [.. descent.Here!.Outages.Zip(seen.Outages).Where(pair => pair.Second.Findings is null).Select(pair => pair.First)
            .Where(state => state.Outage.Remaining == 0 && descent.StrainCaps.GetValueOrDefault(state.Outage.Code(), double.MaxValue) >= state.Strain)];
        // The dictionary is shared between copies of a descent, so it is replaced.
        descent.StrainCaps = new(descent.StrainCaps);
        foreach (var state in onEdge)
            descent.StrainCaps[state.Outage.Code()] = StrainMargin * state.Strain;
        return onEdge.Length > 0;
    }

    /// <summary>Solves the states at the descent's position. False if not even a milder problem has a flow there.</summary>
    public static async Task<bool> FindAsync(Descent descent, Evaluations evaluations)
    {
        if (descent.Support is not null)
            await WithdrawSupportAsync(descent, evaluations);
        descent.Here ??= await ProbeAsync(descent, descent.Position, evaluations);
        if (descent.Here.Intact.Findings is null)
        {
            descent.Support = null;
            descent.Support = (await evaluations.RunAsync<Mismatch>([new MismatchWork(descent.Point(evaluations.Problem))]))[0].Power;
            descent.Here = await ProbeAsync(descent, descent.Position, evaluations);
            await WithdrawSupportAsync(descent, evaluations);
            if (descent.Here.Intact.Findings is null)
                return false;
        }
        descent.Voltages = descent.Here.Voltages;
        Outage[] hard = [.. descent.Here.Outages.Where(state => state.Findings is null || state.Outage.Remaining > 0).Select(state => state.Outage)];
        if (hard.Length > 0)
            await EaseAsync(descent, hard, evaluations);
        return true;
    }

    private static async Task WithdrawSupportAsync(Descent descent, Evaluations evaluations)
    {
        foreach (double share in SupportShares)
        {
            var trial = descent with { Support = share == 0 ? null : Array.ConvertAll(descent.Support!, power => share * power) };
            var seen = await ProbeAsync(trial, trial.Position, evaluations);
            if (seen.Intact.Findings is null)
                continue;
            (descent.Support, descent.Here, descent.Voltages, descent.SlowSteps) = (trial.Support, seen, seen.Voltages, 0);
            return;
        }
    }

    /// <summary>Replaces each outage by a form that converges, and gives up those that have none.</summary>
    private static async Task EaseAsync(Descent descent, Outage[] hard, Evaluations evaluations)
    {
        var ladder = await evaluations.SweepAsync(descent.Point(evaluations.Problem),
            [.. hard.SelectMany(outage => OutageShares.Select(share => outage with { Remaining = share }))], Reach);
        Dictionary<Outage, StateReport?> eased = [];
        foreach (var (outage, rungs) in hard.Zip(ladder.Outages.Chunk(OutageShares.Length)))
        {
            StateReport[] converged = [.. rungs.Where(state => state.Findings is not null)];
            // The hardest form that converges is on the edge itself, where any step could topple it; the next has room.
            var chosen = converged is [{ Outage.Remaining: > 0 }, var roomy, ..] ? roomy : converged.FirstOrDefault();
            eased[outage] = chosen is null ? null : WithStrain(chosen, descent);
            if (chosen?.Outage.Remaining == 0)
                descent.SlowSteps = 0;
        }
        descent.GivenUp = [.. descent.GivenUp, .. hard.Where(outage => eased[outage] is null).Select(outage => outage with { Remaining = 0 })];
        descent.Here =
            descent.Here! with { Outages = [.. descent.Here.Outages.Select(state => eased.GetValueOrDefault(state.Outage, state)).OfType<StateReport>()] };
        descent.Carried = Array.ConvertAll(descent.Here.Outages, state => state.Outage);
    }

    /// <summary>An eased outage is to be strained as little as can be. One that has been seen to collapse keeps below its cap.</summary>
    private static StateReport WithStrain(StateReport state, Descent descent) =>
        state.Findings is not null && (state.Outage.Remaining > 0 ? 0 : descent.StrainCaps.GetValueOrDefault(state.Outage.Code(), -1)) is >= 0 and var cap
            ? state with { Findings = [.. state.Findings, new Finding(new Limit(LimitKind.Strain, state.Outage.Row, true), state.Strain - cap)] }
            : state;
}
