using SmartFunctions.Core;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Writes the next stage's state, and last of all replaces the manifest.
/// </summary>
internal static class Committing
{
    public static async Task<bool> RunAsync(StageRun run, ScreenState state, Summary settled)
    {
        var accepted = await run.Scratch.ReadAsync(Slots.Accepted);
        var routed = await run.Scratch.ReadAsync(Slots.Gathered);
        var digest = accepted.FirstStage is { } first ? new Digest([], first) : await run.Experiment.DigestAsync();
        var writer = new StateWriter(run.Experiment, run.Attempt.Folder(), digest) { Quality = QualityOf(run, routed) };
        for (var shard = 0; shard < run.Attempt.Shards; shard++)
        {
            writer.Add(await run.Scratch.ReadAsync(Slots.Stored.Of(shard), last: true));
        }

        var record = RecordOf(run, routed, accepted, writer, state);
        var raised = await KeepAccountAsync(run, routed, accepted);
        var progress = new Progress
        {
            Shards = run.Attempt.Shards,
            TextIds = await run.HasTextIdsAsync(),
            HasErrors = routed.Files[0].HasErrors,
            TrimsIds = state.Stage == 1 || run.Before.TrimsIds,
            KeysDimension = state.Stage == 1 || run.Before.KeysDimension,
            IdSpelling =
                state.Stage == 1
                    ? routed.SpellingOfIds()
                    : Migration.SpellingOfIds(run.Before, run.Experiment.Settings.Kind),
            TimesInDays = state.Stage == 1 || run.Before.TimesInDays,
            Screen = state.Warn([.. raised[false].Select(warning => warning.InStage(state.Stage))]),
            History = [.. run.Before.History, record],
            Pages = run.Before.Pages,
            Covariates = run.Attempt.Covariates
                ? new(
                    record.After,
                    [
                        .. run
                            .Experiment.Settings.Input.Get(CommonSettings.Covariates)!
                            .Select((_, at) => routed.TextCovariates.Contains(at)),
                    ]
                )
                : run.Before.Covariates,
            ReaderStateFiles =
            [
                .. routed.ReaderStateFiles.Select((_, part) => Layout.ReaderStateFiles(record.After, part)),
            ],
        };
        foreach (var (draft, path) in routed.ReaderStateFiles.Zip(progress.ReaderStateFiles))
        {
            await run.Store.WriteAsync(path, await run.Store.ReadAsync(draft));
        }

        progress = run.Before.TurnsPage() ? await TurnPageAsync(run, progress) : progress;
        var memory = run.Experiment.Settings.MemoryFile is null ? [] : await run.Scratch.ReadAsync(Slots.Memory);
        Warning[] ofRows = [.. run.Plan.Occasion.LeftOut, .. raised[true], .. RowWarnings(run, record, accepted)];
        return await CommitAsync(run, await writer.FinishAsync(progress, settled, memory, ofRows));
    }

    /// <summary>An audit adds its record and its findings. The rest of the state is stored again as it was.</summary>
    public static async Task<bool> OfAuditAsync(StageRun run, AuditFindings findings)
    {
        var accepted = await run.Scratch.ReadAsync(Slots.Accepted);
        var routed = await run.Scratch.ReadAsync(Slots.Gathered);
        var before = await WholeState.OfAsync(run.Experiment);
        var screen = run.Before.Screen;
        var writer = new StateWriter(run.Experiment, run.Attempt.Folder(), before.Digest);
        var record = RecordOf(run, routed, accepted, writer, screen);
        var raised = await KeepAccountAsync(run, routed, accepted);
        var ofAudit = findings.Warnings.Concat(raised[false]);
        var manifest = before.Manifest with
        {
            State = ExperimentState.Complete,
            Reopened = false,
            ClosedStages = record.Stage,
            Counts = screen.Counts,
            LastStage = record.Rows,
            Audit = findings.Result,
            Quality = QualityOf(run, routed),
            Warnings =
            [
                .. screen.Warnings,
                .. ofAudit.Select(warning => warning.InStage(record.Stage)),
                .. run.Plan.Occasion.LeftOut,
                .. raised[true],
                .. RowWarnings(run, record, accepted),
            ],
        };
        var progress = run.Before with { History = [.. run.Before.History, record], AuditedUnits = null };
        return await CommitAsync(
            run,
            await writer.StoreAsync(before with { Manifest = manifest, Progress = progress })
        );
    }

    private static async Task<bool> CommitAsync(StageRun run, Manifest manifest) =>
        await run.Experiment.CommitAsync(
            manifest with
            {
                SettingsChecksum = manifest.SettingsChecksum
                    ?? await Migration.AdoptAsync(run.Experiment.Store, run.Experiment.Manifest),
            }
        );

    private static QualitySummary? QualityOf(StageRun run, Routed routed) =>
        QualitySummary.After(run.Experiment.Manifest.Quality, run.Attempt.Stage, routed.Quality);

