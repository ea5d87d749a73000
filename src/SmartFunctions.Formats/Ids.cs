using System.Globalization;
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
        var keys = Arrays.Concat(parts, part => part.Keys);
        var text = Arrays.Concat(parts, part => part.Text);
        var ends = new int[text.Length > 0 ? keys.Length : 0];
        for (
            int part = 0, at = 0, offset = 0;
            text.Length > 0 && part < parts.Count;
            offset += parts[part++].Text.Length
        )
        {
            for (var row = 0; row < parts[part].Count; row++)
            {
                ends[at++] = offset + (parts[part].Ends.Length > 0 ? parts[part].Ends[row] : 0);
            }
        }

        return new(keys, ends, text);
    }

    public string[] Names() => [.. Enumerable.Range(0, Count).Select(row => this[row])];

    public ReadOnlySpan<byte> TextOf(int row) =>
        Ends.Length == 0 ? default : Text.AsSpan((row == 0 ? 0 : Ends[row - 1])..Ends[row]);

    public Ids Select(ReadOnlySpan<int> rows)
    {
        var ends = new int[Ends.Length > 0 ? rows.Length : 0];
        var length = 0;
        for (var i = 0; i < ends.Length; i++)
        {
            ends[i] = length += TextOf(rows[i]).Length;
        }

        var text = new byte[length];
        for (var i = 0; i < ends.Length; i++)
        {
            TextOf(rows[i]).CopyTo(text.AsSpan(i == 0 ? 0 : ends[i - 1]));
        }

        return new(Arrays.Select(Keys, rows), ends, text);
    }

    /// <summary>The rows in order of id: integers by value, then text by code point.</summary>
    public int[] Order()
    {
        int[] order = [.. Enumerable.Range(0, Count)];
        if (Ends.Length == 0)
        {
            Array.Sort([.. Keys], order);
        }
        else
        {
            Array.Sort(order, (a, b) =>
                TextOf(a).SequenceCompareTo(TextOf(b)) is not 0 and var byText ? byText : Keys[a].CompareTo(Keys[b])
            );
        }

        return order;
    }
}
