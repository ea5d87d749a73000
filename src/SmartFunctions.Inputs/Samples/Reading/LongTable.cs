using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>A table with a row for each sample and unit, as Olink, MSstats and tidy scripts write it.</summary>
internal static class LongTable
{
    private static readonly string[] ValueNames =
    [
        "value",
        "count",
        "counts",
        "reads",
        "NPX",
        "abundance",
        "intensity",
        "expression",
        "quantity",
        "area",
    ];

    /// <summary>What pandas' <c>melt</c> and tidyr call the column of former headings.</summary>
    private static readonly string[] MeltedNames = ["variable", "name", "key"];

    private static readonly string[] AssayNames = ["OlinkID", "assay", "analyte", "metabolite", "peptide", "probe"];

    /// <summary>The file's values with a column for each sample, or null if no column of it names samples.</summary>
    public static SampleFile? TryRead(InputFile file, InputSettings settings, SampleGroups groups)
    {
        if (SamplesOf(file, settings, groups) is not (>= 0 and var sample))
        {
            return null;
        }

        using var table = Table.Open(file, settings.ParseOptions(), SheetColumns.SampleNames);
        table.Remark(sample, "as sample");
        var isNamed = !settings.IsDefault(CommonSettings.Unit);
        var unit = isNamed ? table.Require(settings.Get(CommonSettings.Unit), "unit") : -1;
        var feature = FindFeature(table, sample, unit);
        unit = isNamed ? unit : feature;
        var role =
            !settings.HasUnits && settings.Get(CommonSettings.Role) is { } name ? table.Require(name, "role") : -1;
        int[] texts = [.. ((int[])[sample, feature, unit, role]).Where(column => column >= 0).Distinct()];
        var value = FindValue(table, settings, texts);

        var rows = new OrderedDictionary<(string Unit, string Feature), Role>();
        var columns = new OrderedDictionary<string, Dictionary<int, double>>();
        var found = 0L;
        foreach (var read in table.Read(texts, [value]))
        {
            var batch = WholeIds.Mend(table, read);
            Ids Cells(int column) => batch.Ids[Array.IndexOf(texts, column)];
            Input.CheckIds(file, batch, Cells(unit));
            Input.CheckConvertedRows(file, found += batch.Count);
            var roles = role < 0 ? [] : Roles.Of(file, batch, Cells(role));
            for (var row = 0; row < batch.Count; row++)
            {
                rows.TryAdd((Cells(unit)[row], Cells(feature)[row]), roles.ElementAtOrDefault(row), out var place);
                var own = Cells(sample)[row].Trim();
                columns.TryAdd(own, []);
                if (!columns[own].TryAdd(place, batch.Numbers[0][row]))
                {
                    throw file.Refuse(
                        $"{batch.Place(row)}: {Table.Quote(Cells(feature)[row])} occurs twice in sample",
                        $"{Table.Quote(own)}. Doses and times are no replicates: send one of them. If the rows are of",
                        $"different assays, name their column in the setting columns.unit."
                    );
                }
            }
        }

        var samples = groups.Find(file, [.. columns.Keys.Index()]);
        var used = Array.FindAll(samples, each => !each.IsExcluded);
        Enter(file, groups, columns, used);
        Input.CheckConvertedRows(file, rows.Count, SampleFile.RowBytes(used.Length));
        double[] Values(SampleColumn each) =>
            Array.ConvertAll(Arrays.Counting(rows.Count), row => columns[each.Name].GetValueOrDefault(row, double.NaN));
        var whole = new SampleRows(
            Ids.Of(rows.Keys.Select(row => row.Feature)),
            Ids.Of(rows.Keys.Select(row => row.Unit)),
            role < 0 ? [] : [.. rows.Values],
            Array.ConvertAll(used, Values),
            row => $"the rows of {Table.Quote(rows.GetAt(row).Key.Feature)}"
        );
        return new(file, [.. columns.Keys], samples, [whole])
        {
            FeatureColumn = table.Columns[feature],
            MayRepeatUnits = isNamed,
            Unlisted = [.. columns.Keys.Where(each => groups.HasSheet && groups.EntryOf(each) is null)],
        };
    }

    /// <summary>The column whose cells are names of the groups' samples, each several times, or −1.</summary>
    private static int SamplesOf(InputFile file, InputSettings settings, SampleGroups groups)
    {
        using var table = Table.Open(file.Again(), settings.ParseOptions(), SheetColumns.SampleNames);
        foreach (
            var column in SheetColumns
                .SampleNames.Concat(MeltedNames)
                .Select(table.Find)
                .Append(RowNames.Find(table))
                .Where(at => at >= 0)
        )
        {
            var (names, rows) = SheetColumns.NamesIn(table, column);
            var found = groups.Find(file.Again(), [.. names.Index()]).Length;
            if (found > 0 && 2 * names.Length <= rows)
            {
                return column;
            }

            if (found > 1 && table.Columns.Count > rows && groups.Find(file.Again(), [.. table.Columns.Index()]) is [])
            {
                throw file.Refuse($"it has a row for each sample. Transpose it, so that each sample is a column.");
            }
        }

        return -1;
    }

    private static int FindFeature(Table table, int sample, int unit)
    {
        int[] likely = [.. ToolLayouts.Ids.Concat(AssayNames).Select(table.Find), unit];
        var feature = likely.FirstOrDefault(column => column >= 0 && column != sample, -1);
        return feature >= 0
            ? table.Remark(feature, unit < 0 || unit == feature ? "as unit" : "as the row's name")
            : throw table.File.Refuse(
                $"it has a row for each sample and unit, and no column of a usual name holds the units. Name it in the",
                $"setting columns.unit."
            );
    }

    /// <summary>The column of values: the one that is named, one of a usual name, or the only one of numbers.</summary>
    private static int FindValue(Table table, InputSettings settings, int[] taken)
    {
        if (!settings.IsDefault(CommonSettings.Value))
        {
            return table.Require(settings.Get(CommonSettings.Value), "value");
        }

        var others = Enumerable.Range(0, table.Columns.Count).Except([.. taken, RowNames.Find(table)]);
        return table.Choose("value", ValueNames) is >= 0 and var usual ? usual
            : ColumnProbe.Numbers(table, others).Where(probe => probe.Numbers is not null).ToArray() is [var only]
                ? table.Remark(only.Column, "as value, being the only column of numbers")
            : throw table.File.Refuse(
                $"it has a row for each sample and unit, and no column of a usual name holds the values. Name it in",
                $"the setting columns.value."
            );
    }

    private static void Enter(
        InputFile file,
        SampleGroups groups,
        OrderedDictionary<string, Dictionary<int, double>> columns,
        SampleColumn[] used
    )
    {
        file.Account.Note($"It is a long table, with a row for each sample and unit.");
        foreach (var (name, cells) in columns)
        {
            var isUsed = Array.Exists(used, sample => sample.Name == name);
            var filled = isUsed ? cells.Values.Count(value => !double.IsNaN(value)) : 0;
            file.Account.Use(filled);
            file.Account.Leave(cells.Count - filled, isUsed ? "no value" : groups.WhyUnused(name), () =>
                Table.Quote(name)
            );
        }
    }
}
