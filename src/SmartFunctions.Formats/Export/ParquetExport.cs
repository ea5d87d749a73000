using ParquetSharp;
using ParquetSharp.IO;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Export;

/// <summary>
/// Parquet with Snappy compression and a row group per block. ParquetSharp's logical readers and writers make code as
/// they run, which a native build cannot, so this uses the physical ones.
/// </summary>
internal static class ParquetExport
{
    public static TableWriter Writer { get; } = WriteAsync;

    /// <summary>
    /// The blocks of a file that <see cref="Writer"/> wrote. An empty one comes first, which has the columns.
    /// </summary>
    public static IEnumerable<Column[]> ReadBack(Stream file)
    {
        using var reader = new ParquetFileReader(file, leaveOpen: true);
        var about = reader.FileMetaData;
        var columns = Enumerable.Range(0, about.NumColumns).Select(about.Schema.Column).ToArray();
        yield return Array.ConvertAll(columns, column => Read(column, source: null, rows: 0));
        for (var at = 0; at < about.NumRowGroups; at++)
        {
            using var group = reader.RowGroup(at);
            var rows = (int)group.MetaData.NumRows;
            yield return [.. columns.Select((column, index) => Read(column, group.Column(index), rows))];
        }
    }

    private static Column Read(ColumnDescriptor column, ColumnReader? source, int rows)
    {
        using var owned = source;
        return column.PhysicalType switch
        {
            PhysicalType.ByteArray => new(
                column.Name,
                Read<ByteArray, string>(source, rows, LogicalRead.ToString, null!)
            ),
            PhysicalType.Double => new(column.Name, Read<double, double>(source, rows, number => number, double.NaN)),
            PhysicalType.Int64 => new(column.Name, Read<long, long>(source, rows, number => number, 0)),
            _ => new(column.Name, Read<int, int>(source, rows, number => number, 0)),
        };
    }

    private static T[] Read<TStored, T>(ColumnReader? source, int rows, Func<TStored, T> convert, T empty)
        where TStored : unmanaged
    {
        if (source is null)
        {
            return [];
        }

        var column = source.ColumnDescriptor;
        var cells = new ParquetCells(Table.Quote(column.Name), column.MaxDefinitionLevel);
        var values = new T[rows];
        var at = 0;
        cells.ReadEach(
            (ColumnReader<TStored>)source,
            rows,
            cell => values[at++] = convert(cell),
            () => values[at++] = empty
        );
        return values;
    }

    private static async Task WriteAsync(Stream target, IAsyncEnumerable<Column[]> blocks)
    {
        await using var reader = blocks.GetAsyncEnumerator();
        await reader.MoveNextAsync();
        using var spool = new Spool();
        using var output = new ManagedOutputStream(spool, leaveOpen: true);
        using var properties = Properties(reader.Current);
        using var writer = new ParquetFileWriter(output, Array.ConvertAll(reader.Current, Describe), properties);
        do
        {
            if (reader.Current[0].Count > 0)
            {
                using var group = writer.AppendRowGroup();
                Array.ForEach(reader.Current, column => Write(group, column));
            }

            await spool.DrainAsync(target);
        } while (await reader.MoveNextAsync());

        writer.Close();
        await spool.DrainAsync(target);
    }

    /// <summary>A dictionary pays only for words that recur, such as decisions.</summary>
    private static WriterProperties Properties(Column[] columns)
    {
        using var builder = new WriterPropertiesBuilder();
        builder.Compression(Compression.Snappy).DisableDictionary().DisableWritePageIndex();
        foreach (var column in columns.Skip(1).Where(column => column is { Text: null, Values: string[] }))
        {
            builder.EnableDictionary(column.Name);
        }

        return builder.Build();
    }

    private static ParquetSharp.Column Describe(Column column) =>
        column switch
        {
            { Text: not null } or { Values: string[] } => new Column<string>(column.Name),
            { Values: double[] } => new Column<double?>(column.Name),
            { Values: long[] } => new Column<long>(column.Name),
            _ => new Column<int>(column.Name),
        };

    private static void Write(RowGroupWriter group, Column column)
    {
        using var writer = group.NextColumn();
        switch (column)
        {
            case { Text: { AreAllText: true } ids }:
                WriteText((ColumnWriter<ByteArray>)writer, ids);
                break;
            case { Values: string[] words }:
                WriteWords((ColumnWriter<ByteArray>)writer, words);
                break;
            case { Values: double[] numbers }:
                WritePresent((ColumnWriter<double>)writer, numbers, number => !double.IsNaN(number), number => number);
                break;
            case { Values: long[] longs }:
                ((ColumnWriter<long>)writer).WriteBatch(longs);
                break;
            default:
                ((ColumnWriter<int>)writer).WriteBatch((int[])column.Values);
                break;
        }
    }

    private static void WriteWords(ColumnWriter<ByteArray> writer, string?[] words)
    {
        using var text = new ByteBuffer(words.Length);
        WritePresent(writer, words, word => word is not null, word => LogicalWrite.FromString(word!, text));
    }

    private static void WritePresent<T, TStored>(
        ColumnWriter<TStored> writer,
        T[] cells,
        Predicate<T> isPresent,
        Converter<T, TStored> store
    )
        where TStored : unmanaged
    {
        var levels = Array.ConvertAll(cells, cell => (short)(isPresent(cell) ? 1 : 0));
        writer.WriteBatch(cells.Length, levels, default, Array.ConvertAll(Array.FindAll(cells, isPresent), store));
    }

    private static unsafe void WriteText(ColumnWriter<ByteArray> writer, Ids ids)
    {
        var cells = new ByteArray[ids.Count];
        var present = new short[ids.Count];
        Array.Fill(present, (short)1);
        fixed (byte* text = ids.Text)
        {
            for (int row = 0, start = 0; row < cells.Length; start = ids.Ends[row++])
            {
                cells[row] = new ByteArray((nint)(text + start), ids.Ends[row] - start);
            }

            writer.WriteBatch(cells.Length, present, default, cells);
        }
    }

    /// <summary>
    /// The native writer blocks, which a response's stream forbids, so its bytes wait here for a moment.
    /// </summary>
    private sealed class Spool : MemoryStream
    {
        private long drained;

        public override long Position
        {
            get => drained + base.Position;
            set => throw new NotSupportedException();
        }

        public async Task DrainAsync(Stream target)
        {
            await target.WriteAsync(GetBuffer().AsMemory(0, (int)Length));
            drained += Length;
            SetLength(0);
        }
    }
}
