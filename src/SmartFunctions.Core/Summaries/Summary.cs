using System.Runtime.InteropServices;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Summaries;

/// <summary>Units that the model cannot tell apart, and how many there are.</summary>
internal readonly record struct Cell(Decision Decision, double Units, Observation[] Observations);

/// <summary>
/// Any number of units in a few thousand cells. It holds only integers and hash-chosen examples, so merging is exact in
/// any order. Gaussian noise bins each unit's weighted mean. Learned noise needs the separate values: it groups
/// repeated units by their count, mean and scatter, and lets a few examples stand for each group.
/// </summary>
internal sealed class Summary
{
    private const int ExamplesPerGroup = 3;
    private const double SquaresUnit = 1 << 16;

    private readonly Dictionary<long, Group> groups = [];
    private long squares;

    /// <summary>Units with two or more measurements.</summary>
    public long RepeatedUnits { get; private set; }

    /// <summary>The degrees of freedom of <see cref="ResidualSquares"/>.</summary>
    public long ResidualCount { get; private set; }

    /// <summary>The squares of pooled measurements around their own unit's mean.</summary>
    public double ResidualSquares => squares / SquaresUnit;

    /// <summary>Summarises the units whose decision is at least <paramref name="from"/>.</summary>
    public static Summary Of(UnitHistories units, Scale scale, bool keepValues, Decision from = Decision.Active)
    {
        // Most units have one plain value, and counting those in an array saves a dictionary lookup each.
        const int Half = Bins.PerUnit * Bins.LinearRange,
            Width = (2 * Half) + 1;
        var single = new int[((int)Decision.Undecided + 1) * Width];
        var summary = new Summary();
        for (var unit = 0; unit < units.Count; unit++)
        {
            var decision = units.Decisions[unit];
            if (decision < from)
            {
                continue;
            }

            if (
                units.Errors.Length == 0
                && units.MeasurementsOf(unit) == 1
                && Bins.OfZ(scale.Standardise(units.Values[units.Starts[unit]])) is >= -Half and <= Half and var bin
            )
            {
                single[((int)decision * Width) + bin + Half]++;
            }
            else
            {
                summary.Add(units, unit, scale, keepValues);
            }
        }

        for (var i = 0; i < single.Length; i++)
        {
            if (single[i] > 0)
            {
                summary.GroupAt(new Key((Decision)(i / Width), 1, 0, 1, (i % Width) - Half).Packed).Units += single[i];
            }
        }

        return summary;
    }

    public static Summary Merge(params IEnumerable<Summary> parts)
    {
        var total = new Summary();
        foreach (var part in parts)
        {
            total.squares += part.squares;
            total.ResidualCount += part.ResidualCount;
            total.RepeatedUnits += part.RepeatedUnits;
            foreach (var (key, group) in part.groups)
            {
                ref var merged = ref total.GroupAt(key);
                merged.Units += group.Units;
                if (group.Examples is not null)
                {
                    (merged.Examples ??= new(ExamplesPerGroup)).AddRange(group.Examples.ToArray());
                }
            }
        }

        return total;
    }

    public static Summary Read(BinaryReader reader)
    {
        var summary = new Summary
        {
            squares = reader.ReadInt64(),
            ResidualCount = reader.ReadInt64(),
            RepeatedUnits = reader.ReadInt64(),
        };
        for (var remaining = reader.ReadInt32(); remaining > 0; remaining--)
        {
            ref var group = ref summary.GroupAt(reader.ReadInt64());
            group.Units = reader.Read7BitEncodedInt64();
            for (int examples = reader.ReadByte(); examples > 0; examples--)
            {
                var example = new Example(reader.ReadUInt64(), new Observation[reader.Read7BitEncodedInt()]);
                reader.ReadExactly(MemoryMarshal.AsBytes(example.Observations.AsSpan()));
                (group.Examples ??= new(ExamplesPerGroup)).Add(example);
            }
        }

        return summary;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(squares);
        writer.Write(ResidualCount);
        writer.Write(RepeatedUnits);
        writer.Write(groups.Count);
        foreach (var key in SortedKeys())
        {
            var examples = groups[key].Examples?.ToArray() ?? [];
            writer.Write(key);
            writer.Write7BitEncodedInt64(groups[key].Units);
            writer.Write((byte)examples.Length);
            foreach (var example in examples)
            {
                writer.Write(example.Hash);
                writer.Write7BitEncodedInt(example.Observations.Length);
                writer.Write(MemoryMarshal.AsBytes(example.Observations.AsSpan()));
            }
        }
    }

