using System.Text;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Text that is searched block by block as it is read, so that the rows of a plain file need no look of their own.
/// </summary>
internal sealed class WatchedText(Stream stream, Encoding encoding, bool isStart)
    : StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: isStart, bufferSize: 1 << 16)
{
    public bool HasQuotes { get; private set; }

    public bool IsAscii { get; private set; } = true;

    public override int Read(char[] buffer, int index, int count)
    {
        var read = base.Read(buffer, index, count);
        var block = buffer.AsSpan(index, read);
        HasQuotes = HasQuotes || block.Contains('"');
        IsAscii = IsAscii && Ascii.IsValid(block);
        return read;
    }
}
