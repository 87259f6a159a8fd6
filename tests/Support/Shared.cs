using System.Globalization;

namespace OpfCluster.Tests.Support;

/// <summary>The public cases, benchmark studies and second implementation that lie beside a maintainer's checkout.</summary>
internal static class Shared
{
    public static string Repository { get; } = FindRepository(AppContext.BaseDirectory);

    public static string Folder { get; } = Path.GetFullPath(Path.Combine(Repository, "..", "shared"));

    /// <summary>Skips the test where the folder is missing, unless the run insists on it.</summary>
    public static string File(string path)
    {
        Assert.SkipWhen(!Directory.Exists(Folder) && Environment.GetEnvironmentVariable("OPFCLUSTER_REQUIRE_SHARED") is null,
            $"needs the reference material in {Folder}");
        Environment.SetEnvironmentVariable("OPFCLUSTER_CASES", Path.Combine(Folder, "cases"));
        return Path.Combine(Folder, path);
    }

    public static string Study(string name) => File($"studies/{name}.yaml");

    public static double Optimum(string study) =>
        double.Parse(System.IO.File.ReadLines(File("reference/optima.csv")).Select(line => line.Split(',')).Single(row => row[0] == study)[2]);

    public static double[][] Table(string path) =>
        [.. System.IO.File.ReadLines(File(path)).Skip(1)
            .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())];

    public static async Task AssertAcceptedAsync(string study, string result)
    {
        var run = await Command.RunAsync(File("tools/check-result"), study, result);
        Assert.True(run.Code == 0, run.Output + run.Error);
    }

    public static async Task AssertAcceptedAsync(string study, SolveResult result)
    {
        using var scratch = new Scratch();
        await AssertAcceptedAsync(study, scratch.Write("result.json", result.ToJson()));
    }

    private static string FindRepository(string folder) =>
        System.IO.File.Exists(Path.Combine(folder, "OpfCluster.sln")) ? folder : FindRepository(Path.GetDirectoryName(folder));
}
