using System.Numerics;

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
        var width = Vector<int>.Count;
        var at = 0;
        while (
            at + width <= numbers.Length && new Vector<int>(numbers[at..]) == Vector<int>.Indices + new Vector<int>(at)
        )
        {
            at += width;
        }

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
