using System.IO.Enumeration;
using SmartFunctions.Core;
using SmartFunctions.Formats.Accounts;

namespace SmartFunctions.Formats.Tables;

/// <summary>Some rows of the columns that were asked for. A missing number is NaN.</summary>
/// <param name="Ids">The text or integer columns.</param>
/// <param name="Numbers">The numeric columns.</param>
/// <param name="Place">Names a row of the batch as a person would find it in the file.</param>
internal sealed record Batch(Ids[] Ids, double[][] Numbers, Func<int, string> Place)
{
    public int Count => Ids.Length > 0 ? Ids[0].Count : Numbers[0].Length;
}

/// <summary>A file of named columns, in any format. The content decides the format, not the name.</summary>
internal abstract class Table(InputFile file) : IDisposable
{
    protected const int BatchRows = 1 << 17;

    /// <summary>A message shows no more of a cell than this.</summary>
    private const int QuotedLength = 40;

    private static readonly char[] WordGaps = [' ', '_', '-', '.', '"', '\r', '\n', '\u00A0'];

    private readonly Dictionary<int, string> remarks = [];

    public InputFile File => file;

    public ParseOptions ParseOptions { get; private set; }

    /// <summary>The names with which it was opened.</summary>
    public string[] Expected { get; private set; } = [];

    public abstract IReadOnlyList<string> Columns { get; }

    /// <summary>Set by a reader that finds the header to be the first row, and takes it as such.</summary>
    public bool HeaderIsRow { get; set; }

    /// <summary>
    /// The rows in each piece that can be read on its own. An estimate unless <see cref="KnowsRows"/>.
    /// </summary>
    public abstract long[] Groups { get; }

    public virtual bool KnowsRows => false;

