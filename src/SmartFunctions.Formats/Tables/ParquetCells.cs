using ParquetSharp;

namespace SmartFunctions.Formats.Tables;

/// <summary>Walks the stored values and the nulls of a flat column. Text is valid only while it is handed over.</summary>
/// <param name="name">The column, as a message names it.</param>
/// <param name="present">The definition level of a cell that is not null.</param>
internal sealed class ParquetCells(string name, short present)
{
    private const int ChunkRows = 8192;

    private readonly short[] levels = new short[ChunkRows];

    public void ReadEach<T>(ColumnReader<T> column, int rows, Action<T> value, Action missing)
        where T : unmanaged
    {
        Read(column, rows, Each, missing);

        void Each(ReadOnlySpan<T> run)
        {
            foreach (var item in run)
            {
                value(item);
            }
        }
    }

    /// <summary>Hands over each run of values, and each null, in the order of rows.</summary>
    public void Read<T>(ColumnReader<T> column, int rows, Action<ReadOnlySpan<T>> values, Action missing)
        where T : unmanaged
    {
        var buffer = new T[Math.Min(rows, ChunkRows)];
        while (rows > 0)
        {
            var read = (int)column.ReadBatch(Math.Min(rows, ChunkRows), levels, null, buffer, out var defined);
            rows -= read > 0 ? read : throw new InvalidDataException($"column {name} ends before its row group does.");
            for (int row = 0, next = 0; row < read; )
            {
                var run =
                    defined == read ? read
                    : levels.AsSpan(row..read).IndexOfAnyExcept(present) is >= 0 and var gap ? gap
                    : read - row;
                values(buffer.AsSpan(next, run));
                row = row + run;
                next = next + run;
                if (row++ < read)
                {
                    missing();
                }
            }
        }
    }
}
