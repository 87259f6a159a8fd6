namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// The settings of a switched shunt. Its reactors and its capacitors each switch on in their order or, with an ADJM of
/// 1, in any combination.
/// </summary>
internal static class ShuntBlocks
{
    private const int Locked = 0, Stepped = 1, Continuous = 2;

    /// <summary>PSS/E allows 9 steps in a block, and other programs write some more.</summary>
    private const int MostStepsInBlock = 100;

    /// <summary>Blocks of odd sizes have millions of combinations. From this many on, they go in their order.</summary>
    private const int MostCombinations = 2000;

    /// <summary>Settings that agree to this many decimals of a MVAr are the same.</summary>
    private const int Decimals = 4;

    /// <summary>Null if it is locked, or has no blocks.</summary>
    public static ShuntBank? Read(Record shunt)
    {
        int mode = shunt.Whole("modsw", Stepped);
        double[] settings = Settings(shunt);
        if (mode == Locked || settings.Length == 1)
            return null;

        double initial = shunt.Number("binit", 0);
        if (mode == Continuous)
        {
            return new ShuntBank(new SettingRange(settings[0], settings[^1], Step: 0), initial, IsWhole: true)
            {
                Holds = new SmoothRegulation(RawRegulation.RegulatedBus(shunt, "swreg"), RawRegulation.Share(shunt)),
            };
        }

        var (first, step, count) = EvenlySpaced(settings);
        var range = new SettingRange(first, first + (count - 1) * step, step);
        return new ShuntBank(range, initial, IsWhole: count == settings.Length)
        {
            Steps = mode == Stepped ? RawRegulation.OfShunt(shunt, settings) : null,
        };
    }

    /// <summary>Every setting, in MVAr and in rising order.</summary>
    public static double[] Settings(Record shunt)
    {
        SortedSet<double> settings = [0];
        bool combines = shunt.Whole("adjm", 0) == 1;
        for (int block = 1; block <= RawLayouts.Blocks; block++)
        {
            int steps = Math.Min(shunt.Whole($"n{block}", 0), MostStepsInBlock);
            double size = shunt.Number($"b{block}", 0);
            if (steps <= 0 || size == 0)
                break;
            for (int step = 0; step < steps && shunt.IsInService($"s{block}"); step++)
            {
                double outermost = size < 0 ? settings.Min : settings.Max;
                double[] before = combines && settings.Count < MostCombinations ? [.. settings] : [outermost];
                settings.UnionWith(before.Select(setting => Math.Round(setting + size, Decimals)));
            }
        }
        return [.. settings];
    }

    /// <summary>
    /// A control has steps of one size. Of the evenly spaced runs among the settings, this is the one whose steps
    /// times its width is the largest, so that a run of small steps does not crowd out the large blocks.
    /// </summary>
    private static (double First, double Step, int Count) EvenlySpaced(double[] settings)
    {
        const int NearestTried = 12;
        var known = settings.ToHashSet();
        var best = (First: settings[0], Step: settings[^1] - settings[0], Count: 2);
        for (int first = 0; first < settings.Length; first++)
        {
            foreach (double second in settings.Skip(first + 1).Take(NearestTried))
            {
                var run = (First: settings[first], Step: Math.Round(second - settings[first], Decimals), Count: 2);
                while (known.Contains(Math.Round(run.First + run.Count * run.Step, Decimals)))
                    run.Count++;
                if (run.Count == settings.Length)
                    return run;
                if (Worth(run.Step, run.Count) > Worth(best.Step, best.Count))
                    best = run;
            }
        }
        return best;

        static double Worth(double step, int count) => step * (count - 1) * Math.Sqrt(count - 1);
    }
}