    /// <summary>
    /// Opens a file. In text and workbooks, the header is the first row that has the most of the expected names.
    /// </summary>
    public static Table Open(InputFile file, ParseOptions options, params string[] expected)
    {
        var stream = file.OpenContent(CsvTable.HeadBytes, out var head, out var compressed);
        try
        {
            var table = file.Guard(() => OfContent(file, stream, head, compressed, expected));
            table.ParseOptions = options;
            table = PartitionedTable.Over(table);
            table.ParseOptions = options;
            table.Expected = expected;
            return table;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public static Table Open(InputFile file, params string[] expected) => Open(file, default(ParseOptions), expected);

    /// <summary>One column of ids, such as an active set.</summary>
    public static Ids ReadIds(InputFile file, string column)
    {
        using var table = Open(file, column);
        return Ids.Concat([.. table.Read([table.Require(column, "unit")], []).Select(batch => batch.Ids[0])]);
    }

    /// <summary>
    /// The column's position, or −1. Case does not matter. Where no column has the very name, neither do spaces and
    /// the like between its words.
    /// </summary>
    public int Find(string name)
    {
        int[] Where(Func<string, string, bool> fits) =>
            [.. Enumerable.Range(0, Columns.Count).Where(column => fits(Columns[column], name))];
        var found = Where(SameName);
        found = found.Length > 0 || ParseOptions.ExactNames ? found : Where(SameWords);
        return found.Length <= 1
            ? found.FirstOrDefault(-1)
            : throw file.Refuse($"{found.Length} columns are named '{name}'. Rename all but one.");
    }

    public int Require(string name, string setting) =>
        Find(name) is >= 0 and var column
            ? Remark(column, $"as {setting}")
            : throw file.Refuse(
                $"there is no column '{name}'. The columns are: {string.Join(", ", Columns.Take(20).Select(column => Quote(column)))}. Rename one, or name it in the setting columns.{setting}."
            );

    /// <summary>
    /// The column of the first of these names that the table has, or −1. A choice between other names than the usual
    /// one is refused, unless the columns say the same.
    /// </summary>
    /// <param name="use">What the column is used as.</param>
    /// <param name="names">Its names, the usual one first.</param>
    public int Choose(string use, params string[] names)
    {
        int[] found = [.. names.Select(Find).Where(column => column >= 0).Distinct()];
        if (found is not [var chosen, .. var rivals])
        {
            return -1;
        }

        Array.ForEach(rivals, rival => remarks.TryAdd(rival, $"{Quote(Columns[chosen])} is used as {use} instead"));
        var isGuess = chosen != Find(names[0]);
        foreach (var rival in rivals.Where(rival => isGuess && !ColumnProbe.SayTheSame(this, chosen, rival)).Take(1))
        {
            file.Raise(
                Concern.GuessedLayout,
                $"{Quote(Columns[chosen])} and {Quote(Columns[rival])} differ, and could both be the column of {use}. The first would",
                $"be used. To choose, rename one to '{names[0]}'."
            );
        }

        return Remark(chosen, $"as {use}");
    }

    /// <summary>Says, for the account, what a column is used as or why it is not. Returns the column.</summary>
    public int Remark(int column, string remark)
    {
        remarks[column] = remark;
        return column;
    }

    /// <summary>Whether all rows have one value of the column, which comes from the file's folder or log.</summary>
    public virtual string? SharedValue(int column) => null;

    /// <summary>Whether the file itself says that the column is text, as only Parquet can.</summary>
    public virtual bool DeclaresText(int column) => false;

    /// <summary>Reads some columns, and enters the columns and the rows in the file's account.</summary>
    public IEnumerable<Batch> Read(int[] ids, int[] numbers, Range? groups = null)
    {
        EnterColumns([.. ids, .. numbers]);
        using var batches = ReadBatches(ids, numbers, groups ?? Range.All).GetEnumerator();
        while (file.Guard(batches.MoveNext))
        {
            file.Account.Find(batches.Current.Count);
            BlankMissing(batches.Current, numbers);
            yield return batches.Current;
        }
    }

    public abstract void Dispose();

    /// <summary>A cell as it appears in a message: short, and without control characters.</summary>
    public static string Quote(ReadOnlySpan<char> cell) =>
        cell.Length > QuotedLength ? $"'{Visible(cell[..QuotedLength].ToString())}…'" : $"'{Visible(cell.ToString())}'";

    /// <summary>The text with each control character written as its escape.</summary>
    public static string Visible(string text) =>
        string.Concat(
            text.Select(letter =>
                letter switch
                {
                    '\t' => @"\t",
                    '\r' => @"\r",
                    '\n' => @"\n",
                    _ => char.IsControl(letter) ? $@"\u{(int)letter:X4}" : letter.ToString(),
                }
            )
        );

    public static bool SameName(string header, string name) =>
        header.AsSpan().Trim().Trim('"').Trim().Equals(name.AsSpan().Trim(), StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a header has this name, or fits it as a pattern with * and ?.</summary>
    public static bool Matches(string header, string pattern) =>
        SameName(header, pattern)
        || (
            pattern.AsSpan().ContainsAny('*', '?')
            && FileSystemName.MatchesSimpleExpression(
                pattern.Trim().Replace(@"\", @"\\", StringComparison.Ordinal),
                header.AsSpan().Trim().Trim('"').Trim()
            )
        );

    /// <summary>Whether two names differ only in case and in what stands between their words.</summary>
    public static bool SameWords(string header, string name) =>
        WordsOf(name) is { Length: > 0 } words && WordsOf(header).Equals(words, StringComparison.OrdinalIgnoreCase);

    protected internal abstract IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups);

    private static string WordsOf(string name) => string.Concat(name.Split(WordGaps));

    /// <summary>Empties the cells that hold a number which the settings say stands for "not measured".</summary>
    private void BlankMissing(Batch batch, int[] numbers)
    {
        foreach (var (column, values) in numbers.Zip(batch.Numbers))
        {
            if (ParseOptions.Missing is not null && !ParseOptions.IsCovariate(Columns[column]))
            {
                ParseOptions.Blank(values, file);
            }
        }
    }

    private void EnterColumns(HashSet<int> read)
    {
        // Spreadsheets leave columns without a name at the end.
        var last = Enumerable.Range(0, Columns.Count).LastOrDefault(column => Columns[column].Length > 0);
        var seen = new HashSet<string>();
        foreach (var (column, name) in Columns.Index().Where(each => each.Index <= last || read.Contains(each.Index)))
        {
            file.Account.Name(
                PartKind.Column,
                name.Length > 0 && seen.Add(name) ? name : $"{name} (column {column + 1})".TrimStart(),
                read.Contains(column),
                remarks.GetValueOrDefault(column, read.Contains(column) ? "by its name" : "no setting names it")
            );
        }
    }

    private static Table OfContent(InputFile file, Stream stream, byte[] head, bool compressed, string[] expected)
    {
        var isParquet = head is [(byte)'P', (byte)'A', (byte)'R', (byte)'1' or (byte)'E', ..];
        var isZip = head is [(byte)'P', (byte)'K', 3, 4, ..];
        return head switch
        {
            _ when compressed && (isParquet || isZip) => throw file.Refuse(
                $"Parquet and xlsx files are compressed inside, and cannot be read through gzip. Send the file as it was."
            ),
            _ when isParquet => new ParquetTable(file, stream, expected),
            _ when isZip => new ExcelTable(file, stream, expected, zipped: true),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => new ExcelTable(file, stream, expected, zipped: false),
            _ when head.AsSpan().StartsWith("SIMPLE  ="u8) => throw file.Refuse(
                $"this is a FITS image. Images need an experiment whose input is fits."
            ),
            _ when ForeignFormats.Of(head) is var (name, remedy) => throw file.Refuse(
                $"this is {name}, which is not supported. {remedy}"
            ),
            _ => new CsvTable(file, stream, head, compressed, expected),
        };
    }
}
