using System.Text.Json.Serialization;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.State;

/// <summary>A sample, plate or pass that was unlike its peers, and what was done about that.</summary>
internal sealed record OddOne(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("reason")] string Reason
);

/// <summary>What comparing has found in the closed stages. Their accounts have the rows.</summary>
/// <param name="Compared">The samples, plates or passes that were compared.</param>
/// <param name="OddCount">Those of them that were odd.</param>
/// <param name="Odd">The latest of those.</param>
internal sealed record QualitySummary(
    [property: JsonPropertyName("compared")] int Compared,
    [property: JsonPropertyName("oddCount")] int OddCount,
    [property: JsonPropertyName("odd")] OddOne[] Odd
)
{
    /// <summary>Collectors read the manifest often, so it names no more than this many, in so many letters.</summary>
    private const int MostNamed = 20;
    private const int LongestText = 300;

    /// <summary>The summary after one more stage. Null while nothing has been compared.</summary>
    public static QualitySummary? After(QualitySummary? before, int stage, QualityRow[] rows)
    {
        static string Short(string text) => text.Length > LongestText ? text[..LongestText] + "…" : text;
        OddOne[] odd =
        [
            .. from row in rows
            where row.Reason is not null
            select new OddOne(Short(row.Name), stage, Short(row.Reason!)),
        ];
        return rows.Length == 0
            ? before
            : new(
                (before?.Compared ?? 0) + rows.Length,
                (before?.OddCount ?? 0) + odd.Length,
                [.. (before?.Odd ?? []).Concat(odd).TakeLast(MostNamed)]
            );
    }
}
