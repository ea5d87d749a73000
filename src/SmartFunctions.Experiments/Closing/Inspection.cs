using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Reads files as the open stage would, and changes nothing.</summary>
internal static class Inspection
{
    /// <summary>Keeps the account short when every file of a batch has the same warning.</summary>
    private const int MostWarningsOfAKind = 10;

    public static async Task<StageAccount> RunAsync(Experiment experiment, StoredFile[] files, InputOpener open) =>
        await RunAsync(experiment, files, open, await experiment.ReaderAsync(), see: null);

    /// <summary>The same with a given reader, whose batches of rows are shown to whoever wants to see them.</summary>
    public static async Task<StageAccount> RunAsync(
        Experiment experiment,
        StoredFile[] files,
        InputOpener open,
        Input input,
        Action<Rows>? see
    )
    {
        var account = new StageAccount { Stage = experiment.Manifest.Stage };
        var (fresh, duplicates) = await FreshAsync(experiment, files, open);
        var read = fresh.ToDictionary(at => at, at => open(files[at]));
        var counter = new UnitCounter();
        List<Warning> warnings = [];
        try
        {
            var preview = await StagePreview.OfAsync(experiment, input, read.Values, rows =>
            {
                counter.Add(input.Grouping is null ? rows.Ids : Ids.Of([]));
                see?.Invoke(rows);
            });
            account = account with { Active = account.Stage > 1 ? preview.Active : null, Covered = preview.Covered };
            var gate = new Gate(experiment.Settings.Screen.Accept, HowToForce: "'smart stage --force'");
            warnings.AddRange(read.Values.SelectMany(file => file.Pass(gate)));
        }
        catch (InputException error)
        {
            account = account with { Refusal = error.Message, Accept = error.Accept };
        }

        warnings.AddRange([.. input.Warnings, .. duplicates]);
        account = account with
        {
            Files =
            [
                .. files.Select(
                    (file, at) =>
                        read.GetValueOrDefault(at)?.Account.Close(file.Path) ?? StageAccount.OfDuplicate(file.Path)
                ),
            ],
            Warnings =
            [
                .. warnings.GroupBy(warning => warning.Code).SelectMany(kind => kind.Take(MostWarningsOfAKind)),
            ],
            Quality = input.Quality is [] ? null : [.. input.Quality],
            UnitsAreEstimated = input.Grouping is not null || counter.IsExact ? null : true,
        };
        return account.With(input.Grouping ?? counter.Finish(), experiment.Settings.Input);
    }

    /// <summary>The files that are no copies. If one has the wrong form, all are read, up to that fault.</summary>
    private static async Task<(int[] Fresh, Warning[] Duplicates)> FreshAsync(
        Experiment experiment,
        StoredFile[] files,
        InputOpener open
    )
    {
        var planner = new Planner(experiment, open);
        try
        {
            var (planned, duplicates) = await planner.PlanAsync(
                files,
                planner.Examine(files),
                planner.Hash(files, known: []),
                Occasion.Command
            );
            return (planned?.Plan.Fresh ?? [], duplicates);
        }
        catch (InputException error) when (error.File is not null)
        {
            return ([.. Enumerable.Range(0, files.Length)], []);
        }
    }
}
