using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpfCluster.Grains;

namespace OpfCluster.Silo;

/// <summary>A silo's metrics and Orleans' own, for Prometheus.</summary>
internal static class MetricsExport
{
    public static void AddMetricsExport(this IServiceCollection services)
    {
        var telemetry = services.AddOpenTelemetry();
        telemetry.ConfigureResource(resource => resource.AddService("opfcluster"));
        telemetry.WithMetrics(metrics =>
        {
            metrics.AddMeter(SiloMetrics.MeterName, "Microsoft.Orleans");
            metrics.AddView(LimitOf);
            metrics.AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0);
        });
    }

    /// <summary>Null leaves an instrument as it is.</summary>
    private static MetricStreamConfiguration? LimitOf(Instrument instrument) =>
        instrument is ObservableGauge<double> { Meter.Name: SiloMetrics.MeterName }
            ? new MetricStreamConfiguration { CardinalityLimit = JobGauges.MostLabels }
            : null;
}
