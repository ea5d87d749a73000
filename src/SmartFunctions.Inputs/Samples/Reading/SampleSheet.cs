using System.Globalization;
using System.Text.Json.Serialization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>What a sample sheet says of one sample.</summary>
/// <param name="Name">The sample.</param>
/// <param name="Group">Its group.</param>
/// <param name="Subject">Its donor, animal or cell line, if the sheet has one.</param>
/// <param name="Batch">What it was run with, if the sheet has batches.</param>
/// <param name="Traits">Its cell in each column of <c>adjustFor</c>. A number is written with a point.</param>
internal sealed record SheetRow(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("group")] string Group,
    [property: JsonPropertyName("subject")] string? Subject,
    [property: JsonPropertyName("batch")] string? Batch,
    [property: JsonPropertyName("traits")] string[] Traits
)
{
    public bool SaysTheSame(SheetRow other) =>
        (Group, Subject, Batch) == (other.Group, other.Subject, other.Batch) && Traits.SequenceEqual(other.Traits);
}

/// <summary>A table that gives each sample's group. It may be a long table, which has the values too.</summary>
internal sealed record SampleSheet(InputFile File, SheetRow[] Rows, bool HasValues)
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

    /// <summary>The sheet that a file is, or null if it is none.</summary>
    /// <param name="file">The file.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="isElsewhere">Whether another file of the stage has a sample of this name.</param>
    public static SampleSheet? TryRead(InputFile file, InputSettings settings, Predicate<string> isElsewhere)
    {
        var groups = new SampleGroups(settings);
        if (SheetColumns.Find(file, settings.ParseOptions(), groups, isElsewhere) is not { } found)
        {
            return null;
        }

        // A long table's rows are entered in its account as its values are read.
        using var table = Table.Open(found.IsLong ? file.Again() : file, settings.ParseOptions(), found.Header);
        int[] design =
        [
            table.Remark(found.Sample, "as sample"),
            table.Remark(found.Group, "as group"),
            Other(table, found, "subject", SubjectNames),
            Other(table, found, "batch", BatchNames),
            .. (settings.Get(SamplesKind.AdjustFor) ?? []).Select(name => Trait(table, name)),
        ];
        // A group's doses are no replicates unless they are adjusted for, and one subject's would be pooled even then.
        new SeriesCheck().Run(table, [found.Group], design);
        if (design[2] >= 0)
        {
            new SeriesCheck().Run(table, design[1..3], design[..4]);
        }

        var rows = new OrderedDictionary<string, SheetRow>();
        foreach (var (cells, place) in Cells(table, design))
        {
            var row = new SheetRow(
                cells[0] ?? "",
                cells[1] ?? "",
                cells[2],
                cells[3],
                [.. cells[4..].Select(cell => cell ?? "")]
            );
            if (Array.TrueForAll(cells, cell => cell is null))
            {
                table.File.Account.Leave(1, "an empty row");
                continue;
            }

            var needed = groups.Names(row.Group) && !new Exclusion(settings).Has(row.Name) ? design.Length : 1;
            var lacking = Enumerable
                .Range(0, needed)
                .FirstOrDefault(at => at != 2 && design[at] >= 0 && cells[at] is null, -1);
            if (lacking >= 0 || (row.Group.Length == 0 && !new Exclusion(settings).Has(row.Name)))
            {
                throw file.Refuse(
                    $"{place()}: sample {Table.Quote(row.Name)} has nothing in the column {Table.Quote(table.Columns[design[lacking < 0 ? 1 : lacking]])}. Fill it in, or name the sample in the setting exclude."
                );
            }

            if (!rows.TryAdd(row.Name, row) && !rows[row.Name].SaysTheSame(row))
            {
                throw file.Refuse(
                    $"{place()}: sample {Table.Quote(row.Name)} occurs twice, and its rows differ. Give each sample a name of its own."
                );
            }

            table.File.Account.Use(1);
        }

        file.Warnings.AddRange(found.IsLong ? table.File.Warnings : []);
        return new(file, [.. rows.Values], found.IsLong);
    }

    /// <summary>The column of one of these names, unless that holds the samples or their groups.</summary>
    private static int Other(Table table, SheetColumns taken, string use, string[] names) =>
        table.Choose(
            use,
            Array.FindAll(names, name => table.Find(name) is var at && at != taken.Sample && at != taken.Group)
        );

    private static int Trait(Table table, string name)
    {
        var column = table.Find(name);
        if (column < 0)
        {
            throw table.File.Refuse(
                $"adjustFor names {Table.Quote(name)}, and the sample sheet has no such column. Its columns are: {string.Join(", ", table.Columns.Take(20).Select(each => Table.Quote(each)))}."
            );
        }

        return table.Remark(
            column,
            $"adjusted for, as {(ColumnProbe.HoldsNumbers(table, column) ? "numbers" : "categories")}"
        );
    }

    /// <summary>Each row's cells in the columns of the design. One that is empty or absent is null.</summary>
    private static IEnumerable<(string?[] Cells, Func<string> Place)> Cells(Table table, int[] design)
    {
        int[] numbers = [.. design[4..].Where(column => ColumnProbe.HoldsNumbers(table, column)).Except(design[..4])];
        int[] texts = [.. design.Where(column => column >= 0).Except(numbers)];
        foreach (var batch in table.Read(texts, numbers))
        {
            string? Cell(int column, int row) =>
                Array.IndexOf(texts, column) is >= 0 and var text
                    ? Filled(batch.Ids[text][row], isGroup: column == design[1])
                : column >= 0
                && batch.Numbers[Array.IndexOf(numbers, column)][row] is var number
                && double.IsFinite(number)
                    ? number.ToString(CultureInfo.InvariantCulture)
                : null;
            foreach (var row in Enumerable.Range(0, batch.Count))
            {
                yield return (Array.ConvertAll(design, column => Cell(column, row)), () => batch.Place(row));
            }
        }
    }

    /// <summary>A group may well be called "none", and so may a category.</summary>
    private static string? Filled(string cell, bool isGroup) =>
        cell.Trim() is { Length: > 0 } text && (isGroup || text is not ("NA" or "#N/A" or "nan")) ? text : null;
}
