using OpfCluster.Grid.Cases.Psse;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads a study file, with the studies that it extends and its case.</summary>
internal static class StudyReader
{
    private const int MostObjectives = 3;

    /// <summary>Reads a study file, or makes the study of a case or of a competition's scenario folder.</summary>
    public static StudySpec Load(
        string name, IReadOnlyList<StudyChange>? changes = null, AddedOutages added = default)
    {
        if (Directory.Exists(name))
        {
            var scenario = CompetitionReader.Load(name);
            return added != AddedOutages.None || changes?.Count > 0
                ? throw new Origin(name).Error(
                    "the competition's rules fix this study: to change it, write a study of its case.raw")
                : scenario;
        }
        if (IsCase(name))
            return Resolve(name, StudyLayers.OfCase(name), changes, added);
        return Parse(InputFile.ReadText(name, YamlTree.LargestFile), name, changes, added);
    }

    /// <summary>Reads a study's text as if it were the file <paramref name="path"/>.</summary>
    public static StudySpec Parse(
        string text, string path, IReadOnlyList<StudyChange>? changes = null, AddedOutages added = default) =>
        Resolve(Path.GetFileName(path), StudyLayers.Parse(text, path), changes, added);

    /// <summary>Whether a name is that of a case, and not of a study.</summary>
    public static bool IsCase(string name) => CaseReader.IsNamed(name) || !HasStudyExtension(name);

    private static bool HasStudyExtension(string name) =>
        Path.GetExtension(name).ToLowerInvariant() is ".yaml" or ".yml" or ".json" or ".txt" or "";

    /// <param name="name">What to call the study.</param>
    /// <param name="layers">Its files.</param>
    /// <param name="changes">Values that replace the files' own.</param>
    /// <param name="added">What <see cref="EveryOutage"/> is to add.</param>
    private static StudySpec Resolve(
        string name, StudyLayers layers, IReadOnlyList<StudyChange>? changes, AddedOutages added)
    {
        foreach (var change in changes ?? [])
            layers = layers with { Root = change.ApplyTo(layers.Root) };
        var top = layers.Top;

        var caseName = top.Required("case");
        var (network, sha256) = CaseReader.Read(caseName.PortablePath(), caseName.Folder, caseName.Origin);
        if (top["costs"] is { } costs)
            network = CostFile.AddTo(network, costs.ExistingFile());
        if (top["participation"] is { } governors)
            network = GovernorFile.AddTo(network, governors.ExistingFile());

        var editor = new NetworkEditor(network, top.Inner("edit", NetworkEditor.Keys));
        network = editor.Network;
        NetworkRules.Check(network.WithConverters());
        var conventions = network.Conventions;
        bool namesObjective = top["objectives"] is not null;
        if (added != AddedOutages.None)
        {
            layers = EveryOutage.AddTo(layers, editor, added);
            top = layers.Top;
        }

        bool lacksCosts = conventions.KeepsCostsApart && network.Generators.All(unit => unit.Cost is null);
        bool minimisesLossUnasked = lacksCosts && top["objectives"] is null;
        var objectives = minimisesLossUnasked ? [Objective.Loss] : ReadObjectives(top["objectives"]);
        string? flowLimit = top["flowLimit"]?.Choice("apparent", "current");

        var study = new StudySpec
        {
            Network = network,
            Models = editor.Models,
            CarbonTax = top["carbonTax"]?.Number(least: 0) ?? 0,
            Source = new StudySource(name, caseName.Text(), sha256, layers.Files),
            Objectives = objectives,
            SwitchesAtReactiveLimits = top["reactiveLimits"]?.Choice("constrain", "switch") == "switch",
            RatesLinesByCurrent = flowLimit is null ? conventions.RatesLinesByCurrent : flowLimit == "current",
            RatesTransformersByCurrent = conventions.RatesTransformersByCurrent && flowLimit != "apparent",
            GeneratorPower = !minimisesLossUnasked,
            Security = SecurityReader.Read(top, network, objectives),
            Scenarios = ReadScenarios(top["scenarios"], editor),
            Search = SearchReader.Read(top),
        };
        study = ControlsReader.Read(top, study);
        study = study with { Transfer = Transfer.Read(top, study) };
        study = UnitSizes.AddTo(study);
        study = CorrectiveReader.AddTo(study, SecurityReader.SectionOf(top));
        study = study.WithWarnings(SecurityReader.BlankListWarnings(top));
        if (top["transfer"] is { } unused && study.Transfer is null)
            study = study.WithWarnings(unused.Origin.Say("'transfer' counts only with 'objectives: [transfer]'"));
        if (added == AddedOutages.Every && !namesObjective && objectives is [Objective.Movement])
        {
            string advice = conventions.KeepsCostsApart ? ": 'costs: FILE.rop' gives them" : "";
            study = study.WithWarnings($"the case lacks costs, so the objective is the least movement{advice}");
        }
        if (minimisesLossUnasked)
        {
            string held = study.GeneratorPower ? "" : ", with each unit but the slack at its output in the case";
            study = study.WithWarnings(
                $"the case has no costs, so loss is minimised{held}: 'costs: FILE.rop' gives them");
        }

        var objectivesOrigin = (top["objectives"] ?? top["carbonTax"] ?? caseName).Origin;
        var securityOrigin = (top["security"] ?? caseName).Origin;
        StudyRules.Check(study, objectivesOrigin, securityOrigin);
        return study;
    }

    private static Objective[] ReadObjectives(Node? node)
    {
        if (node is null)
            return [Objective.Cost];

        Objective[] objectives = [.. node.List().Select(item => item.Choice<Objective>())];
        bool areDistinct = objectives.Distinct().Count() == objectives.Length;
        if (objectives.Length is 0 or > MostObjectives || !areDistinct)
            throw node.Error("'objectives' takes one to three different objectives");
        return objectives;
    }

    private static Scenario[] ReadScenarios(Node? node, NetworkEditor editor)
    {
        if (node is null || node.IsNull)
            return [];

        if (node.Section("table", "sample").Members is not [var source])
            throw node.Error("'scenarios' takes either 'table' or 'sample'");

        var inService = editor.Models.Where(unit => editor.Network.Generators[unit.Key].InService);
        Plant[] plants = [.. inService.Select(unit => unit.Value.Plant()).OfType<Plant>()];
        return source.Key == "sample"
            ? ScenarioSampler.Read(source, plants)
            : ScenarioTable.Read(source.ExistingFile(), plants);
    }
}
