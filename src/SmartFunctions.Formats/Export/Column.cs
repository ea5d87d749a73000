namespace SmartFunctions.Formats.Export;

/// <summary>A named column to export: an array of long, int, double or string. NaN is written as missing.</summary>
internal sealed record Column(string Name, Array Values)
{
    /// <summary>The ids of a column of text, which stay UTF-8 until a writer asks for <see cref="Values"/>.</summary>
    public Ids? Text { get; private init; }

    public Array Values
    {
        get => field ??= Text!.Names();
        init;
    } = Values;

    public int Count => Text?.Count ?? Values.Length;

    public static Column Of(string name, Ids ids, bool asText) =>
        asText ? new(name, null!) { Text = ids } : new(name, ids.Keys);
}

/// <summary>
/// Writes a table in blocks of columns. The first block sets the header, so an empty table needs one empty block.
/// </summary>
internal delegate Task TableWriter(Stream target, IAsyncEnumerable<Column[]> blocks);

internal static class TableWriters
{
    public static Task WriteAsync(this TableWriter write, Stream target, IEnumerable<Column[]> blocks) =>
        write(target, blocks.ToAsyncEnumerable());

    public static async Task<ReadOnlyMemory<byte>> ToBytesAsync(this TableWriter write, params Column[] columns)
    {
        using var bytes = new MemoryStream();
        await write.WriteAsync(bytes, [columns]);
        return bytes.GetBuffer().AsMemory(0, (int)bytes.Length);
    }
}
