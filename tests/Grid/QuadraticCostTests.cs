using OpfCluster.Grid.Cases.Psse;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Tests.Grid;

/// <summary>The piecewise-quadratic costs of a <c>.rop</c> file.</summary>
public sealed class QuadraticCostTests
{
    /// <summary>Two units share a table, whose fuel costs 2.</summary>
    private const string Costs = """
        0
        0
        0
        0
        0
        2 A 0.5 1
        2 B 0.5 1
        0
        1 240 0 2 3 1 7
        0
        0
        0
        0
        0
        7 'PLANT' 500 3
        40 10
        120 14
        200 16
        0
        """;

    [Theory]
    [InlineData(10, 300, 20)]
    [InlineData(20, 500, 20)]
    [InlineData(40, 940, 24)]
    [InlineData(100, 2660, 32)]
    [InlineData(110, 2980, 32)]
    public void Are_the_integral_of_their_incremental_costs(double output, double cost, double slope)
    {
        using var scratch = new Scratch();
        var network = CaseReader.Read(scratch.Write("tiny.raw", TinyRaw.Case));

        var curve = PlainData.Copy(CostFile.AddTo(network, scratch.Write("tiny.rop", Costs))).Generators[1].Cost;

        Assert.Equal(cost, curve.At(output), 1e-9);
        Assert.Equal(slope, curve.Expand(output).Slope, 1e-9);
        Assert.Equal(cost, curve.WithoutParabolas().At(output), 0.02 * cost);
    }
}
