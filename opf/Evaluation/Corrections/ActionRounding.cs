using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// Takes the minimum of a <see cref="CorrectionModel"/> to actions that an operator can take: few enough, on their
/// steps, and none too small. It settles one variable at a time, with the rest made anew around each choice.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="program">Its program, which has been solved.</param>
internal sealed class ActionRounding(CorrectionModel model, ElasticProgram program)
{
    /// <summary>Of the actions that seem to be worth least, so many are tried before one is given up.</summary>
    private const int Shortlist = 4;

    /// <summary>In p.u. A row with this constant is out of the way.</summary>
    private const double FarOff = -1e3;

    private readonly bool[] isGivenUp = new bool[model.Controls.Length];

    private IEnumerable<int> Variables => Enumerable.Range(0, isGivenUp.Length);

    /// <summary>The size of each action at the last minimum, in p.u. of power. 0 where there is none.</summary>
    public double[] Actions()
    {
        double[] multipliers = program.RowMultipliers();
        return [.. Variables.Select(j => isGivenUp[j] ? 0 : model.ActionAt(program.X, j, multipliers))];
    }

    public void Run()
    {
        if (Variables.Count(Counts) > model.MostActions)
            ThinOut();
        foreach (int j in Variables.Where(j => !isGivenUp[j] && model.Controls[j].Intact.IsOnStep(model.IntactOf(j))))
            PutOnStep(j);

        HashSet<int> settled = [];
        while (TooSmall().Where(settled.Add).Take(1).ToArray() is [int j])
            EnlargeOrGiveUp(j);
    }

    private bool Counts(int j) => model.Controls[j].Intact is not LoadShed;

    private double LeastOf(int j) => model.Controls[j].AimedLeast * model.Controls[j].PowerMoved;

    /// <summary>The smallest first.</summary>
    private IEnumerable<int> TooSmall()
    {
        double[] actions = Actions();
        return Variables
            .Where(j => actions[j] != 0 && Math.Abs(actions[j]) < LeastOf(j))
            .OrderBy(j => Math.Abs(actions[j]));
    }

    /// <summary>Backward elimination. Those that are no actions at its end stay so.</summary>
    private void ThinOut()
    {
        int most = model.MostActions;
        while (true)
        {
            double[] actions = Actions();
            int[] acting = [.. Variables.Where(j => Counts(j) && actions[j] != 0)];
            int[] shortlist = [.. acting.Where(MayGiveUp).OrderBy(j => Worth(j, actions[j])).Take(Shortlist)];
            if (acting.Length <= most || shortlist.Length == 0)
                break;

            // While there are far too many, a rough order will do.
            foreach (int j in acting.Length > most + 2 * Shortlist ? shortlist : [shortlist.MinBy(ValueWithout)])
                GiveUp(j);
            program.Solve();
        }

        double[] last = Actions();
        foreach (int j in Variables.Where(j => Counts(j) && last[j] == 0 && !isGivenUp[j] && MayGiveUp(j)))
            GiveUp(j);
        program.Solve();
    }

    /// <summary>To first order, by what its bound and its own cost hold it back from.</summary>
    private double Worth(int j, double action) => (Math.Abs(program.Pull(j)) + model.CostOf(j)) * Math.Abs(action);

    /// <summary>It may not leave the trust region for that.</summary>
    private bool MayGiveUp(int j) =>
        model.IsHeldBack(j) || (program.Lower[j] <= -model.Centre[j] && -model.Centre[j] <= program.Upper[j]);

    /// <summary>A regulator that is left alone meets its limits by itself.</summary>
    private void GiveUp(int j)
    {
        isGivenUp[j] = true;
        program.Lower[j] = program.Upper[j] = model.IsHeldBack(j) ? 0 : -model.Centre[j];
        foreach (int row in model.RegulationOf(j))
            program.Constants[row] = FarOff;
    }

    /// <summary>The program is left as it was, but for its solution.</summary>
    private double ValueWithout(int j)
    {
        var bounds = (program.Lower[j], program.Upper[j]);
        double[] constants = [.. program.Constants];
        GiveUp(j);
        double value = Solve();
        isGivenUp[j] = false;
        (program.Lower[j], program.Upper[j]) = bounds;
        constants.CopyTo(program.Constants, 0);
        return value;
    }

    private void EnlargeOrGiveUp(int j)
    {
        bool rises = model.Centre[j] + program.X[j] > 0;
        double least = (rises ? LeastOf(j) : -LeastOf(j)) - model.Centre[j];
        bool mayEnlarge = program.Lower[j] <= least && least <= program.Upper[j];
        double without = MayGiveUp(j) ? ValueWithout(j) : double.PositiveInfinity;
        if (mayEnlarge)
            (rises ? program.Lower : program.Upper)[j] = least;
        if (mayEnlarge && Solve() < without)
            return;
        GiveUp(j);
        program.Solve();
    }

    /// <summary>Fixes a stepped control on the better of the steps on either side.</summary>
    private void PutOnStep(int j)
    {
        var control = model.Controls[j];
        double value = control.ValueAfter(model.IntactOf(j), (model.Centre[j] + program.X[j]) / control.PowerMoved);
        double nearest = control.Intact.Nearest(value), other = control.Intact.OtherStep(value);
        double atOther = control.Intact.IsOnStep(value) ? double.PositiveInfinity : ValueWith(other);
        if (ValueWith(nearest) > atOther)
            ValueWith(other);

        double ValueWith(double step)
        {
            double change = control.Intact.ChangeBetween(model.IntactOf(j), step) * control.PowerMoved;
            program.Lower[j] = program.Upper[j] = change - model.Centre[j];
            return Solve();
        }
    }

    private double Solve()
    {
        program.Solve();
        return model.ValueAt(program);
    }
}
