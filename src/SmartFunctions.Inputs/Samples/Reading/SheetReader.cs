using System.Globalization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>Finds a sample sheet's other columns, and reads its rows.</summary>
internal sealed class SheetReader
{
    private static readonly string[] SubjectNames =
    [
        .. from name in (string[])["subject", "donor", "patient", "individual", "participant", "animal", "mouse"]
        from ending in (string[])["", " id"]
        select name + ending,
        "cell line",
        "cell",
        "pair",
        "block",
    ];

    private static readonly string[] BatchNames = ["batch", "batch id"];

    /// <summary>How R, Excel and pandas write a missing cell. A group may well be called "none".</summary>
    private static readonly string[] Missing = ["", "NA", "#N/A", "nan"];

    private readonly Table table;
    private readonly int sample;
    private readonly int group;
    private readonly int subject;
    private readonly int batch;
    private readonly int[] traits;

    public SheetReader(Table table, SheetColumns found, string[] adjustFor)
    {
        this.table = table;
        sample = table.Remark(found.Sample, "as sample");
        group = table.Remark(found.Group, "as group");

        // Where the table's columns are runs, as in nf-core's sheets, several of them are one "sample".
        subject = Choose("subject", SubjectNames) is >= 0 and var named ? named : Choose("subject", ["sample"]);
        batch = Choose("batch", BatchNames);
        traits = Array.ConvertAll(adjustFor, Trait);

        // A group's doses are no replicates unless they are adjusted for, and one subject's would be pooled even then.
        new SeriesCheck().Run(table, [group], [sample, subject, batch, .. traits]);
        if (subject >= 0)
        {
            new SeriesCheck().Run(table, [group, subject], [sample, batch]);
        }
    }

    /// <summary>The rows that are not empty, each with its place. They are entered in the file's account.</summary>
    public IEnumerable<(SheetRow Row, Func<string> Place)> Read()
    {
        int[] labels = Array.FindAll([sample, group, subject, batch], column => column >= 0);
        int[] numbers = [.. traits.Except(labels).Where(column => ColumnProbe.HoldsNumbers(table, column))];
        int[] texts = [.. labels.Union(traits).Except(numbers)];
        foreach (var rows in table.Read(texts, numbers))
        {
            string[][] cells = [.. rows.Ids.Select(ids => ids.Names()), .. rows.Numbers.Select(TextsOf)];
            var columns = texts.Concat(numbers).Zip(cells).ToDictionary();
            foreach (var at in Enumerable.Range(0, rows.Count))
            {
                string? Cell(int column) =>
                    columns.GetValueOrDefault(column)?[at].Trim() is { } cell && !Missing.Contains(cell) ? cell : null;
                if (columns.Keys.All(column => Cell(column) is null))
                {
                    table.File.Account.Leave(1, "an empty row");
                    continue;
                }

                table.File.Account.Use(1);
                var own = Array.ConvertAll(traits, column => Cell(column) ?? "");
                var row = new SheetRow(Cell(sample) ?? "", Cell(group) ?? "", Cell(subject), Cell(batch), own);
                yield return (row, () => rows.Place(at));
            }
        }
    }

    /// <summary>
    /// The heading of a column that a row needs and has nothing in, or null. A subject may be missing.
    /// </summary>
    public string? EmptyColumnOf(SheetRow row)
    {
        (int Column, string? Cell)[] needed =
        [
            (sample, row.Name),
            (group, row.Group),
            (batch, row.Batch),
            .. traits.Zip(row.Traits),
        ];
        return needed
            .Where(each => each.Column >= 0 && string.IsNullOrEmpty(each.Cell))
            .Select(each => table.Columns[each.Column])
            .FirstOrDefault();
    }

    private static string[] TextsOf(double[] numbers) =>
        Array.ConvertAll(numbers, number =>
            double.IsFinite(number) ? number.ToString(CultureInfo.InvariantCulture) : ""
        );

    /// <summary>The column of one of these names, unless that holds the samples or their groups.</summary>
    private int Choose(string use, string[] names) =>
        table.Choose(use, Array.FindAll(names, name => table.Find(name) != sample && table.Find(name) != group));

    private int Trait(string name)
    {
        var column = table.Find(name);
        if (column < 0)
        {
            throw table.File.Refuse(
                $"adjustFor names {Table.Quote(name)}, and the sample sheet has no such column.",
                $"Its columns are: {StageFiles.Listed(table.Columns)}."
            );
        }

        var kind = ColumnProbe.HoldsNumbers(table, column) ? "numbers" : "categories";
        return table.Remark(column, $"adjusted for, as {kind}");
    }
}
