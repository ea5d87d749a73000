using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>What became of a stage's rows, and at stage 1 their histogram for the report.</summary>
internal sealed record Accepted(
    RowCounts Rows,
    Warning[] Warnings,
    Grouping Grouping,
    FirstStage? FirstStage = null,
    string? Unasked = null
)
{
    /// <summary>The rows that were left out because stage 1 did not have their units.</summary>
    public long NewRows { get; init; }
}

/// <summary>Decides whether a stage's rows can close it. False means "not yet", and bad rows are thrown.</summary>
internal static class RowChecks
{
    public const string HowToAddUnits =
        "Only stage 1 defines units: to add some, undo back to it and send all of its files again, or set rolling.";

    /// <summary>A shard of more rows than this needs over a gigabyte.</summary>
    private const long MostRowsInShard = 20_000_000;

    /// <summary>Judges the rows by their number and their columns.</summary>
    public static async Task<bool> AcceptRowsAsync(StageRun run)
    {
        var parts = new List<Routed>();
        for (var route = 0; route < run.Attempt.Routes; route++)
        {
            parts.Add(await run.Scratch.ReadAsync(Slots.Routed.Of(route), last: true));
        }

        var all = Routed.Sum(parts);
        if (run.Plan.Occasion.NeedsEveryUnit && all.Rows() < run.Experiment.Manifest.Counts.Active)
        {
            return false;
        }

        BatchChecks.CheckRows(run.Plan, all);
        if (all.Files.Length == 0)
        {
            throw new InputException("the file is empty apart from its header: it has no rows of measurements.");
        }

        if (all.IdSpellings == (IdSpelling.Integer | IdSpelling.Text))
        {
            throw new InputException(
                "ids written like 12.0 stand among whole numbers in one part of the stage, and "
                    + "among decimals such as 12.5 in another. They may be the integer 12 or the "
                    + "text '12.0'. Write integers without a point, or start every id with a letter."
            );
        }

        var most = Enumerable.Range(0, run.Attempt.Shards).Max(shard => all.Runs.Sum(part => (long)part.Rows[shard]));
        if (run.Experiment.Manifest.TakesUnits() && most > MostRowsInShard)
        {
            throw InputException.Of(
                $"one shard would hold {most:N0} rows, over the limit of {MostRowsInShard:N0}. Raise the setting",
                $"shards, or average replicates first."
            );
        }

        CheckErrors(run, all.Files);
        await Parallel.ForAsync(0, run.Attempt.Shards, async (shard, _) =>
            await run.Scratch.WriteAsync(
                Slots.Blocks.Of(shard),
                [.. all.Runs.Where(part => part.Rows[shard] > 0).Select(part => part.BlockOf(shard))]
            )
        );
        await run.Scratch.WriteAsync(Slots.Runs, Array.ConvertAll(all.Runs, part => part.Name));
        await run.Scratch.WriteAsync(Slots.Gathered, all with { Runs = [] });
        return true;
    }

    /// <summary>Judges the rows by the active units that they met.</summary>
    /// <param name="run">The attempt.</param>
    /// <param name="values">The values that those got.</param>
    /// <param name="firstStage">At stage 1, the units, binned.</param>
    public static async Task<bool> AcceptUnitsAsync(StageRun run, long values, Summary? firstStage)
    {
        foreach (var spent in await run.Scratch.ReadAsync(Slots.Runs))
        {
            await run.Scratch.DiscardAsync(spent);
        }

        var coverage = new Coverage(0, 0, 0);
        for (var shard = 0; shard < run.Attempt.Shards; shard++)
        {
            coverage = coverage.Plus(await run.Scratch.ReadAsync(Slots.Coverage.Of(shard), last: true));
        }

        var active = run.Experiment.Manifest.Counts.Active;

        // An audit's repeats often come as a file each, and it has no later stage in which to get the rest.
        var lacksRepeats = coverage.Rows < run.Experiment.Manifest.AuditPlan?.Measurements;
        if (run.Plan.Occasion.NeedsEveryUnit && (coverage.Covered < active || lacksRepeats))
        {
            return false;
        }

        var routed = await run.Scratch.ReadAsync(Slots.Gathered);
        if (coverage.Rows == 0 && !routed.RecognisedUnits && !run.Experiment.Manifest.Rolling)
        {
            throw InputException.Of(
                $"none of the {routed.Rows():N0} row(s) is for one of the {active:N0} active unit(s). Check that ids",
                $"such as {Table.Quote(coverage.Unasked?.Id)} are written as they were in stage 1. {HowToAddUnits}"
            );
        }

        var warnings = run.Gate.Pass([
            .. OfNewUnits(coverage.UnknownIds),
            .. BatchChecks.OfOverlap(run, routed, coverage),
        ]);
        BatchChecks.CheckCoverage(run, coverage);
        if (!coverage.HasNews && !routed.HasLearned && !run.Gate.IsForced)
        {
            var cause = FormattableString.Invariant(
                $"its {routed.Rows():N0} row(s) bring no value: each is empty, has nothing new, or is for a unit that takes none."
            );
            throw new InputException($"{cause} If the stage is right as it is, send it with --force.")
            {
                Code = RefusalCode.LikelyMistake,
            };
        }

        var rows = new RowCounts(
            routed.Rows(),
            routed.Workload?.Measurements ?? values,
            routed.Rows() - coverage.Rows,
            coverage.Missing
        );
        var first = firstStage is null ? null : FirstStage.Of(firstStage);
        await run.Scratch.WriteAsync(
            Slots.Accepted,
            new Accepted(rows, warnings, routed.Grouping ?? coverage.Grouping, first, coverage.Unasked?.Id)
            {
                NewRows = coverage.UnknownIds.Units,
            }
        );
        return true;
    }

    /// <summary>Values with and without standard errors have no common scale.</summary>
    public static void CheckErrors(StageRun run, FileTally[] files)
    {
        var expected = run.Attempt.Stage == 1 ? files[0].HasErrors : run.Before.HasErrors;
        if (Array.Find(files, file => file.HasErrors != expected) is { } odd)
        {
            var other = run.Attempt.Stage == 1 ? run.Open(run.Plan.Files[files[0].File]).Name : "stage 1";
            var column =
                $"{(expected ? "no" : "a")} column of {(run.Experiment.Settings.Input.Family == Family.Continuous ? "standard errors (se)" : "exposures or trials")}";
            throw run.Open(run.Plan.Files[odd.File])
                .Refuse($"it has {column}, unlike {other}. Give it in every file or in none.");
        }
    }

    private static IEnumerable<Warning> OfNewUnits(UnitExamples rows) =>
        rows.Units == 0
            ? []
            :
            [
                Concern.NewUnits.Raise(
                    $"{rows.Units:N0} row(s) are for new units, which stage 1 did not have and which would not be screened:",
                    $"{rows.Examples()}. Check how their ids are written. {HowToAddUnits}"
                ),
            ];
}
