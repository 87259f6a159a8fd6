namespace OpfCluster.Opf.Formulation.Controls;

/// <summary>Population methods see each searched control as a position from 0 to 1. Nothing else does.</summary>
internal static class UnitCube
{
    /// <summary>On the nearest step.</summary>
    public static double ValueAt(this Control control, double position) => control.Step > 0
        ? control.ValueOfStep(Math.Round(position * control.Steps))
        : Math.Min(control.Min + position * control.Range, control.Max);

    public static double PositionOf(this Control control, double value) =>
        control.Range > 0 ? Math.Clamp((value - control.Min) / control.Range, 0, 1) : 0;

    /// <summary>The position, within the range or not, at which a control's value would be 0.</summary>
    public static double PositionOfZero(this Control control) => control.Range > 0 ? -control.Min / control.Range : 0;

    public static double[] SettingAt(this ControlSpace controls, double[] position)
    {
        var setting = new double[controls.All.Length];
        for (int j = 0; j < setting.Length; j++)
            setting[j] = controls.All[j].ValueAt(j < position.Length ? position[j] : 0);
        return setting;
    }

    public static double[] PositionOf(this ControlSpace controls, double[] setting) =>
        [.. controls.Searched.Select((control, j) => control.PositionOf(setting[j]))];
}
