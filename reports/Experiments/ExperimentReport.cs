using OpfCluster.Reports.Pages;

namespace OpfCluster.Reports.Experiments;

/// <summary>
/// What an experiment gives its reader: the outcome in words, a page, and tables, the main one first.
/// </summary>
internal sealed record ExperimentReport(string Verdict, Page Page, ComparisonTable[] Tables);
