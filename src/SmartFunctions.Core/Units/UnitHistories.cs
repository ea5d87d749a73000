using System.Numerics.Tensors;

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
    public int Count => Keys.Length;

    /// <summary>About how much memory they take.</summary>
    public long Bytes =>
        ((sizeof(long) + sizeof(Decision) + sizeof(int)) * (long)Count)
        + (sizeof(double) * ((long)Values.Length + Errors.Length));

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
        );
    }

    public static UnitHistories Unmeasured(long[] keys) =>
        new(keys, new Decision[keys.Length], new int[keys.Length + 1], [], []);

    /// <summary>The starts of so many units with one value each: 0, 1, 2…</summary>
    public static int[] OneEach(int units) => [.. Enumerable.Range(0, units + 1)];

    public bool HasOneEach() => Values.Length == Count && IsCounting(Starts);

    public int MeasurementsOf(int unit) => Starts[unit + 1] - Starts[unit];

    public ReadOnlySpan<double> ValuesOf(int unit) => Values.AsSpan(Starts[unit], MeasurementsOf(unit));

    public ReadOnlySpan<double> ErrorsOf(int unit) =>
        Errors.Length == 0 ? default : Errors.AsSpan(Starts[unit], MeasurementsOf(unit));

    /// <summary>Adds one stage's rows. Rows with a negative unit or a NaN value are left out.</summary>
    public MeasuredUnits Append(ReadOnlySpan<int> unitOfRow, ReadOnlySpan<double> values, ReadOnlySpan<double> errors)
    {
        var fresh = new int[Count];
        if (
            Values.Length == 0
            && unitOfRow.Length == Count
            && IsCounting(unitOfRow)
            && !TensorPrimitives.IsNaNAny(values)
        )
        {
            // A first stage with one value of each unit, in order, is already in this form.
            Array.Fill(fresh, 1);
            return new MeasuredUnits(
                this with
                {
                    Starts = OneEach(Count),
                    Values = [.. values],
                    Errors = [.. errors],
                },
                fresh
            );
        }

        for (var row = 0; row < unitOfRow.Length; row++)
        {
            if (unitOfRow[row] >= 0 && !double.IsNaN(values[row]))
            {
                fresh[unitOfRow[row]]++;
            }
        }

        var starts = new int[Count + 1];
        for (var unit = 0; unit < Count; unit++)
        {
            starts[unit + 1] = starts[unit] + MeasurementsOf(unit) + fresh[unit];
        }

        var total = starts[Count];
        var result = new UnitHistories(
            Keys,
            Decisions,
            starts,
            new double[total],
            Errors.Length + errors.Length > 0 ? new double[total] : []
        );
        for (var unit = 0; Values.Length > 0 && unit < Count; unit++)
        {
            CopyRows(unit, result, starts[unit]);
        }

        var next = starts[1..];
        for (var row = 0; row < unitOfRow.Length; row++)
        {
            if (unitOfRow[row] >= 0 && !double.IsNaN(values[row]))
            {
                var at = --next[unitOfRow[row]];
                result.Values[at] = values[row];
                if (!errors.IsEmpty)
                {
                    result.Errors[at] = errors[row];
                }
            }
        }

        for (var unit = 0; unit < Count; unit++)
        {
            if (fresh[unit] > 1)
            {
                result.SortReplicates(next[unit], fresh[unit]);
            }
        }

        return new MeasuredUnits(result, fresh);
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
        var found = new int[count];
        for (int unit = 0, at = 0; at < found.Length; unit++)
        {
            found[at] = unit;
            at += Decisions[unit] >= first & Decisions[unit] <= last ? 1 : 0;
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
            );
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
        );
        for (var i = 0; i < units.Length; i++)
        {
            result.Keys[i] = Keys[units[i]];
            result.Decisions[i] = Decisions[units[i]];
            CopyRows(units[i], result, starts[i]);
        }

        return result;
    }

    private static bool IsCounting(ReadOnlySpan<int> numbers)
    {
        var differences = 0;
        for (var i = 0; i < numbers.Length; i++)
        {
            differences |= numbers[i] ^ i;
        }

        return differences == 0;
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
        }
    }

    // Floating-point sums depend on their order, and decisions must not depend on the order of rows.
    private void SortReplicates(int start, int count)
    {
        if (Errors.Length == 0)
        {
            Array.Sort(Values, start, count);
            return;
        }

        Array.Sort(Values, Errors, start, count);
        for (int first = start, end; first < start + count; first = end)
        {
            for (end = first + 1; end < start + count && Values[end] == Values[first]; )
            {
                end++;
            }

            Array.Sort(Errors, first, end - first);
        }
    }
}

/// <summary>The open units of a stage, once its rows have been added.</summary>
/// <param name="Histories">All their measurements.</param>
/// <param name="Fresh">How many of each unit's measurements came in this stage.</param>
internal sealed record MeasuredUnits(UnitHistories Histories, int[] Fresh)
{
    /// <summary>Whether the unit was asked for and got no value, and so must not be decided in this stage.</summary>
    public bool IsHeld(int unit) => Fresh[unit] == 0 && Histories.Decisions[unit] == Decision.Active;
}
