using SmartFunctions.Core;
using SmartFunctions.Core.Summaries;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>All of a stage's routed rows, and the scale to read them on.</summary>
internal sealed record Gathered(Routed Routed, Scale Scale)
{
    public const string File = "gathered";

    public long Rows() => Routed.Files.Sum(file => file.Rows);

    public static Task<Gathered> ReadAsync(StageRun run) => run.Scratch.ReadJsonAsync<Gathered>(File);
}

/// <summary>Joins the results of the route steps.</summary>
internal static class GatherStep
{
    private const long MostRowsInShard = 20_000_000;

    public static async Task<bool> RunAsync(StageRun run)
    {
        var parts = new List<Routed>();
        var sample = Scale.NewSample();
        for (var route = 0; route < run.Attempt.Routes; route++)
        {
            var result = await RouteStep.ReadAsync(run, route);
            parts.Add(result.Routed);
            sample.AddRange(result.Sample);
        }

        var all = new Routed(
            [.. parts.SelectMany(part => part.Runs)],
            Sum(parts.SelectMany(part => part.Files)),
            parts.Any(part => part.HasText),
            parts.Any(part => part.RecognisedUnits),
            [.. parts.SelectMany(part => part.Warnings).DistinctBy(warning => warning.Code)]
        );
        if (
            run.Plan.Occasion.NeedsEveryUnit
            && all.Files.Sum(file => file.Rows) < run.Experiment.Manifest.Counts.Active
        )
        {
            return false;
        }

        if (all.Files.Length == 0)
        {
            throw new InputException(
                $"{run.FileNames()}: the file is empty apart from its header: it has no rows of measurements."
            );
        }

        if (
            run.Attempt.Stage == 1
            && Enumerable.Range(0, run.Attempt.Shards).Max(shard => all.Runs.Sum(part => (long)part.Rows[shard]))
                is > MostRowsInShard
                    and var most
        )
        {
            throw new InputException(
                FormattableString.Invariant(
                    $"{run.FileNames()}: one shard would hold {most:N0} rows, over the limit of {MostRowsInShard:N0}. Raise the setting shards, or average replicates first."
                )
            );
        }

        CheckErrors(run, all.Files);
        var scale = run.Before.Screen.Scale ?? run.Blame(() => Scale.From(sample.ToArray(), run.Settings.Null));
        await run.Scratch.WriteJsonAsync(Gathered.File, new Gathered(all, scale));
        return true;
    }

    public static FileTally[] Sum(IEnumerable<FileTally> tallies) =>
        [
            .. tallies
                .GroupBy(tally => tally.File)
                .Select(file =>
                    file.First() with
                    {
                        Rows = file.Sum(tally => tally.Rows),
                        Values = file.Sum(tally => tally.Values),
                    }
                ),
        ];

    /// <summary>Values with and without standard errors have no common scale.</summary>
    public static void CheckErrors(StageRun run, FileTally[] files)
    {
        var expected = run.Attempt.Stage == 1 ? files[0].HasErrors : run.Before.HasErrors;
        if (Array.Find(files, file => file.HasErrors != expected) is { } odd)
        {
            var other = run.Attempt.Stage == 1 ? run.Open(run.Plan.Files[files[0].File]).Name : "stage 1";
            throw run.Open(run.Plan.Files[odd.File])
                .Refuse(
                    $"it has {(expected ? "no" : "a")} column '{run.Experiment.Settings.Input.Columns.Se}', unlike {other}. Give standard errors in every file or in none."
                );
        }
    }
}
