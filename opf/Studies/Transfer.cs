using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>What the objective <c>transfer</c> maximises: the flow across an interface, or else some outputs.</summary>
internal sealed record Transfer(Interface? Across, int[] Generators)
{
    /// <summary>Null for a study that does not maximise a transfer.</summary>
    /// <param name="top">The study's keys.</param>
    /// <param name="study">With its objectives, interfaces and controls.</param>
    public static Transfer? Read(Section top, StudySpec study)
    {
        var section = top.Inner("transfer", "interface", "generators");
        if (!study.Objectives.Contains(Objective.Transfer))
            return null;
        if (study.Objectives.Length > 1)
            throw top.Required("objectives").Error("'transfer' is maximised, and takes no other objective beside it");
        if (section.Members is not [{ IsNull: false } end])
        {
            throw (top["transfer"] ?? top.Required("objectives")).Error(
                "a transfer needs one end: 'transfer: {interface: NAME}' or 'transfer: {generators: [ROW]}'");
        }
        return end.Key == "interface" ? new Transfer(InterfaceAt(end, study), []) : new(null, UnitsAt(end, study));
    }

    private static Interface InterfaceAt(Node name, StudySpec study) =>
        Array.Find(study.Security.Interfaces ?? [], across => across.Name == name.Text())
        ?? throw name.Error($"no interface of this study is named '{name.Text()}': list it under 'interfaces'");

    private static int[] UnitsAt(Node list, StudySpec study)
    {
        var running = new Topology(study.Network).Running;
        int[] units = [.. Selection.Generators(list, study.Network).Where(row => running[row]).Distinct()];
        if (units.Length == 0)
            throw list.Error("none of the generators of this transfer is running");
        return study.GeneratorPower
            ? units
            : throw list.Error("these outputs cannot rise, as 'controls' has 'generatorPower: false'");
    }
}
