using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>
/// A study's controls. A setting is a value for each. Those that have a range come first, and are the ones searched.
/// </summary>
internal sealed class ControlSpace
{
    public ControlSpace(StudySpec study, GridModel model)
    {
        Outputs = new OutputRanges(model);
        IEnumerable<Control> controls =
        [
            .. OutputControl.In(study, model, Outputs),
            .. SetPointControl.In(model),
            .. TapControl.In(study, model),
            .. ShuntControl.In(study, model),
            .. ShiftControl.In(study, model),
        ];
        All = [.. controls.OrderBy(control => control.Range == 0)];

        // With nothing to set there is still one dimension, which changes nothing.
        Searched = All[..Math.Max(1, All.Count(control => control.Range > 0))];
    }

    public OutputRanges Outputs { get; }
    public Control[] All { get; }
    public Control[] Searched { get; }
    public int Dimension => Searched.Length;

    /// <summary>The case's own setting, moved into range.</summary>
    public double[] CaseSetting() => Array.ConvertAll(All, control => control.Clamp(control.Initial));

    /// <summary>The nearest setting that has every control on a step.</summary>
    public double[] OnSteps(double[] setting) => [.. All.Select((control, j) => control.Nearest(setting[j]))];
}
