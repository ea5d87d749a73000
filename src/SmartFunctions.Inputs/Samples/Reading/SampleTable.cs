using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>One file of samples: which column is what, and its rows without those that are no units.</summary>
internal sealed class SampleTable : IDisposable
{
    /// <summary>Samples that correlate this well share their rows' levels, which an annotation does not.</summary>
    private const double LeastLink = 0.5;

    private readonly Table table;
    private readonly SampleGroups groups;
    private readonly SampleColumn[] found;
    private readonly (int Index, string Name)[] others;
    private readonly int feature;
    private readonly int unit;
    private readonly int role;
    private readonly int[] flags;

    /// <summary>Whether the first line is a row like the others, as htseq-count writes it.</summary>
    private readonly bool lacksHeader;

    public SampleTable(InputFile file, InputSettings settings, SampleGroups groups)
    {
        this.groups = groups;
        var unitName = settings.Get(CommonSettings.Unit);
        table = Table.Open(file, settings.ParseOptions());
        try
        {
            lacksHeader = IsRowOfCounts(table.Columns, groups);
            table.HeaderIsRow = lacksHeader;
            if (!lacksHeader)
            {
                table.Dispose();
                table = Table.Open(file, settings.ParseOptions(), [unitName, .. ToolLayouts.Ids, .. groups.Headings]);
            }

            var isNamed = !settings.IsDefault(CommonSettings.Unit);
            var named = isNamed ? UnitColumn.Find(table, unitName) : -1;
            role =
                !settings.HasUnits && settings.Get(CommonSettings.Role) is { } roles
                    ? table.Require(roles, "role")
                    : -1;
            others = [.. Headers().Where(column => column.Index != named && column.Index != role)];
            found = groups.Find(
                file,
                Array.FindAll(others, column => !ToolLayouts.IsAnnotation(column.Name) && column.Name.Length > 0)
            );
            Samples = Array.FindAll(found, sample => !sample.IsExcluded);
            feature = FindFeature(named);
            unit = isNamed ? named : feature;
            MayRepeatUnits = isNamed;
            flags = [.. others.Where(column => ToolLayouts.IsFlag(column.Name)).Select(column => column.Index)];

            RemarkOnColumns();
        }
        catch
        {
            table.Dispose();
            throw;
        }
    }

    public bool HasTextIds => table.DeclaresText(unit);

    public long Rows => table.Groups.Sum();

    private InputFile File => table.File;

    private SampleColumn[] Samples { get; }

    /// <summary>Whether the user named the column of units, so that several rows of one are meant.</summary>
    private bool MayRepeatUnits { get; }

    public static SampleFile Read(InputFile file, InputSettings settings, SampleGroups groups)
    {
        using var reader = new SampleTable(file, settings, groups);
        var batches = new List<SampleRows>();
        foreach (var batch in reader.Read())
        {
            batches.Add(batch);
            Input.CheckConvertedRows(
                file,
                batches.Sum(each => (long)each.Units.Count),
                SampleFile.RowBytes(reader.Samples.Length)
            );
            Enter(file, batch);
        }

        return new(file, Array.ConvertAll(reader.others, column => column.Name), reader.found, [.. batches])
        {
            FeatureColumn = reader.table.Columns[reader.feature],
            MayRepeatUnits = reader.MayRepeatUnits,
            IsMaxQuant = ToolLayouts.IsMaxQuant(reader.table.Columns),
            Unlisted = groups.HasSheet ? reader.Unlisted() : [],
        };
    }

    public void Dispose() => table.Dispose();

    private static void Enter(InputFile file, SampleRows rows)
    {
        int[] empty =
        [
            .. Enumerable.Range(0, rows.Units.Count).Where(row => rows.Values.All(column => double.IsNaN(column[row]))),
        ];
        file.Account.Use(rows.Units.Count - empty.Length);
        file.Account.Leave(empty.Length, "no value in any sample", () => Table.Quote(rows.Features[empty[0]]));
    }

    /// <summary>
    /// The columns of numbers that the sheet lacks, unless their names show them to be no samples, or they follow the
    /// samples less than half as well as those follow each other.
    /// </summary>
    private string[] Unlisted()
    {
        var measure = ToolLayouts.IsMaxQuant(table.Columns) ? ToolLayouts.MeasureOf(found.FirstOrDefault()?.Name) : "";
        var names = others
            .Where(column => column.Index != feature && ToolLayouts.HasMeasure(column.Name, measure))
            .Where(column =>
                groups.EntryOf(column.Name) is null && groups.EntryOf(column.Name[measure.Length..]) is null
            )
            .Where(column => ToolLayouts.MayBeSample(column.Name))
            .ToDictionary();
        var known =
            names.Count == 0
                ? []
                : ColumnProbe.Numbers(table, Samples.Take(2).Select(sample => sample.Column)).ToArray();
        bool IsLikeSamples(double[] numbers) =>
            Array.Exists(numbers, double.IsFinite)
            && (
                known is not [(_, { } one), (_, { } other)]
                || !(Link(one, other) > LeastLink && Link(one, numbers) < Link(one, other) / 2)
            );
        return
        [
            .. ColumnProbe
                .Numbers(table, names.Keys)
                .Where(probe => probe.Numbers is not null && IsLikeSamples(probe.Numbers))
                .Select(probe => names[probe.Column]),
        ];
    }

    /// <summary>A constant column follows nothing.</summary>
    private static double Link(double[] one, double[] other) =>
        Robust.RankCorrelation(one, other) is var link && double.IsNaN(link) ? 0 : link;

