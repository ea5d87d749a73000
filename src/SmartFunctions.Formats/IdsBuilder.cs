using System.Runtime.CompilerServices;
using System.Text;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats;

/// <summary>Collects <see cref="Ids"/> one by one.</summary>
/// <param name="trims">
/// Whether to drop the invisible spaces that copying from a page leaves at the ends of an id.
/// </param>
internal sealed class IdsBuilder(bool trims = false)
{
    /// <summary>The non-breaking spaces, the zero-width space and the byte order mark.</summary>
    private static readonly char[] Invisible = ['\u00A0', '\u2007', '\u202F', '\u200B', '\u2060', '\uFEFF'];

    private long[] keys = [];
    private int[] ends = [];
    private byte[] text = [];
    private int textLength;
    private byte[] buffer = new byte[256];

    /// <summary>The next batch is likely to be as large as the last, and then needs no copy.</summary>
    private int lastCount;
    private int lastLength;

    public int Count { get; private set; }

    public long LastKey => keys[Count - 1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(long id)
    {
        if (Count == keys.Length)
        {
            MakeRoom(Count + 1);
        }

        if (textLength > 0)
        {
            ends[Count] = textLength;
        }

        keys[Count++] = id;
    }

    public void Add(ReadOnlySpan<long> ids)
    {
        if (Count + ids.Length > keys.Length)
        {
            MakeRoom(Count + ids.Length);
        }

        if (textLength > 0)
        {
            ends.AsSpan(Count, ids.Length).Fill(textLength);
        }

        ids.CopyTo(keys.AsSpan(Count));
        Count += ids.Length;
    }

    public void Add(ReadOnlySpan<byte> utf8)
    {
        if (trims && !utf8.IsEmpty && !Ascii.IsValid((byte)(utf8[0] | utf8[^1])))
        {
            utf8 = Trimmed(utf8);
        }

        var key = UnitKey.Of(utf8, out var isInteger);
        if (!isInteger && !utf8.IsEmpty)
        {
            if (textLength + utf8.Length > text.Length)
            {
                MakeTextRoom(textLength + utf8.Length);
            }

            utf8.CopyTo(text.AsSpan(textLength));
            textLength += utf8.Length;
        }

        Add(key);
    }

    public void Add(ReadOnlySpan<char> id)
    {
        if (TryAddInteger(id))
        {
            return;
        }

        if (buffer.Length < 3 * id.Length)
        {
            buffer = new byte[3 * id.Length];
        }

        Add(buffer.AsSpan(0, Encoding.UTF8.GetBytes(id, buffer)));
    }

    /// <summary>Returns the ids so far, and starts again.</summary>
    public Ids Build()
    {
        Array.Resize(ref keys, Count);
        Array.Resize(ref ends, textLength > 0 ? Count : 0);
        Array.Resize(ref text, textLength);
        var ids = new Ids(keys, ends, text);
        (lastCount, lastLength) = (Count, textLength);
        (keys, ends, text) = ([], [], []);
        (Count, textLength) = (0, 0);
        return ids;
    }

    private static byte[] Trimmed(ReadOnlySpan<byte> utf8) =>
        Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(utf8).Trim(Invisible));

    private static T[] Grown<T>(T[] column, int needed, int likely)
    {
        var grown = GC.AllocateUninitializedArray<T>(needed <= likely ? likely : Math.Max(needed, 2 * column.Length));
        column.CopyTo(grown, 0);
        return grown;
    }

    private void MakeRoom(int needed)
    {
        keys = Grown(keys, needed, lastCount);
        Array.Resize(ref ends, textLength > 0 ? keys.Length : 0);
    }

    /// <summary>Any ids before the first text are integers, whose text ends at zero.</summary>
    private void MakeTextRoom(int needed)
    {
        text = Grown(text, needed, lastLength);
        Array.Resize(ref ends, keys.Length);
    }

    /// <summary>The usual integer id needs no encoding: a few digits, of which the first is not zero.</summary>
    private bool TryAddInteger(ReadOnlySpan<char> id)
    {
        const int SafeDigits = 18;
        if (id is not [>= '1' and <= '9', ..] || id.Length > SafeDigits)
        {
            return false;
        }

        var value = 0L;
        foreach (var digit in id)
        {
            if (!char.IsAsciiDigit(digit))
            {
                return false;
            }

            value = (10 * value) + (digit - '0');
        }

        Add(value);
        return true;
    }
}
