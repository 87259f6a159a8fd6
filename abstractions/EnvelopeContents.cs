using OpfCluster.Opf;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;
using Orleans.Serialization;

namespace OpfCluster.Abstractions;

/// <summary>Tells Orleans, which accepts only the types that it knows, what a parcel may hold.</summary>
internal sealed class EnvelopeContents : ITypeNameFilter
{
    private static readonly HashSet<string?> Allowed = [.. new[]
    {
        typeof(StudySpec), typeof(SolveResult), typeof(JobStatus), typeof(JobEntry), typeof(Refusal),
            typeof(Order), typeof(Report), typeof(Work), typeof(Done), typeof(Course),
    }.Select(type => type.FullName)];

    public bool? IsTypeNameAllowed(string typeName, string assemblyName) => Allowed.Contains(typeName) ? true : null;
}
