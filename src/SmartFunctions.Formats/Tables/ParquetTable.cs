using ParquetSharp;
using ParquetSharp.IO;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Parquet, read in batches by Apache's own reader. Parquet.Net holds a whole row group in
/// memory, allocates a string per row, and returns wrong values without an error for Hadoop's LZ4 codec.
/// </summary>
internal sealed class ParquetTable : Table
{
    // Native objects call back into the stream when they end. One left to the finaliser would do so after it is gone,
    // and end the process.
    private readonly Stack<IDisposable> open = [];
    private readonly ParquetFileReader reader;

    /// <summary>The column after the stored ones, if there is one.</summary>
    private readonly PandasIndex? rangeIndex;

    public ParquetTable(InputFile file, Stream stream, string[] expected)
        : base(file)
    {
        var tail = new byte[4];
        stream.Seek(-tail.Length, SeekOrigin.End);
        stream.ReadExactly(tail);
        if (file.Size < 12 || !"PAR1"u8.SequenceEqual(tail))
        {
            throw "PARE"u8.SequenceEqual(tail)
                ? file.Refuse($"encrypted Parquet is not supported.")
                : file.Refuse($"the file is truncated: it starts as Parquet, but its footer is missing.");
        }

        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnableBufferedStream();
        properties.BufferSize = 4 << 20;
        properties.EnablePageChecksumVerification();
        try
        {
            reader = Keep(
                new ParquetFileReader(Keep(new ManagedRandomAccessFile(Keep(stream), leaveOpen: true)), properties)
            );
            var schema = reader.FileMetaData.Schema;
            Columns =
            [
                .. Enumerable.Range(0, schema.NumColumns).Select(column => schema.Column(column).Path.ToDotString()),
            ];
            Groups = [.. Enumerable.Range(0, reader.FileMetaData.NumRowGroups).Select(RowsOf)];
            if (
                reader.FileMetaData.KeyValueMetadata.GetValueOrDefault("pandas") is { } metadata
                && PandasIndex.Read(metadata, Groups.Sum()) is { } index
                && index.IsColumn(Columns, expected)
            )
            {
                rangeIndex = index;
                Columns = [.. Columns, index.Name];
            }
        }
        catch
        {
            CloseDownTo(0);
            throw;
        }
    }

    public override IReadOnlyList<string> Columns { get; }

    public override long[] Groups { get; }

    public override bool KnowsRows => true;

    public override bool DeclaresText(int column) =>
        IsStored(column) && reader.FileMetaData.Schema.Column(column).PhysicalType == PhysicalType.ByteArray;

    public override void Dispose() => CloseDownTo(0);

    protected internal override IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups)
    {
        var (first, count) = groups.GetOffsetAndLength(Groups.Length);
        var builder = new IdsBuilder(trims: !ParseOptions.KeepsIdSpaces);
        var before = Groups[..first].Sum();
        for (var index = first; index < first + count; index++)
        {
            var depth = open.Count;
            var group = Keep(reader.RowGroup(index));
            ParquetColumn?[] columns =
            [
                .. ids.Concat(numbers)
                    .Select(column =>
                        IsStored(column) ? new ParquetColumn(File, Keep(group.Column(column)), ParseOptions) : null
                    ),
            ];
            for (var left = Groups[index]; left > 0; left -= BatchRows)
            {
                var rows = (int)Math.Min(left, BatchRows);
                var start = before + 1;
                yield return new Batch(
                    Array.ConvertAll(columns[..ids.Length], column =>
                        column?.ReadIds(builder, rows, start) ?? new(rangeIndex!.Ids(before, rows), [], [])
                    ),
                    Array.ConvertAll(columns[ids.Length..], column =>
                        column?.ReadNumbers(rows, start)
                        ?? Array.ConvertAll(rangeIndex!.Ids(before, rows), id => (double)id)
                    ),
                    row => $"row {start + row}"
                );
                before += rows;
            }

            CloseDownTo(depth);
        }
    }

    private bool IsStored(int column) => rangeIndex is null || column < Columns.Count - 1;

    private T Keep<T>(T resource)
        where T : IDisposable
    {
        open.Push(resource);
        return resource;
    }

    private void CloseDownTo(int count)
    {
        while (open.Count > count)
        {
            open.Pop().Dispose();
        }
    }

    private long RowsOf(int index)
    {
        using var group = reader.RowGroup(index);
        File.CheckExpansion(group.MetaData.TotalByteSize);
        return group.MetaData.NumRows is >= 0 and <= Limits.StageRows and var rows
            ? rows
            : throw File.Refuse($"it has more rows than the limit of {Limits.StageRows:N0}.");
    }
}
