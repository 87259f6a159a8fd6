namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// The way from a mild form of an outage that collapses to the real one: see <see cref="StateId"/>. It is a
/// continuation, whose stride doubles after a state and halves after a collapse.
/// </summary>
internal sealed class OutageLadder
{
    /// <summary>Rung 0 is the real outage. An eased outage is first looked for at every so many rungs.</summary>
    private const int Rungs = 32, FirstStride = 8;

    /// <summary>
    /// A branch with a small share of its admittance still carries much of its flow, so the shares rise geometrically
    /// from about the first of these, up to the second.
    /// </summary>
    private const double SmallShare = 0.005, MildestShare = 0.9;

    private int rung;
    private int stride = FirstStride;

    /// <summary>The last rung that had a state, while the present one is harder.</summary>
    private int? solved;

    public double Homotopy => SmallShare * (Math.Pow(1 + MildestShare / SmallShare, (double)rung / Rungs) - 1);

    public bool IsEased => rung > 0;

    /// <summary>Whether even the next rung has collapsed, so that the present one lies at the edge.</summary>
    public bool IsAtEdge { get; private set; }

    /// <summary>After a collapse. False if there is no milder form.</summary>
    public bool TryEase()
    {
        if (solved is not int last)
        {
            bool hasMilder = rung < Rungs;
            rung = Math.Min(Rungs, rung + stride);
            return hasMilder;
        }
        stride = (last - rung) / 2;
        rung = last - stride;
        IsAtEdge = stride == 0;
        if (IsAtEdge)
            (solved, stride) = (null, 1);
        return true;
    }

    /// <summary>After a state.</summary>
    public void Harden()
    {
        stride = solved is null ? stride : 2 * stride;
        solved = rung;
        rung = Math.Max(0, rung - stride);
        IsAtEdge = false;
    }
}
