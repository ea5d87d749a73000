using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>Units that the model cannot tell apart, and how many there are.</summary>
internal readonly record struct Cell(Decision Decision, double Units, Observation[] Observations);

/// <summary>A unit whose values stand for others in its group.</summary>
internal readonly record struct Exemplar(ulong Hash, Observation[] Observations) : IHashed<Exemplar>
{
    public int CompareTo(Exemplar other) => Hash.CompareTo(other.Hash);
}

/// <summary>
/// The number of units with one <see cref="GroupKey"/>, and some of them if their separate values matter.
/// </summary>
internal struct Group
{
    public long Units;
    public HashSample<Exemplar>? Examples;
}

/// <summary>
/// Any number of units in a few thousand groups. It holds only integers and examples chosen by hash, so merging is
/// exact in any order. Gaussian noise bins each unit's weighted mean. Learned noise needs the separate values: it
/// groups repeated units by their count, mean and scatter, and lets a few examples stand for each group. Negative
/// controls have groups of their own, and the other units that are no samples are left out.
/// </summary>
internal sealed class Summary
{
    public const int MostExamples = 16;

    /// <summary>Squares are summed as whole multiples of 1/65,536, because sums of integers have no order.</summary>
    public const double SquaresPerOne = 1 << 16;

    /// <summary>A fit's time grows with the examples, and units within a group differ little.</summary>
    private const int FewestExamples = 3;

    /// <summary>
    /// The chance of an example counts once for each unit that it stands for, and could pass for a shape of the noise.
    /// </summary>
    private const int UnitsPerExample = 24;

    /// <summary>
    /// A small screen can afford more examples: one for every unit, and one unit more for each this many.
    /// </summary>
    private const int RepeatedPerStep = 3000;

    private readonly Dictionary<long, Group> groups = [];

    /// <summary>Units with two or more measurements.</summary>
    public long RepeatedUnits { get; set; }

    /// <summary>The degrees of freedom of <see cref="ResidualSquares"/>.</summary>
    public long ResidualCount { get; set; }

    /// <summary><see cref="ResidualSquares"/> as it is summed and stored.</summary>
    public long WholeSquares { get; set; }

    public long Units => groups.Values.Sum(group => group.Units);

    /// <summary>The samples that have no value.</summary>
    public long UnmeasuredUnits =>
        groups
            .Where(group => GroupKey.Unpack(group.Key) is { Values: 0, AreControls: false })
            .Sum(group => group.Value.Units);

    public bool HasStrata => groups.Keys.Any(key => GroupKey.Unpack(key) is { Stratum: > 0, AreControls: false });

    /// <summary>The squares of pooled measurements around their own unit's mean.</summary>
    public double ResidualSquares => WholeSquares / SquaresPerOne;

    /// <summary>Summarises the units whose decision is at least <paramref name="from"/>.</summary>
    public static Summary Of(UnitHistories units, Scale scale, bool keepValues, Decision from = Decision.Active)
    {
        var summary = new Summary();
        if (units.CountOf(from, Decision.Undecided) == 0)
        {
            return summary;
        }

        var singles = new SingleValues(units, scale);
        foreach (var (key, count) in singles.Groups().Where(group => group.Key.Decision >= from))
        {
            summary.Add(key, count, []);
        }

        var others = new UnitBins(summary, units, scale, keepValues);
        foreach (var unit in singles.Others)
        {
            if (units.Decisions[unit] >= from)
            {
                others.Add(unit);
            }
        }

        others.Finish();
        return summary;
    }

    public static Summary Merge(params IEnumerable<Summary> parts)
    {
        var total = new Summary();
        foreach (var part in parts)
        {
            total.WholeSquares += part.WholeSquares;
            total.ResidualCount += part.ResidualCount;
            total.RepeatedUnits += part.RepeatedUnits;
            foreach (var (key, group) in part.groups)
            {
                total.Add(GroupKey.Unpack(key), group.Units, group.Examples?.ToArray() ?? []);
            }
        }

        return total;
    }

