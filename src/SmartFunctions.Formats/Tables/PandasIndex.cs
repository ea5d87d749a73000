using System.Text.Json;

namespace SmartFunctions.Formats.Tables;

/// <summary>An index of evenly spaced ids, which pandas keeps in a Parquet file's metadata and in no column.</summary>
internal sealed record PandasIndex(string Name, long Start, long Step)
{
    /// <summary>What pandas calls the column of an index without a name.</summary>
    private const string Unnamed = "__index_level_0__";

    /// <summary>The index that a file's metadata describes, if it has as many rows as the file.</summary>
    public static PandasIndex? Read(string metadata, long rows)
    {
        try
        {
            var index = JsonElement.Parse(metadata).GetProperty("index_columns")[0];
            var start = index.GetProperty("start").GetInt64();
            var step = index.GetProperty("step").GetInt64();
            var length = Math.Ceiling((index.GetProperty("stop").GetInt64() - start) / (double)step);
            return length == rows ? new(index.GetProperty("name").GetString() ?? Unnamed, start, step) : null;
        }
        catch (Exception error)
            when (error
                    is JsonException
                        or InvalidOperationException
                        or KeyNotFoundException
                        or IndexOutOfRangeException
                        or FormatException
            )
        {
            // Any other index is a column, and the rows are sound whatever the metadata say.
            return null;
        }
    }

    /// <summary>
    /// Every frame has an index. One without a name is a column only where it is asked for, or where it does more than
    /// count the rows and nothing else could name them.
    /// </summary>
    public bool IsColumn(IReadOnlyList<string> columns, string[] expected) =>
        Name != Unnamed
            ? !columns.Any(column => Table.SameName(column, Name))
            : expected.Contains(RowNames.Column)
                || (
                    (Start, Step) != (0, 1) && columns.All(column => expected.Any(name => Table.SameName(column, name)))
                );

    public long[] Ids(long firstRow, int rows) =>
        [.. Enumerable.Range(0, rows).Select(row => Start + (Step * (firstRow + row)))];
}
