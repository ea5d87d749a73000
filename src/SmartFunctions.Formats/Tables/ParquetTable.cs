using ParquetSharp;
using ParquetSharp.IO;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Parquet, read in batches by Apache's own reader. Parquet.Net, which writes our files, holds a whole row group in memory,
/// allocates a string per row, and returns wrong values without an error for Hadoop's LZ4 codec.
/// </summary>
internal sealed class ParquetTable : Table
{
    private readonly Stream stream;
    private readonly ManagedRandomAccessFile source;
    private readonly ParquetFileReader reader;

    public ParquetTable(InputFile file, Stream stream)
        : base(file)
    {
        var tail = new byte[4];
        stream.Seek(-tail.Length, SeekOrigin.End);
        stream.ReadExactly(tail);
        if (file.Size < 12 || !"PAR1"u8.SequenceEqual(tail))
        {
            throw "PARE"u8.SequenceEqual(tail) ? file.Refuse($"encrypted Parquet is not supported.") : file.Refuse($"the file is truncated: it starts as Parquet, but its footer is missing.");
        }

        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnableBufferedStream();
        properties.BufferSize = 4 << 20;
        properties.EnablePageChecksumVerification();
        (this.stream, source) = (stream, new ManagedRandomAccessFile(stream, leaveOpen: true));
        reader = new ParquetFileReader(source, properties);
        var schema = reader.FileMetaData.Schema;
        Columns = [.. Enumerable.Range(0, schema.NumColumns).Select(column => schema.Column(column).Path.ToDotString())];
        Groups = [.. Enumerable.Range(0, reader.FileMetaData.NumRowGroups).Select(RowsOf)];
    }

    public override IReadOnlyList<string> Columns { get; }

    public override long[] Groups { get; }

    public override bool KnowsRows => true;

    public override bool DeclaresText(int column) => reader.FileMetaData.Schema.Column(column).PhysicalType == PhysicalType.ByteArray;

    public override void Dispose()
    {
        reader.Dispose();
        source.Dispose();
        stream.Dispose();
    }

    protected override IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups)
    {
        var (first, count) = groups.GetOffsetAndLength(Groups.Length);
        var builder = new IdsBuilder();
        var before = Groups[..first].Sum();
        for (var index = first; index < first + count; index++)
        {
            using var group = reader.RowGroup(index);
            ParquetColumn[] columns = [.. ids.Concat(numbers).Select(column => new ParquetColumn(File, group, column))];
            try
            {
                for (var left = Groups[index]; left > 0; left -= BatchRows)
                {
                    var (rows, start) = ((int)Math.Min(left, BatchRows), before + 1);
                    yield return new Batch(
                        Array.ConvertAll(columns[..ids.Length], column => column.ReadIds(builder, rows, start)),
                        Array.ConvertAll(columns[ids.Length..], column => column.ReadNumbers(rows, start)),
                        row => $"row {start + row}");
                    before += rows;
                }
            }
            finally
            {
                Array.ForEach(columns, column => column.Dispose());
            }
        }
    }

    private long RowsOf(int index)
    {
        using var group = reader.RowGroup(index);
        File.CheckExpansion(group.MetaData.TotalByteSize);
        return group.MetaData.NumRows is >= 0 and <= Limits.StageRows and var rows ? rows : throw File.Refuse($"it has more rows than the limit of {Limits.StageRows:N0}.");
    }
}