    /// <summary>This summary without its undecided units, given a summary of just those.</summary>
    public Summary WithoutUndecided(Summary undecided)
    {
        var rest = new Summary
        {
            WholeSquares = Math.Max(0, WholeSquares - undecided.WholeSquares),
            ResidualCount = Math.Max(0, ResidualCount - undecided.ResidualCount),
            RepeatedUnits = RepeatedUnits - undecided.RepeatedUnits,
        };
        foreach (var (key, units, examples) in Groups().Where(group => group.Key.Decision != Decision.Undecided))
        {
            rest.Add(key, units, examples);
        }

        return rest;
    }

    /// <summary>This summary without some of its units. Their examples stay, and stand for the rest.</summary>
    public Summary Less(Summary some)
    {
        var rest = new Summary
        {
            WholeSquares = Math.Max(0, WholeSquares - some.WholeSquares),
            ResidualCount = Math.Max(0, ResidualCount - some.ResidualCount),
            RepeatedUnits = Math.Max(0, RepeatedUnits - some.RepeatedUnits),
        };
        foreach (var (key, units, examples) in Groups())
        {
            if (units - some.groups.GetValueOrDefault(key.Packed).Units is > 0 and var left)
            {
                rest.Add(key, left, examples);
            }
        }

        return rest;
    }

    /// <summary>
    /// The units of some strata. The sums over repeats are not kept by stratum, so they get their share.
    /// </summary>
    public Summary OfStrata(Func<int, bool> isWanted)
    {
        var part = new Summary();
        foreach (var (key, units, examples) in Groups().Where(group => isWanted(group.Key.Stratum)))
        {
            part.Add(key, units, examples);
        }

        var share = (double)part.Units / Math.Max(1, Units);
        part.WholeSquares = (long)(share * WholeSquares);
        part.ResidualCount = (long)(share * ResidualCount);
        part.RepeatedUnits = (long)(share * RepeatedUnits);
        return part;
    }

    /// <summary>The groups, in a fixed order.</summary>
    public (GroupKey Key, long Units, Exemplar[] Examples)[] Groups()
    {
        long[] keys = [.. groups.Keys];
        Array.Sort(keys);
        return Array.ConvertAll(keys, key =>
            (GroupKey.Unpack(key), groups[key].Units, groups[key].Examples?.ToArray() ?? [])
        );
    }

    /// <summary>
    /// The samples' cells, in a fixed order. A cell of units that were never measured has no observations.
    /// </summary>
    public List<Cell> Cells() => CellsOf(key => !key.AreControls);

    public List<Cell> MeasuredCells() => Cells().FindAll(cell => cell.Observations.Length > 0);

    /// <summary>The cells of the measured negative controls. An observation's stratum is its unit's fold.</summary>
    public List<Cell> ControlCells() => CellsOf(key => key is { AreControls: true, Values: > 0 });

    private List<Cell> CellsOf(Func<GroupKey, bool> isWanted)
    {
        var cells = new List<Cell>();
        foreach (var (key, units, kept) in Groups().Where(group => isWanted(group.Key)))
        {
            var examples = kept[
                ..(int)
                    Math.Min(
                        kept.Length,
                        Math.Max(
                            FewestExamples,
                            units / Math.Clamp(RepeatedUnits / RepeatedPerStep, 1, UnitsPerExample)
                        )
                    )
            ];
            foreach (var example in examples)
            {
                cells.Add(
                    new Cell(
                        key.Decision,
                        (double)units / examples.Length,
                        Array.ConvertAll(example.Observations, value => value with { Stratum = key.Stratum })
                    )
                );
            }

            if (examples.Length == 0)
            {
                cells.Add(
                    new Cell(
                        key.Decision,
                        units,
                        key.Values == 0 ? [] : [Bins.Centre(key.ZBin, key.PrecisionBin) with { Stratum = key.Stratum }]
                    )
                );
            }
        }

        return cells;
    }

    public void Add(GroupKey key, long units, Exemplar[] examples)
    {
        ref var group = ref CollectionsMarshal.GetValueRefOrAddDefault(groups, key.Packed, out _);
        group.Units += units;
        if (examples.Length > 0)
        {
            group.Examples ??= new(MostExamples);
            group.Examples.AddRange(examples);
        }
    }
}
