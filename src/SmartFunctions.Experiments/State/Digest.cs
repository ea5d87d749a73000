using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.State;

/// <summary>A unit that the report shows, with its measurements. The highest priority is kept first.</summary>
internal sealed record Example(
    string Id,
    Decision Decision,
    int Stage,
    double Priority,
    double[] Values,
    double[] Errors,
    ushort[]? Stages = null
)
{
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
internal sealed record FirstStage(double[] Counts, double[] Precisions, double[] UnitsByPrecision)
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
internal sealed record Digest(Example[] Examples, FirstStage? FirstStage = null)
{
    /// <summary>A table of more signals than this belongs in <c>smart results</c>.</summary>
    public const int MostSignals = 2000;

    /// <summary>A rolling experiment shows its latest signals, and fewer, so that its report does not grow.</summary>
    public const int MostRollingSignals = 200;

    public const int MostActive = 1000;

    /// <summary>A few nulls of each stage show where the paths of evidence end.</summary>
    public const int NullsPerStage = 4;

    /// <summary>No decision depends on a digest, so one that is lost or damaged reads as empty.</summary>
    public static async Task<Digest> ReadAsync(Experiment experiment)
    {
        try
        {
            return await experiment.Store.ReadJsonAsync<Digest>(experiment.Current(Layout.Digest));
        }
        catch (Exception error) when (error is InvalidDataException or FileNotFoundException)
        {
            return new Digest([]);
        }
    }

    /// <summary>The strongest signals and active units of a shard, and some of its nulls, drawn by lot.</summary>
    public static Example[] Choose(ShardUnits units, Scale scale, int stage)
    {
        var histories = units.Histories;
        var arePlain = histories.HasOnlyPlainValues();
        var kept = Enum.GetValues<Decision>().Select(_ => new PriorityQueue<int, double>()).ToArray();
        var lowest = Array.ConvertAll(Enum.GetValues<Decision>(), decision =>
            Room(decision) == 0 ? double.PositiveInfinity : double.NegativeInfinity
        );
        for (var unit = 0; unit < histories.Count; unit++)
        {
            var decision = histories.Decisions[unit];

            var priority =
                decision == Decision.Null
                    ? UnitHash.Lottery(histories.Keys[unit])
                    : Math.Abs(
                        arePlain
                            ? scale.Standardise(histories.Values[unit])
                            : scale.Pool(histories.SeriesOf(unit), out _).Z
                    );
            if (decision == Decision.Signal && histories.LifeOf(unit) is { Joined: > 0 } life)
            {
                priority = life.Decided + (priority / (1 + priority));
            }

            if (
                priority <= lowest[(int)decision]
                || (decision == Decision.Null && histories.RoleOf(unit) != Role.Sample)
            )
            {
                continue;
            }

            var queue = kept[(int)decision];
            if (queue.Count < Room(decision))
            {
                queue.Enqueue(unit, priority);
            }
            else
            {
                queue.EnqueueDequeue(unit, priority);
                queue.TryPeek(out _, out lowest[(int)decision]);
            }
        }

        return
        [
            .. kept.SelectMany(queue => queue.UnorderedItems)
                .Select(item => new Example(
                    units.Ids[item.Element],
                    histories.Decisions[item.Element],
                    histories.LifeOf(item.Element).Decided is > 0 and var decided ? decided : stage,
                    item.Priority,
                    [.. histories.TrailOf(item.Element).Values],
                    [.. histories.TrailOf(item.Element).Errors],
                    [.. histories.TrailOf(item.Element).Stages]
                )
                {
                    Life = histories.Lives.Length > 0 ? histories.Lives[item.Element] : null,
                }),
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

    private static int Room(Decision decision) =>
        decision switch
        {
            Decision.Signal => MostSignals,
            Decision.Active => MostActive,
            Decision.Null => NullsPerStage,
            _ => 0,
        };
}
