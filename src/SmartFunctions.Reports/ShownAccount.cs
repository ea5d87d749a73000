using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;

namespace SmartFunctions.Reports;

/// <summary>A stage's account, cut to the size of a report.</summary>
/// <param name="Account">The account, with its first files and their first parts.</param>
/// <param name="Rows">The rows of all its files.</param>
/// <param name="Used">Those that were used.</param>
/// <param name="IsCut">Whether it has more files or parts.</param>
/// <param name="Compared">Its samples, plates or passes, of which it may show only some.</param>
internal sealed record ShownAccount(StageAccount Account, long Rows, long Used, bool IsCut, int Compared)
{
    private const int MostStages = 10;
    private const int MostFiles = 12;
    private const int MostParts = 40;
    private const int LongestName = 200;
    private const int MostCompared = 100;
    private const int DistanceDecimals = 3;

    /// <summary>The accounts of stage 1 and of the latest stages.</summary>
    public static async Task<ShownAccount[]> OfAsync(IStore store, StageRecord[] history)
    {
        var stages = history.Where((stage, at) => stage.Stage == 1 || at > history.Length - MostStages);
        var accounts = await Task.WhenAll(stages.Select(stage => StageAccount.TryReadAsync(store, stage)));
        return [.. accounts.OfType<StageAccount>().Select(Of)];
    }

    private static ShownAccount Of(StageAccount whole)
    {
        static string Short(string name) => name.Length > LongestName ? name[..LongestName] + "…" : name;
        var files = whole
            .Files.Take(MostFiles)
            .Select(file =>
                file with
                {
                    File = Path.GetFileName(file.File),
                    Parts = [.. file.Parts.Take(MostParts).Select(part => part with { Name = Short(part.Name) })],
                }
            );
        var isCut = whole.Files.Length > MostFiles || whole.Files.Any(file => file.Parts.Length > MostParts);
        var shown = whole with
        {
            Files = [.. files],
            Warnings = [],
            Quality = whole.Quality is { } rows ? Cut(rows) : null,
        };
        return new(shown, whole.Rows, whole.Used, isCut, whole.Quality?.Length ?? 0);
    }

    /// <summary>The odd rows, and an even choice of the others, with their distances from each other.</summary>
    private static QualityRow[] Cut(QualityRow[] rows)
    {
        var step = 1 + ((rows.Length - 1) / MostCompared);
        int[] kept =
        [
            .. Enumerable
                .Range(0, rows.Length)
                .OrderBy(at => (rows[at].Reason is null, at % step))
                .Take(MostCompared)
                .Order(),
        ];
        double[]? Among(double[]? distances) =>
            distances?.Length == rows.Length
                ? Array.ConvertAll(kept, at => Math.Round(distances[at], DistanceDecimals))
                : null;
        return Array.ConvertAll(kept, at => rows[at] with { Distances = Among(rows[at].Distances) });
    }
}
