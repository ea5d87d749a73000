using System.Numerics;
using System.Runtime.InteropServices;

namespace SmartFunctions.Core.Units;

/// <summary>Operations on columns. An empty array stands for a column that is absent.</summary>
internal static class Arrays
{
    public static T[] Select<T>(T[] column, ReadOnlySpan<int> rows)
    {
        var selected = GC.AllocateUninitializedArray<T>(column.Length > 0 ? rows.Length : 0);
        for (var i = 0; i < selected.Length; i++)
        {
            selected[i] = column[rows[i]];
        }

        return selected;
    }

    /// <summary>A longer column that has these entries in these places, and zeros elsewhere.</summary>
    public static T[] Spread<T>(T[] column, ReadOnlySpan<int> places, int length)
    {
        var spread = new T[length];
        for (var i = 0; i < column.Length; i++)
        {
            spread[places[i]] = column[i];
        }

        return spread;
    }

    public static T[] Concat<TPart, T>(IReadOnlyList<TPart> parts, Func<TPart, T[]> column)
    {
        if (parts.Count == 1)
        {
            return column(parts[0]);
        }

        var all = GC.AllocateUninitializedArray<T>(parts.Sum(part => column(part).Length));
        var at = 0;
        foreach (var part in parts.Select(column))
        {
            part.CopyTo(all, at);
            at += part.Length;
        }

        return all;
    }

    /// <summary>Whether the numbers are 0, 1, 2…</summary>
    public static bool IsCounting(ReadOnlySpan<int> numbers)
    {
        var expected = Vector<int>.Indices;
        foreach (var some in MemoryMarshal.Cast<int, Vector<int>>(numbers))
        {
            if (some != expected)
            {
                return false;
            }

            expected += Vector.Create(Vector<int>.Count);
        }

        var at = expected[0];
        while (at < numbers.Length && numbers[at] == at)
        {
            at++;
        }

        return at == numbers.Length;
    }

    /// <summary>0, 1, 2…</summary>
    public static int[] Counting(int count)
    {
        var numbers = GC.AllocateUninitializedArray<int>(count);
        var at = 0;
        for (; at + Vector<int>.Count <= count; at += Vector<int>.Count)
        {
            (Vector<int>.Indices + new Vector<int>(at)).CopyTo(numbers, at);
        }

        for (; at < count; at++)
        {
            numbers[at] = at;
        }

        return numbers;
    }
}
