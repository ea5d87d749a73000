using System.Runtime.InteropServices;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Closing;

/// <summary>
/// Counts the rows of each unit in bounded memory. Past a limit it keeps a share of the units, drawn by their keys
/// (adaptive sampling; Flajolet 1990, Computing 43, 391).
/// </summary>
internal sealed class UnitCounter(int mostUnits = UnitCounter.MostUnits)
{
    /// <summary>This many take about 150 MB.</summary>
    private const int MostUnits = 5_000_000;

    private readonly Dictionary<long, int> rows = [];
    private readonly SortedList<long, string> examples = [];
    private double share = 1;

    public bool IsExact => share == 1;

    public void Add(Ids ids)
    {
        foreach (var (row, key) in ids.Keys.Index().Where(unit => UnitHash.Lottery(unit.Item) < share))
        {
            var count = ++CollectionsMarshal.GetValueRefOrAddDefault(rows, key, out _);
            if (count == 2 && (examples.Count < SameUnit.MostExamples || key < examples.Keys[^1]))
            {
                examples[key] = ids[row];
                _ = examples.Count > SameUnit.MostExamples && examples.Remove(examples.Keys[^1]);
            }
        }

        while (rows.Count > mostUnits)
        {
            share /= 2;
            foreach (var key in rows.Keys.Where(key => UnitHash.Lottery(key) >= share))
            {
                rows.Remove(key);
                examples.Remove(key);
            }
        }
    }

    public Grouping Finish()
    {
        long Whole(IEnumerable<long> counts) => (long)(counts.Sum() / share);
        var merged = rows.Values.Where(count => count > 1);
        return new(
            Whole([rows.Count]),
            new(
                Whole(merged.Select(_ => 1L)),
                Whole(merged.Select(count => (long)count)),
                [.. examples.Select(unit => new Merge(unit.Value, rows[unit.Key]))]
            )
        );
    }
}
