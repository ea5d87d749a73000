namespace SmartFunctions.Formats.Tables;

/// <summary>Some rows of the columns that were asked for. A missing number is NaN.</summary>
/// <param name="Ids">The text or integer columns.</param>
/// <param name="Numbers">The numeric columns.</param>
/// <param name="Place">Names a row of the batch as a person would find it in the file.</param>
internal sealed record Batch(Ids[] Ids, double[][] Numbers, Func<int, string> Place)
{
    public int Count => Ids[0].Count;
}

/// <summary>A file of named columns, in any format. The content decides the format, not the name.</summary>
internal abstract class Table(InputFile file) : IDisposable
{
    protected const int BatchRows = 1 << 17;

    public InputFile File => file;

    public abstract IReadOnlyList<string> Columns { get; }

    /// <summary>
    /// The rows in each piece that can be read on its own. An estimate unless <see cref="KnowsRows"/>.
    /// </summary>
    public abstract long[] Groups { get; }

    public virtual bool KnowsRows => false;

    /// <summary>
    /// Opens a file. In text and workbooks, the header is the first row that has the most of the expected names.
    /// </summary>
    public static Table Open(InputFile file, params string[] expected)
    {
        var stream = file.OpenContent(CsvTable.HeadBytes, out var head, out var compressed);
        try
        {
            return file.Guard<Table>(() =>
                head switch
                {
                    [(byte)'P', (byte)'A', (byte)'R', (byte)'1' or (byte)'E', ..]
                    or [(byte)'P', (byte)'K', 3, 4, ..] when compressed => throw file.Refuse(
                        $"Parquet and xlsx files are compressed inside, and cannot be read through gzip. Send the file as it was."
                    ),
                    [(byte)'P', (byte)'A', (byte)'R', (byte)'1' or (byte)'E', ..] => new ParquetTable(file, stream),
                    [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => new ExcelTable(
                        file,
                        stream,
                        expected,
                        zipped: head[0] == 'P'
                    ),
                    _ when head.AsSpan().StartsWith("SIMPLE  ="u8) => throw file.Refuse(
                        $"this is a FITS image. Images need an experiment whose input is fits."
                    ),
                    _ => new CsvTable(file, stream, head, compressed, expected),
                }
            );
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>One column of ids, such as an active set.</summary>
    public static Ids ReadIds(InputFile file, string column)
    {
        using var table = Open(file, column);
        return Ids.Concat([.. table.Read([table.Require(column, "unit")], []).Select(batch => batch.Ids[0])]);
    }

    /// <summary>The column's position, whatever the case of its name, or −1.</summary>
    public int Find(string name)
    {
        int[] found = [.. Enumerable.Range(0, Columns.Count).Where(i => SameName(Columns[i], name))];
        return found.Length <= 1
            ? found.FirstOrDefault(-1)
            : throw file.Refuse($"{found.Length} columns are named '{name}'. Rename all but one.");
    }

    public int Require(string name, string setting) =>
        Find(name) is >= 0 and var column
            ? column
            : throw file.Refuse(
                $"there is no column '{name}'. The columns are: {string.Join(", ", Columns.Take(20).Select(column => Quote(column)))}. Rename one, or name it in the setting columns.{setting}."
            );

    /// <summary>Whether the file itself says that the column is text, as only Parquet can.</summary>
    public virtual bool DeclaresText(int column) => false;

    public IEnumerable<Batch> Read(int[] ids, int[] numbers, Range? groups = null)
    {
        using var batches = ReadBatches(ids, numbers, groups ?? Range.All).GetEnumerator();
        while (file.Guard(batches.MoveNext))
        {
            yield return batches.Current;
        }
    }

    public abstract void Dispose();

    /// <summary>A cell as it appears in a message: short, and without control characters.</summary>
    public static string Quote(ReadOnlySpan<char> cell) =>
        $"'{string.Concat(cell[..Math.Min(cell.Length, 40)].ToArray().Select(c => char.IsControl(c) ? '?' : c))}{(cell.Length > 40 ? "…" : "")}'";

    protected static bool SameName(string header, string name) =>
        header.AsSpan().Trim().Trim('"').Trim().Equals(name.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase);

    protected abstract IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups);
}