    private IEnumerable<SampleRows> Read()
    {
        int[] roles = role < 0 ? [] : [role];
        int[] ids = [.. ((int[])[feature, unit, .. roles, .. flags]).Distinct()];
        var batches = table.Read(ids, Array.ConvertAll(Samples, sample => sample.Column));
        var leftOut = new List<string>();
        File.Account.Find(lacksHeader ? 1 : 0);
        foreach (var read in lacksHeader ? batches.Prepend(FirstLine()) : batches)
        {
            var batch = WholeIds.Mend(table, read);
            Ids Cells(int column) => batch.Ids[Array.IndexOf(ids, column)];
            var features = Cells(feature);
            Input.CheckIds(File, batch, features);
            StarCounts.Check(File, Samples, batch.Numbers);
            if (!MayRepeatUnits && RowNames.Find(table) == feature)
            {
                UnitColumn.CheckRowNames(table, CommonSettings.Unit.Default!, features);
            }

            var isUnit = Enumerable
                .Range(0, batch.Count)
                .ToLookup(row => !ToolLayouts.IsNoUnit(features[row]) && flags.All(flag => Cells(flag)[row] != "+"));
            int[] kept = [.. isUnit[true]];
            leftOut.AddRange(isUnit[false].Select(row => features[row]));
            yield return new SampleRows(
                features.Select(kept),
                UnitsOf(batch, Cells(unit), features).Select(kept),
                role < 0 ? [] : Arrays.Select(Roles.Of(File, batch, Cells(role)), kept),
                Array.ConvertAll(batch.Numbers, column => Arrays.Select(column, kept)),
                row => batch.Place(kept[row])
            );
        }

        if (leftOut is [var example, ..])
        {
            Annotations.LeaveOut(File, leftOut.Count, example);
        }
    }

    private static bool IsCount(string cell) => cell.Length > 0 && cell.All(char.IsAsciiDigit);

    private static bool IsRowOfCounts(IReadOnlyList<string> cells, SampleGroups groups) =>
        cells is [{ Length: > 0 } first, .., var last]
        && IsCount(last)
        && !ToolLayouts.IsAnnotation(first)
        && !(cells.Any(cell => groups.Control.Contains(cell)) && cells.Any(cell => groups.Treated.Contains(cell)))
        && !(cells.Count > 2 && groups.EntryOf(last) is not null && groups.EntryOf(cells[^2]) is not null);

    /// <summary>
    /// Without a header, a lone sample is named after the file, and several by their places in it.
    /// </summary>
    private IEnumerable<(int Index, string Name)> Headers()
    {
        if (!lacksHeader)
        {
            return table.Columns.Index();
        }

        var counts = table.Columns.Skip(1).Reverse().TakeWhile(IsCount).Count();
        var name = Path.GetFileName(File.Name);
        if (counts == StarCounts.Columns && StarCounts.Choose(table) is { } strand)
        {
            return [(strand, name)];
        }

        return Enumerable
            .Range(1, counts)
            .Select(place =>
                (table.Columns.Count - counts + place - 1, counts == 1 ? name : $"{name.Split('.')[0]}_{place}")
            );
    }

    private void RemarkOnColumns()
    {
        foreach (var (column, name) in others)
        {
            table.Remark(column, ToolLayouts.IsAnnotation(name) ? "an annotation" : groups.WhyUnused(name));
        }

        Array.ForEach(flags, flag => table.Remark(flag, "as a mark of rows to leave out"));
        table.Remark(feature, "as the row's name");
        table.Remark(unit, "as unit");
        foreach (var sample in Samples)
        {
            table.Remark(sample.Column, sample.IsTreated ? "as a treated sample" : "as a control sample");
            var isNamed =
                sample.Entry is not null
                || Array.Exists(sample.Patterns, pattern => Table.SameName(sample.Name, pattern));
            if (!isNamed && Annotations.OfColumn(sample.Name) is { } kind)
            {
                File.Raise(
                    Concern.GuessedLayout,
                    $"{Table.Quote(sample.Name)} fits {Table.Quote(sample.Patterns[0])}, and would be taken as a",
                    $"sample, but by its name it holds {kind}. If so, narrow control or treated."
                );
            }
        }
    }

    private Batch FirstLine() =>
        new(
            [Ids.Of([table.Columns[0]])],
            Array.ConvertAll(Samples, sample =>
                (double[])[double.Parse(table.Columns[sample.Column], CultureInfo.InvariantCulture)]
            ),
            _ => "row 1"
        );

    private int FindFeature(int named)
    {
        int[] likely = lacksHeader ? [0] : [.. ToolLayouts.Ids.Select(table.Find), RowNames.Find(table), named, 0];
        return
            likely.FirstOrDefault(
                column => column >= 0 && column != role && found.All(sample => sample.Column != column),
                -1
            )
                is >= 0
                    and var first
            ? first
            : throw File.Refuse($"no column names the rows. Name it in the setting columns.unit.");
    }

    /// <summary>A protein may have no gene name. Such a row is a unit of its own.</summary>
    private Ids UnitsOf(Batch batch, Ids units, Ids features)
    {
        if (Array.IndexOf(units.Keys, Ids.Blank) is >= 0 and var blank)
        {
            File.Account.Note(
                $"Rows with nothing in {Table.Quote(table.Columns[unit])}, such as {batch.Place(blank)}, are units of their own, named as in {Table.Quote(table.Columns[feature])}."
            );
            units = Ids.Of(units.Keys.Select((key, row) => key == Ids.Blank ? features[row] : units[row]));
        }

        Input.CheckIds(File, batch, units);
        return units;
    }
}
