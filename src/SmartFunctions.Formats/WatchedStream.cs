namespace SmartFunctions.Formats;

/// <summary>
/// A read-only stream that reports its failures, which parsers would disguise, and the bytes read so far.
/// </summary>
internal sealed class WatchedStream(Stream inner, Action<Exception> failed, Action<long> advanced) : Stream
{
    private long total;

    /// <summary>The most bytes to read in all.</summary>
    public long Limit { get; init; } = long.MaxValue;

    public override bool CanRead => true;

    public override bool CanSeek => inner.CanSeek;

    public override bool CanWrite => false;

    public override long Length => inner.Length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        int read;
        try
        {
            read = inner.Read(buffer[..(int)Math.Min(buffer.Length, Limit - total)]);
        }
        catch (Exception error)
        {
            failed(error);
            throw;
        }

        advanced(total += read);
        return read;
    }

    // A damaged file can ask for any offset. Clamping it gives the parser an end of file, not an error from storage.
    public override long Seek(long offset, SeekOrigin origin) =>
        Position = Math.Clamp(
            offset
                + origin switch
                {
                    SeekOrigin.Begin => 0,
                    SeekOrigin.Current => Position,
                    _ => Length,
                },
            0,
            Length
        );

    public override void Flush() { }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