    /// <summary>The cells in a fixed order. A cell of units that were never measured has no observations.</summary>
    public List<Cell> Cells()
    {
        var cells = new List<Cell>(groups.Count);
        foreach (var packed in SortedKeys())
        {
            var key = Key.Unpack(packed);
            var group = groups[packed];
            if (group.Examples?.ToArray() is { } examples)
            {
                foreach (var example in examples)
                {
                    cells.Add(new Cell(key.Decision, (double)group.Units / examples.Length, example.Observations));
                }
            }
            else
            {
                cells.Add(
                    new Cell(
                        key.Decision,
                        group.Units,
                        key.Values == 0 ? [] : [Bins.Centre(key.ZBin, key.PrecisionBin)]
                    )
                );
            }
        }

        return cells;
    }

    private long[] SortedKeys()
    {
        long[] keys = [.. groups.Keys];
        Array.Sort(keys);
        return keys;
    }

    private ref Group GroupAt(long key) => ref CollectionsMarshal.GetValueRefOrAddDefault(groups, key, out _);

    private void Add(UnitHistories units, int unit, Scale scale, bool keepValues)
    {
        var decision = units.Decisions[unit];
        var values = units.ValuesOf(unit);
        var errors = units.ErrorsOf(unit);
        if (values.IsEmpty)
        {
            GroupAt(new Key(decision, 0, 0, 0, 0).Packed).Units++;
            return;
        }

        var mean = scale.Pool(values, errors, out var scatter);
        var freedom = values.Length - 1;
        RepeatedUnits += freedom > 0 ? 1 : 0;
        if (freedom == 0 || !keepValues)
        {
            // The cap, far beyond chance, keeps one wild value from setting the noise level of the whole screen.
            squares += (long)Math.Round(Math.Min(scatter, 40 + (10.0 * freedom)) * SquaresUnit);
            ResidualCount += freedom;
            GroupAt(new Key(decision, 1, 0, Bins.OfPrecision(mean.Precision), Bins.OfZ(mean.Z)).Packed).Units++;
            return;
        }

        var key = new Key(
            decision,
            Values: values.Length <= 8 ? values.Length : 5 + int.Log2(values.Length - 1) + 1,
            ScatterBin: (int)(6 * Math.Log(1 + (Math.Sqrt(scatter / freedom) / 2))),
            PrecisionBin: errors.IsEmpty ? 0 : 64 + (int)Math.Floor(Math.Log2(mean.Precision) + 0.3),
            ZBin: (int)Math.Floor(24 * Math.Asinh(mean.Z / 5))
        );
        ref var group = ref GroupAt(key.Packed);
        group.Units++;
        var hash = UnitHash.Of(units.Keys[unit]);
        if ((group.Examples ??= new(ExamplesPerGroup)).Admits(hash))
        {
            var observations = new Observation[values.Length];
            for (var row = 0; row < observations.Length; row++)
            {
                observations[row] = Bins.Round(scale.Observe(values, errors, row));
            }

            group.Examples.Add(new Example(hash, observations));
        }
    }

    private struct Group
    {
        public long Units;
        public HashSample<Example>? Examples;
    }

    private readonly record struct Example(ulong Hash, Observation[] Observations) : IHashed<Example>
    {
        public int CompareTo(Example other) => Hash.CompareTo(other.Hash);
    }

    private readonly record struct Key(Decision Decision, int Values, int ScatterBin, int PrecisionBin, int ZBin)
    {
        private const int ZOffset = 1 << 19;

        public long Packed =>
            ((long)Decision << 56)
            | ((long)Values << 48)
            | ((long)ScatterBin << 40)
            | ((long)PrecisionBin << 20)
            | (uint)(ZBin + ZOffset);

        public static Key Unpack(long packed) =>
            new(
                (Decision)(packed >> 56),
                (byte)(packed >> 48),
                (byte)(packed >> 40),
                (int)(packed >> 20) & 0xFFFFF,
                ((int)packed & 0xFFFFF) - ZOffset
            );
    }
}
