using System.Runtime.CompilerServices;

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
    /// <summary>
    /// The number of stages before each measurement's own, with <see cref="Series.NewBatch"/>. Empty when that is zero
    /// for all, or not known.
    /// </summary>
    public ushort[] Stages { get; init; } = [];

    /// <summary>The values that each unit is asked for, if it is active. Empty when that is 1 for all.</summary>
    public ushort[] Repeats { get; init; } = [];

    /// <summary>What each unit's covariates say about it. Empty without covariates.</summary>
    public Traits[] Traits { get; init; } = [];

    /// <summary>What each unit is there for. Empty when all are samples.</summary>
    public Role[] Roles { get; init; } = [];

    public int Count => Keys.Length;

    /// <summary>Whether these are unlisted controls, which have a shard of their own.</summary>
    public bool AreUnlisted => Roles is [var first, ..] && first.HasFlag(Role.Unlisted);

    /// <summary>About how much memory they take.</summary>
    public long Bytes =>
        ((sizeof(long) + sizeof(Decision) + sizeof(int)) * (long)Count)
        + (sizeof(double) * ((long)Values.Length + Errors.Length))
        + (sizeof(ushort) * ((long)Stages.Length + Repeats.Length))
        + (Unsafe.SizeOf<Traits>() * (long)Traits.Length)
        + Roles.Length;

    public static UnitHistories Concat(IReadOnlyList<UnitHistories> parts)
    {
        List<int> starts = [0];
        foreach (var part in parts)
        {
            var offset = starts[^1];
            starts.AddRange(part.Starts.Skip(1).Select(start => start + offset));
        }

        return new(
            Arrays.Concat(parts, part => part.Keys),
            Arrays.Concat(parts, part => part.Decisions),
            [.. starts],
            Arrays.Concat(parts, part => part.Values),
            Arrays.Concat(parts, part => part.Errors)
        )
        {
            // A part that has only values of stage 1 stores no stages.
            Stages = parts.Any(part => part.Stages.Length > 0)
                ? Arrays.Concat(parts, part => part.Stages.Length > 0 ? part.Stages : new ushort[part.Values.Length])
                : [],
            Repeats = parts.All(part => part.Repeats.Length == part.Count)
                ? Arrays.Concat(parts, part => part.Repeats)
                : [],
            Traits = Arrays.Concat(parts, part => part.Traits),
            Roles = Arrays.Concat(parts, part => part.Roles),
        };
    }

    public static UnitHistories Unmeasured(long[] keys) =>
        new(keys, new Decision[keys.Length], new int[keys.Length + 1], [], []);

    /// <summary>The starts of so many units with one value each: 0, 1, 2…</summary>
    public static int[] OneEach(int units) => Arrays.Counting(units + 1);

    public bool HasOneEach() => Values.Length == Count && Arrays.IsCounting(Starts);

    /// <summary>Whether each unit has one value, of stage 1 and without a standard error.</summary>
    public bool HasOnlyPlainValues() => Errors.Length + Stages.Length == 0 && HasOneEach();

    public int MeasurementsOf(int unit) => Starts[unit + 1] - Starts[unit];

    public int RepeatsOf(int unit) => Repeats.Length == 0 ? 1 : Repeats[unit];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Role RoleOf(int unit) => Roles.Length == 0 ? Role.Sample : Roles[unit];

    /// <summary>The positions of the units that are no samples.</summary>
    public int[] Bystanders()
    {
        var roles = System.Runtime.InteropServices.MemoryMarshal.AsBytes(Roles.AsSpan());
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Series SeriesOf(int unit)
    {
        var start = Starts[unit];
        var count = Starts[unit + 1] - start;
        return new(
            Values.AsSpan(start, count),
            Errors.Length == 0 ? default : Errors.AsSpan(start, count),
            Stages.Length == 0 ? default : Stages.AsSpan(start, count),
            StratumOf(unit)
        );
    }

    /// <summary>A copy with so many blank measurements after each unit's own.</summary>
    public UnitHistories WithRoom(int[] added, bool hasErrors, bool hasStages)
    {
        var starts = new int[Count + 1];
        for (var unit = 0; unit < Count; unit++)
        {
            starts[unit + 1] = starts[unit] + MeasurementsOf(unit) + added[unit];
        }

        var total = starts[Count];
        var result = this with
        {
            Starts = starts,
            Values = new double[total],
            Errors = new double[hasErrors || Errors.Length > 0 ? total : 0],
            Stages = new ushort[hasStages ? total : 0],
        };
        for (var unit = 0; Values.Length > 0 && unit < Count; unit++)
        {
            CopyRows(unit, result, starts[unit]);
        }

        return result;
    }

    /// <summary>The positions of the units whose decision lies in this closed range.</summary>
    public int[] Where(Decision first, Decision last)
    {
        var bytes = System.Runtime.InteropServices.MemoryMarshal.AsBytes(Decisions.AsSpan());
        var count = 0;
        for (var decision = first; decision <= last; decision++)
        {
            count += bytes.Count((byte)decision);
        }

        // Writing every position, and moving on only after a match, needs no branch.
        var found = GC.AllocateUninitializedArray<int>(count);
        var span = (uint)(last - first);
        for (int unit = 0, at = 0; at < found.Length; unit++)
        {
            found[at] = unit;
            at += (uint)(bytes[unit] - (int)first) <= span ? 1 : 0;
        }

        return found;
    }

    public UnitHistories Select(ReadOnlySpan<int> units)
    {
        if (HasOneEach())
        {
            return new(
                Arrays.Select(Keys, units),
                Arrays.Select(Decisions, units),
                OneEach(units.Length),
                Arrays.Select(Values, units),
                Arrays.Select(Errors, units)
            )
            {
                Stages = Arrays.Select(Stages, units),
                Repeats = Arrays.Select(Repeats, units),
                Traits = Arrays.Select(Traits, units),
                Roles = Arrays.Select(Roles, units),
            };
        }

        var starts = new int[units.Length + 1];
        for (var i = 0; i < units.Length; i++)
        {
            starts[i + 1] = starts[i] + MeasurementsOf(units[i]);
        }

        var total = starts[^1];
        var result = new UnitHistories(
            new long[units.Length],
            new Decision[units.Length],
            starts,
            new double[total],
            Errors.Length > 0 ? new double[total] : []
        )
        {
            Stages = new ushort[Stages.Length > 0 ? total : 0],
            Repeats = Arrays.Select(Repeats, units),
            Traits = Arrays.Select(Traits, units),
            Roles = Arrays.Select(Roles, units),
        };
        for (var i = 0; i < units.Length; i++)
        {
            result.Keys[i] = Keys[units[i]];
            result.Decisions[i] = Decisions[units[i]];
            CopyRows(units[i], result, starts[i]);
        }

        return result;
    }

    private void CopyRows(int unit, UnitHistories target, int at)
    {
        for (var row = Starts[unit]; row < Starts[unit + 1]; row++, at++)
        {
            target.Values[at] = Values[row];
            if (Errors.Length > 0)
            {
                target.Errors[at] = Errors[row];
            }

            if (Stages.Length > 0)
            {
                target.Stages[at] = Stages[row];
            }
        }
    }
}

