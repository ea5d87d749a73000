using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;
using SmartFunctions.Core.Engine;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Workflow;

/// <summary>The workflow's metrics and log messages.</summary>
internal sealed partial class Telemetry(IMeterFactory meters, ILogger<Telemetry> logger)
{
    public const string MeterName = "SmartFunctions";

    /// <summary>The alert in infra/alerts.bicep looks for these words.</summary>
    public const string KeepsFailingWords = "keeps failing";

    private readonly Histogram<double> stageTime = meters
        .Create(MeterName)
        .CreateHistogram<double>("smart.stage.duration", "s", "Time from freezing a stage's files to its commit");
    private readonly Gauge<long> active = meters
        .Create(MeterName)
        .CreateGauge<long>("smart.units.active", "{unit}", "Units to measure next");
    private readonly Counter<long> refused = meters
        .Create(MeterName)
        .CreateCounter<long>("smart.files.refused", "{file}", "Input files that could not be used");

    public void Committed(Manifest manifest, TimeSpan time)
    {
        stageTime.Record(time.TotalSeconds, Tag(manifest.Experiment));
        active.Record(manifest.Counts.Active, Tag(manifest.Experiment));
        LogCommitted(manifest.Experiment, manifest.ClosedStages, manifest.Counts.Active, manifest.Counts.Signal);
    }

    public void Refused(string experiment, int files, string reason)
    {
        refused.Add(files, Tag(experiment));
        LogRefused(experiment, reason);
    }

    [LoggerMessage(LogLevel.Debug, "{Experiment}: ran {Step} {Index} of stage {Stage}")]
    public partial void Ran(string experiment, int stage, Step step, int index);

    [LoggerMessage(LogLevel.Warning, "{Subject}: {Problem}")]
    public partial void Failed(string subject, string problem);

    [LoggerMessage(
        LogLevel.Error,
        "{Experiment}: its stage " + KeepsFailingWords + ", {Failures} times in a row: {Problem}"
    )]
    public partial void KeepsFailing(string experiment, int failures, string problem);

    private static KeyValuePair<string, object?> Tag(string experiment) => new("experiment", experiment);

    [LoggerMessage(LogLevel.Information, "{Experiment}: stage {Stage} committed, {Active} active, {Signals} signals")]
    private partial void LogCommitted(string experiment, int stage, long active, long signals);

    [LoggerMessage(LogLevel.Warning, "{Experiment}: refused {Reason}")]
    private partial void LogRefused(string experiment, string reason);
}
