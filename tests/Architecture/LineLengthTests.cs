namespace OpfCluster.Tests.Architecture;

/// <summary>Editors read the limit from <c>.editorconfig</c>, but <c>dotnet format</c> does not enforce it.</summary>
public class LineLengthTests
{
    private const int LongestLine = 120;

    [Theory]
    [InlineData("*.cs")]
    [InlineData("*.js")]
    [InlineData("*.css")]
    public void No_line_is_too_long(string pattern)
    {
        string[] files = [.. Sources.In(".", pattern)];

        string[] tooLong = [.. files.SelectMany(LongLinesOf)];

        Assert.NotEmpty(files);
        Assert.True(tooLong.Length == 0, $"Over {LongestLine} characters:\n{string.Join('\n', tooLong)}");
    }

    [Fact]
    public void Editors_are_told_the_same_limit() =>
        Assert.Contains($"max_line_length = {LongestLine}", File.ReadLines(Shared.InRepository(".editorconfig")));

    private static IEnumerable<string> LongLinesOf(string file) => File.ReadLines(Shared.InRepository(file))
        .Index()
        .Where(line => line.Item.Length > LongestLine)
        .Select(line => $"{file}:{line.Index + 1}");
}
