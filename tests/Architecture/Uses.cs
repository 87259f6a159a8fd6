using ArchUnitNET.Domain;
using ArchUnitNET.Domain.Dependencies;
using ArchUnitNET.Loader;

namespace OpfCluster.Tests.Architecture;

/// <summary>Each is a type's full name without type parameters. A nested type counts as the one around it.</summary>
internal sealed record Use(string User, string Used);

internal static class Uses
{
    /// <summary>What the compiled types use. A constant leaves no trace there, as the compiler copies it.</summary>
    public static Use[] In(System.Reflection.Assembly assembly, string withinNamespace)
    {
        var architecture = new ArchLoader().LoadNamespacesWithinAssembly(assembly, withinNamespace).Build();
        return [.. architecture.Types.SelectMany(UsesOf).Distinct()];
    }

    /// <summary>Type parameters are left out: ArchUnitNET may credit one to any type that has its like.</summary>
    private static IEnumerable<Use> UsesOf(IType user) => user.Dependencies
        .SelectMany(TypesIn)
        .Where(used => !used.IsGenericParameter)
        .Select(used => new Use(OutermostName(user), OutermostName(used)));

    private static IEnumerable<IType> TypesIn(ITypeDependency dependency) =>
        dependency.TargetGenericArguments.SelectMany(TypesIn).Append(dependency.Target);

    private static IEnumerable<IType> TypesIn(GenericArgument argument) =>
        argument.GenericArguments.SelectMany(TypesIn).Append(argument.Type);

    private static string OutermostName(IType type) => type.FullName.Split('+', '/', '`', '[', '&', '*')[0];
}