    private static StageRecord RecordOf(
        StageRun run,
        Routed routed,
        Accepted accepted,
        StateWriter writer,
        ScreenState state
    ) =>
        new(
            run.Attempt.Stage,
            run.Experiment.Clock.GetUtcNow(),
            accepted.Rows,
            state.Counts,
            state.Expected,
            Inputs(run, routed),
            writer.Files()
        )
        {
            Before = run.Experiment.Manifest.StateFolder,
            After = run.Attempt.Folder(),
            Attempt = run.Attempt.Id,
            MayRecur = state.MayRecur,
            IsGuess = run.Plan.Occasion.IsGuess,
            BaseFileIndex = writer.BaseFileIndex(),
            SetAside = [.. run.Plan.Occasion.Known.Except(run.Plan.Files.Select(file => file.Path))],
        };

    /// <summary>Stores the stage's account. Returns the files' warnings, by whether they last only one stage.</summary>
    private static async Task<ILookup<bool, Warning>> KeepAccountAsync(StageRun run, Routed routed, Accepted accepted)
    {
        var account = AccountOf(run, routed, accepted);
        await run.Store.WriteAsync(run.Attempt.Folder() + Layout.Account, Json.Write(account));
        return account
            .Warnings.Concat(accepted.Warnings)
            .ToLookup(warning => Concern.LifetimeOf(warning.Code) == Lifetime.OneStage);
    }

    private static StageAccount AccountOf(StageRun run, Routed routed, Accepted accepted)
    {
        FileAccount Of(StoredFile file, int at) =>
            routed.Accounts.GetValueOrDefault(at)
            ?? (
                run.Plan.Fresh.Contains(at)
                    ? run.Open(file).Account.Close(file.Path)
                    : StageAccount.OfDuplicate(file.Path)
            );
        var active = run.Attempt.Stage > 1 ? run.Experiment.Manifest.Counts.Active : (long?)null;
        var account = new StageAccount
        {
            Stage = run.Attempt.Stage,
            Active = active,
            Covered = run.Experiment.Manifest.Rolling ? null : active - accepted.Rows.Missing,
            Files = [.. run.Plan.Files.Select(Of)],
            Warnings = routed.Warnings,
            Quality = routed.Quality is [] ? null : routed.Quality,
            Keys = run.Plan.Occasion.Keys is [_, ..] keys ? keys : null,
        };
        return account.With(accepted.Grouping, run.Experiment.Settings.Input);
    }

    /// <summary>Moves the oldest records, and what the reader no longer needs, out of the state.</summary>
    private static async Task<Progress> TurnPageAsync(StageRun run, Progress progress)
    {
        var folder = run.Attempt.Folder();
        await run.Store.WriteAsync(folder + Layout.History, Json.Write(progress.History[..Progress.PageStages]));
        if (run.Experiment.Settings.MemoryFile is not null)
        {
            await run.Store.WriteAsync(
                folder + Layout.ArchivedReaderState,
                await run.Scratch.ReadAsync(Slots.ArchivedReaderState)
            );
        }

        return progress with
        {
            History = progress.History[Progress.PageStages..],
            Pages = [.. progress.Pages, folder],
        };
    }

    private static InputRecord[] Inputs(StageRun run, Routed routed)
    {
        var tallies = routed.Files.ToDictionary(tally => tally.File);
        return
        [
            .. run.Plan.Files.Select(
                (file, at) =>
                    new InputRecord(
                        file.Path,
                        file.ETag,
                        Fingerprint.Whole(run.Plan.Hashes[at], tallies.GetValueOrDefault(at)?.Hash ?? 0),
                        tallies.GetValueOrDefault(at)?.Rows ?? 0,
                        tallies.GetValueOrDefault(at)?.Values ?? 0
                    )
            ),
        ];
    }

    private static IEnumerable<Warning> RowWarnings(StageRun run, StageRecord record, Accepted accepted)
    {
        // An audit says itself what it lacks.
        if (record.Rows.Missing > 0 && !run.Experiment.Manifest.IsAuditing())
        {
            yield return Concern.MissingValues.Raise(
                $"{record.Rows.Missing:N0} active unit(s) had no value in stage {record.Stage}, and were not",
                $"decided. Measure them in the next stage, if there is one."
            );
        }

        // Summaries, plates and images come whole, and a rolling experiment wants all rows, so others are no news
        // there.
        if (accepted.NewRows > 0)
        {
            yield return Concern.UnaskedRows.Raise(
                $"{accepted.NewRows:N0} row(s) of stage {record.Stage} were for units that stage 1 did not have, and were left out."
            );
        }
        else if (
            record.Rows.Unasked > 0
            && run.Experiment.Settings is { Kind.RowsAreValues: true, Screen.Rolling: false }
        )
        {
            yield return Concern.UnaskedRows.Raise(
                $"{record.Rows.Unasked:N0} row(s) of stage {record.Stage} were for units that were not asked for, such as",
                $"{Table.Quote(accepted.Unasked)}, and decide nothing. Measure only the active set, to save their cost."
            );
        }
    }
}
