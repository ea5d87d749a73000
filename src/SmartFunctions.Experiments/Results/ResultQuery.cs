using SmartFunctions.Core;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Experiments.Results;

/// <summary>Which rows of the results to show, and in what order. docs/http.md describes each field.</summary>
internal sealed record ResultQuery(Decision? Decision, string? Search, double? Above, double? Below)
{
    private const int MostSkipped = 100_000;
    private const int MostTaken = 1000;
    private const int UsuallyTaken = 25;

    public required string Sort { get; init; }

    public bool IsDescending { get; init; }

    public int Skip { get; init; }

    public int Take { get; init; }

    public static ResultQuery Of(SettingValues given) =>
        new(
            given.Choice<Decision>("decision"),
            given.Text("search")?.Trim(),
            given.Number("above"),
            given.Number("below")
        )
        {
            Sort = given.Text("sort") ?? "null_probability",
            IsDescending = given.Boolean("descending") ?? false,
            Skip = (int)(given.Integer("skip", 0, MostSkipped) ?? 0),
            Take = (int)(given.Integer("take", 1, MostTaken) ?? UsuallyTaken),
        };

    /// <summary>The rows of a block that pass the filters.</summary>
    public int[] Among(Column[] block, double[] effects)
    {
        var searched = Search is null
            ? []
            : block
                .Where((column, at) => at == 0 || column.Values is string[])
                .Select(column => column.Values)
                .ToArray();
        bool Holds(int row) =>
            Search is null
            || Array.Exists(searched, cells =>
                $"{cells.GetValue(row)}".Contains(Search, StringComparison.OrdinalIgnoreCase)
            );
        return
        [
            .. Enumerable
                .Range(0, effects.Length)
                .Where(row => (Above is null || effects[row] >= Above) && (Below is null || effects[row] <= Below))
                .Where(Holds),
        ];
    }

    /// <summary>The order of two cells of one column. A missing one comes last either way.</summary>
    public int Compare(object? one, object? other) =>
        one is null || other is null
            ? (one is null ? 1 : 0) - (other is null ? 1 : 0)
            : (IsDescending ? -1 : 1)
                * (
                    one is string text
                        ? string.Compare(text, (string)other, StringComparison.OrdinalIgnoreCase)
                        : ((IComparable)one).CompareTo(other)
                );
}
