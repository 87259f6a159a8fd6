using Xunit.v3;

namespace OpfCluster.Tests.Support;

/// <summary>
/// Gives a test, or a class of them, the trait <c>Suite=Full</c>, which <c>scripts/test --quick</c> leaves out. It is
/// for a test that takes several seconds, or needs more than the .NET SDK: another program, root, the network or the
/// reference material.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class FullSuiteAttribute : Attribute, ITraitAttribute
{
    private const string Name = "Suite";
    private const string Value = "Full";

    /// <summary>Fails a test that lacks the trait, even on a machine that has what it needs.</summary>
    public static void RequireFor(string need)
    {
        var traits = TestContext.Current.Test?.Traits;
        bool isMarked = traits?.GetValueOrDefault(Name)?.Contains(Value) ?? false;
        Assert.True(isMarked, $"This test needs {need}, which the quick tests must do without. Mark it [FullSuite].");
    }

    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new(Name, Value)];
}
