using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace SmartFunctions.Core.Units;

/// <summary>
/// Every measurement of a set of units, oldest first, in columns. Unit i owns the rows from Starts[i] up to Starts[i +
/// 1].
/// </summary>
/// <param name="Keys">Each unit's <see cref="UnitKey"/>.</param>
/// <param name="Decisions">Where each unit stands.</param>
/// <param name="Starts">Each unit's first row, and one past the last row.</param>
/// <param name="Values">The measurements, in the input's units.</param>
/// <param name="Errors">Their standard errors, or empty when the input has none.</param>
internal sealed record UnitHistories(long[] Keys, Decision[] Decisions, int[] Starts, double[] Values, double[] Errors)
{
    /// <summary>Each measurement's <see cref="StageCode"/>. Empty when that is zero for all, or not known.</summary>
    public ushort[] Stages { get; init; } = [];

    /// <summary>The values that each unit is asked for, if it is active. Empty when that is 1 for all.</summary>
    public ushort[] Repeats { get; init; } = [];

    /// <summary>What each unit's covariates say about it. Empty without covariates.</summary>
    public Traits[] Traits { get; init; } = [];

    /// <summary>What each unit is there for. Empty when all are samples.</summary>
    public Role[] Roles { get; init; } = [];

    /// <summary>What has happened to each unit. Empty when nothing has but its values and its decision.</summary>
    public Life[] Lives { get; init; } = [];

    public int Count => Keys.Length;

    /// <summary>Whether these are unlisted controls, which have a shard of their own.</summary>
    public bool AreUnlisted => Roles is [var first, ..] && first.HasFlag(Role.Unlisted);

    /// <summary>About how much memory they take.</summary>
    public long Bytes =>
        ((sizeof(long) + sizeof(Decision) + sizeof(int)) * (long)Count)
        + (sizeof(double) * ((long)Values.Length + Errors.Length))
        + (sizeof(ushort) * ((long)Stages.Length + Repeats.Length))
        + (Unsafe.SizeOf<Traits>() * (long)Traits.Length)
        + (Unsafe.SizeOf<Life>() * (long)Lives.Length)
        + Roles.Length;

    /// <summary>Some sets of units, end to end. A caller that has joined their keys already gives those.</summary>
    public static UnitHistories Concat(IReadOnlyList<UnitHistories> parts, long[]? keys = null)
    {
        var starts = new int[parts.Sum(part => part.Count) + 1];
        var first = 0;
        foreach (var part in parts)
        {
            TensorPrimitives.Add<int>(part.Starts, starts[first], starts.AsSpan(first));
            first += part.Count;
        }

        return new(
            keys ?? Arrays.Concat(parts, part => part.Keys),
            Arrays.Concat(parts, part => part.Decisions),
            starts,
            Arrays.Concat(parts, part => part.Values),
            Padded(part => part.Errors, part => part.Values.Length, 1.0)
        )
        {
            Stages = Padded(part => part.Stages, part => part.Values.Length, default),
            Repeats = Padded(part => part.Repeats, part => part.Count, (ushort)1),
            Traits = Padded(part => part.Traits, part => part.Count, default),
            Roles = Padded(part => part.Roles, part => part.Count, default),
            Lives = Padded(part => part.Lives, part => part.Count, default),
        };

        // A part leaves out a column in which it has only the usual entry.
        T[] Padded<T>(Func<UnitHistories, T[]> column, Func<UnitHistories, int> length, T usual) =>
            parts.All(part => column(part).Length == 0)
                ? []
                : Arrays.Concat(parts, part =>
                    column(part).Length > 0 ? column(part) : Enumerable.Repeat(usual, length(part)).ToArray()
                );
    }

    public static UnitHistories Unmeasured(long[] keys) =>
        new(keys, new Decision[keys.Length], new int[keys.Length + 1], [], []);

    /// <summary>The starts of so many units with one value each: 0, 1, 2…</summary>
    public static int[] OneEach(int units) => Arrays.Counting(units + 1);

    public bool HasOneEach() => Values.Length == Count && Arrays.IsCounting(Starts);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int MeasurementsOf(int unit) => Starts[unit + 1] - Starts[unit];

    public int RepeatsOf(int unit) => Repeats.Length == 0 ? 1 : Repeats[unit];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Role RoleOf(int unit) => Roles.Length == 0 ? Role.Sample : Roles[unit];

