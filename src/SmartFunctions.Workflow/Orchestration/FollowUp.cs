using SmartFunctions.Core;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Intake;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Reports;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// What follows a commit: its scratch is cleared, a new journal starts, and the report and the stored tables are
/// written. A failure of the last two shows in the status, and holds up no stage.
/// </summary>
internal sealed class FollowUp(ExperimentStorage storage, Watchdog watchdog, Telemetry telemetry)
{
    public async Task<Journal> RunAsync(Experiment experiment, Journal stored)
    {
        var journal = stored.For(experiment.Manifest);
        var isNew = journal.Version != stored.Version;
        if (isNew)
        {
            await Scratch.ClearSpentAsync(experiment.Store, experiment.Manifest);
            await StoredTables.ClearAsync(experiment);
        }

        if (isNew || journal.ReportProblem is not null)
        {
            journal = journal with { ReportProblem = await Report.TryWriteAsync(experiment) };
            if (journal.ReportProblem is { } problem)
            {
                telemetry.Failed(experiment.Id, $"the report could not be drawn: {problem}");
            }
        }

        return StoredTables.AreDue(experiment.Manifest, journal)
            ? await WriteTablesAsync(experiment, journal)
            : journal;
    }

    private async Task<Journal> WriteTablesAsync(Experiment experiment, Journal journal)
    {
        try
        {
            var written = await watchdog.RunAsync(experiment, "tables", "writing the results", token =>
                StoredTables.WriteAsync(experiment, journal, storage.Store(experiment.Id, token))
            );
            return (written ?? journal) with { TablesProblem = null };
        }
        catch (Exception error) when (error is IOException or InvalidDataException or InputException)
        {
            telemetry.Failed(experiment.Id, $"the results could not be written: {error.Message}");
            return journal with { TablesProblem = error.Message };
        }
    }
}
