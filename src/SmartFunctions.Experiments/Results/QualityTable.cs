using System.Text.Json.Nodes;
using SmartFunctions.Experiments.State;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Results;

/// <summary>A flat row for each sample, plate or pass, as <c>smart quality</c> gives it.</summary>
internal static class QualityTable
{
    /// <summary>The rows of the closed stages. An experiment that has compared nothing reads no account.</summary>
    public static async Task<(int Stage, QualityRow Row)[]> RowsAsync(Experiment experiment)
    {
        var rows = new List<(int, QualityRow)>();
        for (
            var stage = 1;
            experiment.Manifest.Quality is not null && stage <= experiment.Manifest.ClosedStages;
            stage++
        )
        {
            var account = await experiment.AccountAsync(stage);
            rows.AddRange(account is null ? [] : RowsOf(account));
        }

        return [.. rows];
    }

    public static async Task<JsonObject[]> OfAsync(Experiment experiment) => Flatten(await RowsAsync(experiment));

    public static JsonObject[] Of(StageAccount account) => Flatten(RowsOf(account));

    private static (int Stage, QualityRow Row)[] RowsOf(StageAccount account) =>
        Array.ConvertAll(account.Quality ?? [], row => (account.Stage, row));

    /// <summary>Every row gets every column, so that the rows make a table.</summary>
    private static JsonObject[] Flatten((int Stage, QualityRow Row)[] rows)
    {
        string[] figures = [.. rows.SelectMany(each => each.Row.Figures.Keys).Distinct()];
        var hasGroups = Array.Exists(rows, each => each.Row.Group is not null);
        return Array.ConvertAll(rows, each =>
        {
            var flat = new JsonObject { ["name"] = each.Row.Name, ["stage"] = each.Stage };
            if (hasGroups)
            {
                flat["group"] = each.Row.Group;
            }

            Array.ForEach(figures, figure => flat[figure] = each.Row.Figures.GetValueOrDefault(figure));
            flat["odd"] = each.Row.Reason is not null;
            flat["reason"] = each.Row.Reason;
            return flat;
        });
    }
}
