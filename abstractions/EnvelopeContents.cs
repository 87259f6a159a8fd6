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
    private static readonly Type[] Allowed =
    [
        typeof(StudySpec), typeof(SolveResult), typeof(Course), typeof(LogPage),
        typeof(JobStatus), typeof(JobStanding), typeof(JobEntry), typeof(Refusal),
        typeof(Order), typeof(Report), typeof(Work), typeof(Outcome),
    ];

    public bool? IsTypeNameAllowed(string typeName, string assemblyName) =>
        Array.Exists(Allowed, type => type.FullName == typeName) ? true : null;
}
