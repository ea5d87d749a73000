using System.Text;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Finds the start of a row in the middle of a delimited file, without reading what comes before. Only the quotes
/// nearby can tell whether a line break lies inside a field.
/// </summary>
internal sealed class RowBoundary(Encoding encoding, char separator)
{
    private const byte Quote = (byte)'"';

    /// <summary>The bytes of one code unit.</summary>
    private readonly int width = encoding.GetByteCount("a");

    private readonly bool isBigEndian = encoding.GetBytes("a")[0] == 0;

    /// <summary>
    /// A row's start at or after the offset, the same for whoever asks. Null when the quotes leave it in doubt.
    /// </summary>
    public long? After(Stream file, long offset)
    {
        file.Position = offset -= offset % width;
        var bytes = new byte[width * Limits.LineChars];
        var text = Narrow(bytes.AsSpan(0, file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)));
        return OutsideQuotes(text) is { } outside && EndOfRow(text, outside) is { } end
            ? offset + ((long)width * end)
            : null;
    }

    /// <summary>A byte for each code unit, which is the character itself if that is ASCII.</summary>
    private ReadOnlySpan<byte> Narrow(Span<byte> bytes)
    {
        for (var unit = 0; width > 1 && unit < bytes.Length / width; unit++)
        {
            var own = bytes.Slice(unit * width, width);
            bytes[unit] =
                own.Count((byte)0) == width - 1 && own[isBigEndian ? ^1 : 0] is > 0 and var low ? low : byte.MaxValue;
        }

        return bytes[..(bytes.Length / width)];
    }

    private bool EndsField(byte letter) => letter == separator || letter is (byte)'\r' or (byte)'\n';

    /// <summary>
    /// A place that no quotes enclose. An odd run of quotes between text and the end of a field cannot open one. And
    /// without any odd run, a field that was open would be longer than a row may be.
    /// </summary>
    private int? OutsideQuotes(ReadOnlySpan<byte> text)
    {
        // What came before the first quotes is not known, so they only cast doubt.
        var isInDoubt = text.StartsWith(Quote);
        var at = text.IndexOfAnyExcept(Quote);
        while (at >= 0 && text[at..].IndexOf(Quote) is >= 0 and var gap)
        {
            var start = at + gap;
            var length = text[start..].IndexOfAnyExcept(Quote);
            at = length < 0 ? -1 : start + length;
            if (length % 2 == 1 && !EndsField(text[start - 1]) && EndsField(text[at]))
            {
                return at;
            }

            isInDoubt |= length % 2 != 0;
        }

        return isInDoubt ? null
            : text.IndexOfAny((byte)separator, (byte)'\r', (byte)'\n') is >= 0 and var end ? end
            : null;
    }

    /// <summary>From the end of a field, the start of the next line that holds anything.</summary>
    private int? EndOfRow(ReadOnlySpan<byte> text, int from)
    {
        var isQuoted = false;
        var isQuotedField = false;
        for (var at = from; at < text.Length - 1; at++)
        {
            if (text[at] == Quote)
            {
                isQuotedField |= text[at - 1] == separator;
                isQuoted ^= isQuotedField;
            }
            else if (!isQuoted && EndsField(text[at]))
            {
                isQuotedField = false;
                if (text[at] != separator && text[at + 1] is not ((byte)'\r' or (byte)'\n'))
                {
                    return at + 1;
                }
            }
        }

        return null;
    }
}