    /// <summary>The positions of the units that are no samples.</summary>
    public int[] NonSamples()
    {
        var roles = MemoryMarshal.AsBytes(Roles.AsSpan());
        var found = new int[roles.Length - roles.Count((byte)Role.Sample)];
        for (int unit = -1, at = 0; at < found.Length; at++)
        {
            unit += 1 + roles[(unit + 1)..].IndexOfAnyExcept((byte)Role.Sample);
            found[at] = unit;
        }

        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int StratumOf(int unit) => Traits.Length == 0 ? 0 : Traits[unit].Stratum;

    public Life LifeOf(int unit) => Lives.Length == 0 ? default : Lives[unit];

    /// <summary>The values that the unit's decision rests on, or will.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Series SeriesOf(int unit) =>
        Lives.Length == 0 ? Slice(unit, 0, 0) : Slice(unit, Lives[unit].Skipped, Lives[unit].Later);

    /// <summary>Those values, and the ones that came after the decision.</summary>
    public Series WithLaterOf(int unit) => Slice(unit, LifeOf(unit).Skipped, 0);

    /// <summary>All its values, also from before it was reopened.</summary>
    public Series TrailOf(int unit) => Slice(unit, 0, 0);

    /// <summary>The units with a life each. One that had none or no decision in it was decided in this stage.</summary>
    public UnitHistories DecidedIn(int stage)
    {
        var lives = Lives.Length == 0 ? new Life[Count] : [.. Lives];
        foreach (ref var life in lives.AsSpan())
        {
            life.Decided = life.Decided == 0 ? (ushort)stage : life.Decided;
        }

        return this with
        {
            Lives = lives,
        };
    }

    /// <summary>The units with only the latest of the values that came after their decisions.</summary>
    public UnitHistories WithLaterUpTo(int most)
    {
        if (Array.TrueForAll(Lives, life => life.Later <= most))
        {
            return this;
        }

        var rows = new List<int>();
        var starts = new int[Count + 1];
        for (var unit = 0; unit < Count; unit++)
        {
            var kept = Math.Min(Lives[unit].Later, most);
            rows.AddRange(Enumerable.Range(Starts[unit], MeasurementsOf(unit) - Lives[unit].Later));
            rows.AddRange(Enumerable.Range(Starts[unit + 1] - kept, kept));
            starts[unit + 1] = rows.Count;
        }

        return this with
        {
            Starts = starts,
            Values = Arrays.Select(Values, [.. rows]),
            Errors = Arrays.Select(Errors, [.. rows]),
            Stages = Arrays.Select(Stages, [.. rows]),
            Lives = Array.ConvertAll(Lives, life => life with { Later = Math.Min(life.Later, most) }),
        };
    }

    /// <summary>A copy with so many blank measurements after each unit's own.</summary>
    public UnitHistories WithRoom(int[] added, bool hasErrors, bool hasStages)
    {
        var before = Starts;
        var starts = new int[before.Length];
        var places = GC.AllocateUninitializedArray<int>(Values.Length);
        var shift = 0;
        for (int unit = 0, row = 0; unit < added.Length; unit++)
        {
            for (var end = before[unit + 1]; row < end; row++)
            {
                places[row] = row + shift;
            }

            shift += added[unit];
            starts[unit + 1] = row + shift;
        }

        var total = starts[^1];
        return this with
        {
            Starts = starts,
            Values = Arrays.Spread(Values, places, total),
            Errors = hasErrors || Errors.Length > 0 ? Arrays.Spread(Errors, places, total) : [],
            Stages = hasStages ? Arrays.Spread(Stages, places, total) : [],
        };
    }

    /// <summary>The number of units whose decision lies in this closed range.</summary>
    public int CountOf(Decision first, Decision last)
    {
        var bytes = MemoryMarshal.AsBytes(Decisions.AsSpan());
        var count = 0;
        for (var decision = first; decision <= last; decision++)
        {
            count += bytes.Count((byte)decision);
        }

        return count;
    }

    /// <summary>Their positions.</summary>
    public int[] Where(Decision first, Decision last)
    {
        var bytes = MemoryMarshal.AsBytes(Decisions.AsSpan());
        var found = GC.AllocateUninitializedArray<int>(CountOf(first, last));
        if (found.Length == 0)
        {
            return found;
        }

        var lowest = Vector128.Create((byte)first);
        var span = Vector128.Create((byte)(last - first));
        var unit = 0;
        var at = 0;
        foreach (var some in MemoryMarshal.Cast<byte, Vector128<byte>>(bytes))
        {
            var matches = Vector128.LessThanOrEqual(some - lowest, span).ExtractMostSignificantBits();
            for (; matches != 0; matches &= matches - 1)
            {
                found[at++] = unit + BitOperations.TrailingZeroCount(matches);
            }

            unit += Vector128<byte>.Count;
        }

        for (; at < found.Length; unit++)
        {
            found[at] = unit;
            at += Decisions[unit] >= first && Decisions[unit] <= last ? 1 : 0;
        }

        return found;
    }

    public UnitHistories Select(ReadOnlySpan<int> units)
    {
        var hasOneEach = HasOneEach();
        var starts = hasOneEach ? OneEach(units.Length) : StartsOf(units);
        var rows = hasOneEach ? units : RowsOf(units, starts);
        return new(
            Arrays.Select(Keys, units),
            Arrays.Select(Decisions, units),
            starts,
            Arrays.Select(Values, rows),
            Arrays.Select(Errors, rows)
        )
        {
            Stages = Arrays.Select(Stages, rows),
            Repeats = Arrays.Select(Repeats, units),
            Traits = Arrays.Select(Traits, units),
            Roles = Arrays.Select(Roles, units),
            Lives = Arrays.Select(Lives, units),
        };
    }

    /// <summary>The starts that these units would have on their own.</summary>
    private int[] StartsOf(ReadOnlySpan<int> units)
    {
        var starts = new int[units.Length + 1];
        for (int at = 0, end = 0; at < units.Length; at++)
        {
            end += MeasurementsOf(units[at]);
            starts[at + 1] = end;
        }

        return starts;
    }

    private int[] RowsOf(ReadOnlySpan<int> units, int[] starts)
    {
        var rows = GC.AllocateUninitializedArray<int>(starts[^1]);
        for (int at = 0, next = 0; at < units.Length; at++)
        {
            for (int row = Starts[units[at]], end = starts[at + 1]; next < end; row++)
            {
                rows[next++] = row;
            }
        }

        return rows;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Series Slice(int unit, int skippedFirst, int skippedLast)
    {
        var start = Starts[unit] + skippedFirst;
        var count = Starts[unit + 1] - start - skippedLast;
        return new(
            Values.AsSpan(start, count),
            Errors.Length == 0 ? default : Errors.AsSpan(start, count),
            Stages.Length == 0 ? default : Stages.AsSpan(start, count),
            StratumOf(unit)
        );
    }
}
