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

    private readonly List<long> keys = [];
    private readonly List<int> ends = [];
    private byte[] text = new byte[256];
    private int textLength;
    private byte[] buffer = new byte[256];

    public int Count => keys.Count;

    public long LastKey => keys[^1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(long id)
    {
        keys.Add(id);
        if (textLength > 0)
        {
            ends.Add(textLength);
        }
    }

    public void Add(ReadOnlySpan<long> ids)
    {
        keys.AddRange(ids);
        if (textLength > 0)
        {
            ends.AddRange(Enumerable.Repeat(textLength, ids.Length));
        }
    }

    public void Add(ReadOnlySpan<byte> utf8)
    {
        if (trims && !utf8.IsEmpty && !Ascii.IsValid((byte)(utf8[0] | utf8[^1])))
        {
            utf8 = Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(utf8).Trim(Invisible));
        }

        var key = UnitKey.Of(utf8, out var isInteger);
        if (!isInteger && !utf8.IsEmpty)
        {
            if (textLength == 0)
            {
                ends.AddRange(Enumerable.Repeat(0, keys.Count));
            }

            if (textLength + utf8.Length > text.Length)
            {
                Array.Resize(ref text, 2 * (textLength + utf8.Length));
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
        var ids = new Ids([.. keys], [.. ends], text[..textLength]);
        keys.Clear();
        ends.Clear();
        textLength = 0;
        return ids;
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