/// <summary>The open units of a stage, once its rows have been added.</summary>
/// <param name="Histories">All their measurements.</param>
/// <param name="Fresh">How many of each unit's measurements came in this stage.</param>
internal sealed record MeasuredUnits(UnitHistories Histories, int[] Fresh)
{
    /// <summary>
    /// The batch of each of this stage's measurements, in step with the values. Empty without batches.
    /// </summary>
    public long[] Batches { get; init; } = [];

    /// <summary>At stage 1, a column for each covariate, with an entry for each unit.</summary>
    public double[][] Covariates { get; init; } = [];

    /// <summary>The rows whose covariates differ from their unit's.</summary>
    public long ChangedCovariates { get; init; }

    /// <summary>Multiplies this stage's standard errors, in place, by the factors that the covariates gave.</summary>
    public MeasuredUnits WithLoudness()
    {
        for (var unit = 0; unit < Histories.Traits.Length; unit++)
        {
            if (Histories.Traits[unit] is { Loudness: not 0 } traits)
            {
                var errors = Histories.Errors.AsSpan(FirstFresh(unit), Fresh[unit]);
                System.Numerics.Tensors.TensorPrimitives.Multiply<double>(errors, traits.ErrorFactor, errors);
            }
        }

        return this;
    }

    /// <summary>The unit's first row of this stage.</summary>
    public int FirstFresh(int unit) => Histories.Starts[unit + 1] - Fresh[unit];

    /// <summary>Whether the unit was asked for and got no value, and so must not be decided in this stage.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsHeld(int unit) =>
        Fresh[unit] == 0 && Histories.Decisions[unit] == Decision.Active && Histories.RoleOf(unit) != Role.Unseen;
}
