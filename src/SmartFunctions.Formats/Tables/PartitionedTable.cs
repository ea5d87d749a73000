using SmartFunctions.Core;

namespace SmartFunctions.Formats.Tables;

/// <summary>A file with the columns that its folders hold, as in <c>plate=P7/day=3/part-0.parquet</c>.</summary>
internal sealed class PartitionedTable : Table
{
    /// <summary>What Hive and Spark write for a missing value.</summary>
    private const string Missing = "__HIVE_DEFAULT_PARTITION__";

    private readonly Table inner;
    private readonly string[] values;

    private PartitionedTable(Table inner, string[][] partitions)
        : base(inner.File)
    {
        this.inner = inner;
        Columns = [.. inner.Columns, .. partitions.Select(pair => pair[0])];
        values = Array.ConvertAll(partitions, pair => pair[1] == Missing ? "" : pair[1]);
    }

    public override IReadOnlyList<string> Columns { get; }

    public override long[] Groups => inner.Groups;

    public override bool KnowsRows => inner.KnowsRows;

    /// <summary>The table with its partitions. A column of the file goes before a folder of the same name.</summary>
    public static Table Over(Table table)
    {
        string[][] partitions =
        [
            .. Folders(table.File.Partitions ?? table.File.Name)
                .Select(folder => Array.ConvertAll(folder.Split('=', 2), Uri.UnescapeDataString))
                .Where(pair => !table.Columns.Any(column => SameName(column, pair[0])))
                .Reverse()
                .DistinctBy(pair => pair[0], StringComparer.OrdinalIgnoreCase),
        ];
        return partitions.Length == 0 ? table : new PartitionedTable(table, partitions);
    }

    /// <summary>The <c>name=value</c> folders of a path.</summary>
    public static IEnumerable<string> Folders(string path) =>
        UploadName
            .Restore(path)
            .Split('/', '\\')
            .SkipLast(1)
            .Where(folder => folder.IndexOf('=', StringComparison.Ordinal) > 0);

    /// <summary>Partition values as the folders that would hold them.</summary>
    public static string AsFolders(IEnumerable<(string Column, string? Value)> partitions) =>
        string.Concat(
            partitions.Select(pair =>
                $"{Uri.EscapeDataString(pair.Column)}={Uri.EscapeDataString(pair.Value ?? Missing)}/"
            )
        );

    public override bool DeclaresText(int column) => IsStored(column) && inner.DeclaresText(column);

    public override string? SharedValue(int column) => IsStored(column) ? null : TextOf(column);

    public override void Dispose() => inner.Dispose();

    protected internal override IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups)
    {
        var storedIds = Array.FindAll(ids, IsStored);
        var storedNumbers = Array.FindAll(numbers, IsStored);
        foreach (var batch in inner.ReadBatches(storedIds, storedNumbers, groups))
        {
            yield return new Batch(
                Array.ConvertAll(ids, column =>
                    IsStored(column)
                        ? batch.Ids[Array.IndexOf(storedIds, column)]
                        : Ids.Of(Enumerable.Repeat(TextOf(column), batch.Count))
                ),
                Array.ConvertAll(numbers, column =>
                    IsStored(column)
                        ? batch.Numbers[Array.IndexOf(storedNumbers, column)]
                        : [.. Enumerable.Repeat(NumberOf(column), batch.Count)]
                ),
                batch.Place
            );
        }
    }

    private bool IsStored(int column) => column < inner.Columns.Count;

    private string TextOf(int column) => values[column - inner.Columns.Count];

    private double NumberOf(int column)
    {
        var parser = new NumberParser(
            true,
            inner.ParseOptions with
            {
                DecimalMark = DecimalMark.Point,
            },
            (_, _, cause) =>
                File.Refuse($"the folder of column {Quote(Columns[column])}: {cause}", code: RefusalCode.NotANumber)
        );
        return inner.ParseOptions.IsCovariate(Columns[column])
            ? parser.ParseCovariate(TextOf(column), 0, 0, File.Categories)
            : parser.Parse(TextOf(column), 0, 0);
    }
}
