namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>The regulators of one response. Each acts only once those that are faster have settled.</summary>
internal sealed class RegulatorChain(params IRegulator[] fastestFirst) : IRegulator
{
    private bool isIntact;

    public int Failed
    {
        get
        {
            int failed = 0;
            foreach (var regulator in fastestFirst)
                failed |= regulator.Failed;
            return failed;
        }
    }

    public void Start(int active, bool isIntact)
    {
        this.isIntact = isIntact;
        StartFastest(fastestFirst.Length, active);
    }

    public int Adjust(Progress progress)
    {
        int changed = 0;
        for (int k = 0; k < fastestFirst.Length; k++)
        {
            int adjusted = fastestFirst[k].Adjust(progress.Without(changed));
            StartFastest(k, adjusted);
            changed |= adjusted;
        }
        return changed;
    }

    private void StartFastest(int count, int active)
    {
        for (int k = count - 1; k >= 0 && active != 0; k--)
            fastestFirst[k].Start(active, isIntact);
    }
}
