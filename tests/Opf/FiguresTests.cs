namespace OpfCluster.Tests.Opf;

public class FiguresTests
{
    [Theory]
    [InlineData(51.6204, 3, "51.6")]
    [InlineData(0.0001342, 3, "0.000134")]
    [InlineData(999.4, 3, "999")]
    [InlineData(999.5, 3, "1,000")]
    [InlineData(1896.55, 3, "1,897")]
    [InlineData(-123.4, 2, "-123")]
    [InlineData(25_123_456.7, 7, "25,123,457")]
    public void A_large_figure_has_no_exponent(double value, int digits, string expected) =>
        Assert.Equal(expected, Figures.Rounded(value, digits));
}
