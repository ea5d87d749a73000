using System.Runtime.InteropServices;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// Finds the unit of each of a shard's rows, after stage 1. It is one that takes values, or one that is decided, or a
/// new one. Rows that no unit takes are counted and let go, so they need no memory.
/// </summary>
internal sealed class RowMatching(StageRun run, int shard, ShardUnits open)
{
    private readonly bool isRolling = run.Experiment.Settings.Screen.Rolling;
    private readonly KnownUnits known = new(run, shard, open);
    private readonly List<Rows> asked = [];
    private readonly List<Rows> later = [];
    private readonly List<Rows> joining = [];
    private readonly List<int> unitOfAsked = [];
    private readonly List<KnownUnits.Place> placeOfLater = [];
    private readonly SortedList<long, string> unknownIds = [];
    private long unknownRows;

    /// <summary>One of the units whose rows decide nothing.</summary>
    public NamedKey? Unasked { get; private set; }

    /// <summary>The rows of units that the experiment does not have, and cannot take.</summary>
    public UnitExamples UnknownIds => new(unknownRows, [.. unknownIds.Values]);

    /// <summary>The open units with any that join, and the watched ones, each with their rows.</summary>
    public async Task<(MatchedRows Open, MatchedRows Watched)> RunAsync(IAsyncEnumerable<Rows> blocks)
    {
        var takers = open
            .Histories.Where(Decision.Active, isRolling ? Decision.Parked : Decision.Active)
            .ToDictionary(unit => open.Ids.Keys[unit]);
        await foreach (var block in blocks)
        {
            var own = new List<int>();
            var others = new List<int>();
            for (var row = 0; row < block.Count; row++)
            {
                if (
                    takers.TryGetValue(block.Ids.Keys[row], out var unit)
                    && block.Ids.TextOf(row).SequenceEqual(open.Ids.TextOf(unit))
                )
                {
                    own.Add(row);
                    unitOfAsked.Add(unit);
                }
                else
                {
                    others.Add(row);
                }
            }

            asked.Add(block.Select(CollectionsMarshal.AsSpan(own)));
            await SortOthersAsync(block, others);
        }

        var (watched, unitOfLater) = await known.WatchAsync(placeOfLater);
        return (
            new MatchedRows(open, Rows.Concat(asked), [.. unitOfAsked]).Plus(NewUnits.Of(Rows.Concat(joining))),
            new MatchedRows(watched, Rows.Concat(later), unitOfLater)
        );
    }

    private async Task SortOthersAsync(Rows block, List<int> rows)
    {
        var ofDecided = new List<int>();
        var ofNew = new List<int>();
        foreach (var row in rows)
        {
            var key = block.Ids.Keys[row];
            Unasked = Unasked?.Key <= key ? Unasked : new(key, block.Ids[row]);
            var hasValue = block.HasNews(row);
            if (isRolling && !hasValue && await known.HasJoinedAsync(key))
            {
                continue;
            }

            var place = await known.FindAsync(block.Ids, row);
            if (place is null && isRolling)
            {
                ofNew.Add(row);
            }
            else if (place is null && known.FindsAll)
            {
                NoteUnknown(block.Ids, row);
            }
            else if (place is { } found && hasValue && known.CanWatch(found))
            {
                ofDecided.Add(row);
                placeOfLater.Add(found);
            }
        }

        later.Add(block.Select(CollectionsMarshal.AsSpan(ofDecided)));
        joining.Add(block.Select(CollectionsMarshal.AsSpan(ofNew)));
    }

    private void NoteUnknown(Ids ids, int row)
    {
        unknownRows++;
        if (unknownIds.Count < UnitExamples.MostNamed || ids.Keys[row] < unknownIds.Keys[^1])
        {
            unknownIds[ids.Keys[row]] = ids[row];
        }

        if (unknownIds.Count > UnitExamples.MostNamed)
        {
            unknownIds.RemoveAt(UnitExamples.MostNamed);
        }
    }
}
