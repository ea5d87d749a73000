using System.Buffers.Binary;
using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Text;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats;

/// <summary>A column of unit ids, with no object per row. An integer id is its own key and has no text.</summary>
/// <param name="Keys">Each id's <see cref="UnitKey"/>.</param>
/// <param name="Ends">Where each id's text ends. Empty when all are integers.</param>
/// <param name="Text">The ids' UTF-8 text, end to end.</param>
internal sealed record Ids(long[] Keys, int[] Ends, byte[] Text)
{
    /// <summary>The key of an empty cell.</summary>
    public static readonly long Blank = UnitKey.Of([], out _);

    public int Count => Keys.Length;

    public long Bytes => (8L * Keys.Length) + (4L * Ends.Length) + Text.Length;

    /// <summary>Whether no id is an integer or blank.</summary>
    public bool AreAllText
    {
        get
        {
            var row = 0;
            while (row < Ends.Length && Ends[row] > StartOf(row))
            {
                row++;
            }

            return row > 0 && row == Ends.Length;
        }
    }

    public string this[int row] =>
        TextOf(row) is { IsEmpty: false } text ? Encoding.UTF8.GetString(text)
        : Keys[row] == Blank ? ""
        : Keys[row].ToString(CultureInfo.InvariantCulture);

    public static Ids Of(IEnumerable<string> ids)
    {
        var builder = new IdsBuilder();
        foreach (var id in ids)
        {
            builder.Add(id);
        }

        return builder.Build();
    }

    public static Ids Concat(IReadOnlyList<Ids> parts)
    {
        if (parts is [var only])
        {
            return only;
        }

        var keys = Arrays.Concat(parts, part => part.Keys);
        var text = Arrays.Concat(parts, part => part.Text);
        var ends = GC.AllocateUninitializedArray<int>(text.Length > 0 ? keys.Length : 0);
        var row = 0;
        var offset = 0;
        foreach (var part in text.Length > 0 ? parts : [])
        {
            var own = ends.AsSpan(row, part.Count);
            if (part.Ends.Length > 0)
            {
                TensorPrimitives.Add<int>(part.Ends, offset, own);
            }
            else
            {
                own.Fill(offset);
            }

            row += part.Count;
            offset += part.Text.Length;
        }

        return new(keys, ends, text);
    }

    public string[] Names() => [.. Enumerable.Range(0, Count).Select(row => this[row])];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> TextOf(int row) =>
        Ends.Length == 0 ? default : Text.AsSpan(StartOf(row), Ends[row] - StartOf(row));

    public Ids Select(ReadOnlySpan<int> rows)
    {
        var (_, allEnds, allText) = this;
        var ends = GC.AllocateUninitializedArray<int>(allEnds.Length > 0 ? rows.Length : 0);
        var length = 0;
        for (var at = 0; at < ends.Length; at++)
        {
            var row = rows[at];
            length += allEnds[row] - (row == 0 ? 0 : allEnds[row - 1]);
            ends[at] = length;
        }

        var text = GC.AllocateUninitializedArray<byte>(length);
        for (int at = 0, start = 0; at < ends.Length; start = ends[at++])
        {
            var size = ends[at] - start;
            ShortCopy.Run(allText.AsSpan(allEnds[rows[at]] - size), text.AsSpan(start), size);
        }

        return new(Arrays.Select(Keys, rows), ends, text);
    }

    /// <summary>The rows in order of id: integers by value, then text by code point.</summary>
    public int[] Order()
    {
        var order = Arrays.Counting(Count);
        var rising = 1;
        while (rising < Count && Compare(rising - 1, rising) < 0)
        {
            rising++;
        }

        if (rising >= Count)
        {
            return order;
        }

        var leads = Ends.Length == 0 ? [.. Keys] : Leads();
        Array.Sort(leads, order);
        Comparison<int> compare = Compare;
        for (int start = 0, ties; start < Count; start += ties)
        {
            ties = leads.AsSpan(start).IndexOfAnyExcept(leads[start]) is >= 0 and var other ? other : Count - start;
            order.AsSpan(start, ties).Sort(compare);
        }

        return order;
    }

    private int StartOf(int row) => row == 0 ? 0 : Ends[row - 1];

    private int Compare(int first, int second) =>
        TextOf(first).SequenceCompareTo(TextOf(second)) is not 0 and var byText
            ? byText
            : Keys[first].CompareTo(Keys[second]);

    /// <summary>Each id's first eight bytes after those that all share, as a number that sorts as they do.</summary>
    private long[] Leads()
    {
        var shared = TextOf(0);
        for (var row = 1; row < Count; row++)
        {
            shared = shared[..shared.CommonPrefixLength(TextOf(row))];
        }

        var leads = new long[Count];
        Span<byte> lead = stackalloc byte[sizeof(long)];
        for (var row = 0; row < Count; row++)
        {
            var rest = TextOf(row)[shared.Length..];
            lead.Clear();
            rest[..Math.Min(rest.Length, lead.Length)].CopyTo(lead);
            leads[row] = BinaryPrimitives.ReadInt64BigEndian(lead) ^ long.MinValue;
        }

        return leads;
    }
}
