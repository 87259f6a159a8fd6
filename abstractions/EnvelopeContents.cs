using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;
using Orleans.Serialization;

namespace OpfCluster.Abstractions;

/// <summary>Tells Orleans, which accepts only the types that it knows, what an envelope may hold.</summary>
internal sealed class EnvelopeContents : ITypeNameFilter
{
    /// <summary>A message names its content's type in full, so these keep the names released clients use.</summary>
    private static readonly Type[] OfClients =
        [typeof(StudySpec), typeof(SolveResult), typeof(JobStatus), typeof(JobEntry), typeof(Refusal)];

    private static readonly Type[] BetweenSilos = [typeof(Course), typeof(JobStanding)];

    /// <summary>A job's work, which passes only between silos of one build.</summary>
    private static readonly Type[] Packed = [typeof(Order), typeof(Report), typeof(Work), typeof(Outcome)];

    private static readonly HashSet<string?> Allowed =
        [.. OfClients.Concat(BetweenSilos).Concat(Packed).Select(type => type.FullName)];

    public static bool TravelsPacked(Type content) => Packed.Contains(content);

    public bool? IsTypeNameAllowed(string typeName, string assemblyName) => Allowed.Contains(typeName) ? true : null;
}
