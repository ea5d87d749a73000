using SmartFunctions.Core;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Refuses files that are sound, but are not the whole batch.</summary>
internal static class BatchChecks
{
    /// <summary>Compares the files' rows with the number that the close request gives.</summary>
    public static void CheckRows(Plan plan, Routed routed)
    {
        if (plan.Occasion.Rows is not { } stated)
        {
            return;
        }

        var found = routed.Accounts.Values.Sum(file => file.Rows);
        if (found != stated)
        {
            var cause = FormattableString.Invariant(
                $"the close request is for {stated:N0} row(s), and the files have {found:N0}{(plan.Fresh.Length < plan.Files.Length ? ", since a copy counts once" : "")}."
            );
            throw found < stated && !plan.Occasion.IsListed
                ? new InputException(cause) { Code = RefusalCode.RowsToCome }
                : new InputException($"{cause} Send a file again if it was cut short, or correct the request.")
                {
                    Code = RefusalCode.RowsDiffer,
                };
        }
    }

    /// <summary>The concern about files whose rows would count as replicates unasked, if there is one.</summary>
    public static Warning[] OfOverlap(StageRun run, Routed routed, Coverage coverage)
    {
        var names = Array.ConvertAll(run.Plan.Files, file => run.Open(file).Name);

        // A reader that takes all files at once does not say which had a row, only that units got several.
        var hasReplicates = routed.Grouping is { SameUnit.Units: > 0 } grouping && routed.Rows() > grouping.Units;
        var concern = hasReplicates
            ? JobRuns.FindAmongParts([.. run.Plan.Fresh.Select(file => names[file])])
            : coverage.Overlap?.Judge(names);
        return concern is null ? [] : [concern];
    }

    /// <summary>Compares the share of the active units that got a value with the setting <c>minCoverage</c>.</summary>
    public static void CheckCoverage(StageRun run, Coverage coverage)
    {
        var active = run.Experiment.Manifest.Counts.Active;
        var measured = active - coverage.Missing;
        var least = run.Experiment.Settings.MinCoverage;
        if (active > 0 && (double)measured / active < least && !run.Gate.IsForced)
        {
            var cause = FormattableString.Invariant(
                $"only {measured:N0} of the {active:N0} active unit(s) have a value, and minCoverage asks for {100 * least:G4}%."
            );
            throw new InputException(
                $"{cause} Send these files together with the rest, or close the stage as it is with --force."
            )
            {
                Code = RefusalCode.ThinStage,
            };
        }
    }
}
