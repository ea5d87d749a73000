using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Experiments.State;

/// <summary>A unit that the report shows, with its measurements. The highest priority is kept first.</summary>
internal sealed record Example(
    [property: JsonPropertyName("id")] string Id,
    [property: JsonPropertyName("decision")] Decision Decision,
    [property: JsonPropertyName("stage")] int Stage,
    [property: JsonPropertyName("priority")] double Priority,
    [property: JsonPropertyName("values")] double[] Values,
    [property: JsonPropertyName("errors")] double[] Errors,
    [property: JsonPropertyName("stages")] ushort[]? Stages = null
)
{
    [JsonPropertyName("life")]
    public Life? Life { get; init; }

    /// <summary>The unit as it is stored.</summary>
    public UnitHistories Histories() =>
        new([0], [Decision], [0, Values.Length], Values, Errors)
        {
            Stages = Stages ?? [],
            Lives = Life is { } life ? [life] : [],
        };
}

/// <summary>The z-values of stage 1 in bins of equal width, and how many units had each precision.</summary>
internal sealed record FirstStage(
    [property: JsonPropertyName("counts")] double[] Counts,
    [property: JsonPropertyName("precisions")] double[] Precisions,
    [property: JsonPropertyName("unitsByPrecision")] double[] UnitsByPrecision
)
{
    public const int Reach = 16,
        PerUnit = 8;

    /// <summary>
    /// The lower edge of a bin. It lies between two of the summary's bins, so that each bar holds equally many of
    /// those.
    /// </summary>
    public static double Edge(int bin) => ((double)bin / PerUnit) - Reach - (0.5 / Bins.PerUnit);

    public static FirstStage Of(Summary summary)
    {
        var cells = summary.Cells().FindAll(cell => cell.Observations.Length > 0);
        var counts = new double[2 * Reach * PerUnit];
        foreach (var cell in cells)
        {
            counts[(int)Math.Clamp((cell.Observations[0].Z - Edge(0)) * PerUnit, 0, counts.Length - 1)] += cell.Units;
        }

        var byPrecision = cells
            .GroupBy(cell => Bins.Round(cell.Observations[0]).Precision, cell => cell.Units)
            .ToArray();
        return new(
            counts,
            Array.ConvertAll(byPrecision, group => group.Key),
            Array.ConvertAll(byPrecision, group => group.Sum())
        );
    }
}

/// <summary>
/// A stage's <c>digest.json</c>: the little that the report needs of the units, so that drawing it reads none of their
/// files.
/// </summary>
internal sealed record Digest(
    [property: JsonPropertyName("examples")] Example[] Examples,
    [property: JsonPropertyName("firstStage")] FirstStage? FirstStage = null
)
{
    /// <summary>A table of more signals than this belongs in <c>smart results</c>.</summary>
    public const int MostSignals = 2000;

    /// <summary>A rolling experiment shows its latest signals, and fewer, so that its report does not grow.</summary>
    public const int MostRollingSignals = 200;

    public const int MostActive = 1000;

    /// <summary>A few nulls of each stage show where the paths of evidence end.</summary>
    public const int NullsPerStage = 4;

    /// <summary>The strongest signals and active units of a shard, and some of its nulls, drawn by lot.</summary>
    public static Example[] Choose(ShardUnits units, Scale scale, int stage)
    {
        var histories = units.Histories;
        return
        [
            .. from decision in Enum.GetValues<Decision>()
            where Room(decision) > 0
            from item in Strongest(histories, decision, scale).UnorderedItems
            let unit = item.Element
            select new Example(
                units.Ids[unit],
                decision,
                histories.LifeOf(unit).Decided is > 0 and var decided ? decided : stage,
                item.Priority,
                [.. histories.TrailOf(unit).Values],
                [.. histories.TrailOf(unit).Errors],
                [.. histories.TrailOf(unit).Stages]
            )
            {
                Life = histories.Lives.Length > 0 ? histories.Lives[unit] : null,
            },
        ];
    }

    /// <summary>The examples to keep. Of two with one id, the first counts.</summary>
    public static Example[] Merge(IEnumerable<Example> examples, bool isRolling) =>
        [
            .. examples
                .DistinctBy(example => example.Id)
                .GroupBy(example =>
                    (example.Decision, example.Decision == Decision.Null ? Math.Min(example.Stage, 30) : 0)
                )
                .SelectMany(group =>
                    group
                        .OrderByDescending(example => example.Priority)
                        .ThenBy(example => example.Id, StringComparer.Ordinal)
                        .Take(
                            isRolling && group.Key.Decision == Decision.Signal
                                ? MostRollingSignals
                                : Room(group.Key.Decision)
                        )
                ),
        ];

    private static PriorityQueue<int, double> Strongest(UnitHistories units, Decision decision, Scale scale)
    {
        var kept = new PriorityQueue<int, double>();
        var lowest = double.NegativeInfinity;
        foreach (var unit in units.Where(decision, decision))
        {
            var priority =
                decision == Decision.Null ? UnitHash.Lottery(units.Keys[unit]) : Strength(units, unit, scale);
            if (priority <= lowest || (decision == Decision.Null && units.RoleOf(unit) != Role.Sample))
            {
                continue;
            }

            if (kept.Count < Room(decision))
            {
                kept.Enqueue(unit, priority);
            }
            else
            {
                kept.EnqueueDequeue(unit, priority);
                kept.TryPeek(out _, out lowest);
            }
        }

        return kept;
    }

    /// <summary>Of a rolling experiment's signals, the latest come first.</summary>
    private static double Strength(UnitHistories units, int unit, Scale scale)
    {
        var series = units.SeriesOf(unit);
        var isPlain = series is { Count: 1, Errors.IsEmpty: true };
        var size = Math.Abs(isPlain ? scale.Standardise(series.Values[0]) : scale.Pool(series, out _).Z);
        return units.Decisions[unit] == Decision.Signal && units.LifeOf(unit) is { Joined: > 0 } life
            ? life.Decided + (size / (1 + size))
            : size;
    }

    private static int Room(Decision decision) =>
        decision switch
        {
            Decision.Signal => MostSignals,
            Decision.Active => MostActive,
            Decision.Null => NullsPerStage,
            _ => 0,
        };
}
