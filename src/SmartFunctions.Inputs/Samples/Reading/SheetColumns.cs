using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>Where a sample sheet has its samples and their groups.</summary>
/// <param name="Sample">The column of samples.</param>
/// <param name="Group">The column of groups.</param>
/// <param name="Header">Their names, by which the header is found under a title.</param>
/// <param name="Groups">The groups, in the order in which they come.</param>
/// <param name="IsLong">Whether each sample has many rows, as in a long table.</param>
internal sealed record SheetColumns(int Sample, int Group, string[] Header, string[] Groups, bool IsLong)
{
    /// <summary>The usual names of a column of samples, the likeliest first.</summary>
    public static readonly string[] SampleNames =
    [
        "sample",
        "sample id",
        "sample name",
        "samples",
        "library",
        "run",
        "file name",
        "file",
    ];

    private static readonly string[] GroupNames = ["group", "condition", "treatment", "genotype", "status", "class"];

    /// <summary>A sheet may list a sample once for each lane. With more rows than this, they are its values.</summary>
    private const int MostRowsOfSample = 16;

    /// <summary>No study has more samples, and nearly every table of values has more rows.</summary>
    private const int MostSamples = 5000;

    /// <summary>A column with more names than this holds no groups, even if a pattern fits some of them.</summary>
    private const int MostGroups = 100;

    /// <summary>The columns of a sheet, or null if the file is none.</summary>
    /// <param name="file">The file.</param>
    /// <param name="options">How it is parsed.</param>
    /// <param name="wanted">The groups to compare. Without them, only a column of a usual name holds groups.</param>
    /// <param name="isElsewhere">Whether another file has a sample of this name, which settles between columns.</param>
    public static SheetColumns? Find(
        InputFile file,
        ParseOptions options,
        SampleGroups? wanted,
        Predicate<string>? isElsewhere = null
    )
    {
        string[] header = [.. SampleNames, .. GroupNames];
        using var table = Table.Open(file.Again(), options, header);
        int[] Named(string[] names) =>
            [
                .. from name in names
                from column in table.Columns.Index()
                where Table.SameWords(column.Item, name)
                select column.Index,
            ];
        var named = Named(SampleNames);
        if (table.Columns.Count < 2 || (named is [] && table.Groups.Sum() > MostSamples))
        {
            return null;
        }

        int[] likely =
        [
            .. named
                .Append(RowNames.Find(table))
                .Concat(Named(["name", "id"]))
                .Append(0)
                .Where(at => at >= 0)
                .Distinct(),
        ];
        var (samples, rows) = NamesIn(table, likely[0]);
        var isLong = rows > MostRowsOfSample * samples.Length;
        if (samples is [] || samples.Length > MostSamples || (named is [] && samples.Length < rows))
        {
            return null;
        }

        var usual = Named(GroupNames).FirstOrDefault(-1);
        var mayBeSheet = wanted is not null && (named is not [] || !wanted.FindsBothAmong([.. table.Columns]));
        var group = ColumnProbe
            .Numbers(table, mayBeSheet ? Enumerable.Range(0, table.Columns.Count).Except([likely[0]]) : [])
            .Where(probe => probe.Numbers is null || probe.Column == usual)
            .Select(probe => probe.Column)
            .OrderBy(column => column != usual)
            .FirstOrDefault(
                column =>
                    NamesIn(table, column).Names is { Length: <= MostGroups } cells && wanted!.FindsBothAmong(cells),
                -1
            );

        // A table that calls itself a sheet is one, so that a mistyped group is refused as that.
        group = group < 0 && named is not [] && !isLong ? usual : group;
        if (group < 0)
        {
            return null;
        }

        var sample =
            isLong || isElsewhere is null || likely is [_]
                ? likely[0]
                : likely.FirstOrDefault(
                    column => column != group && Array.Exists(NamesIn(table, column).Names, isElsewhere),
                    likely[0]
                );
        return new(sample, group, header, NamesIn(table, group).Names, isLong);
    }

    /// <summary>
    /// The different names in a column, and its filled cells. It is read only until it has too many to be samples, and
    /// has none if it cannot be read as text.
    /// </summary>
    public static (string[] Names, long Rows) NamesIn(Table table, int column)
    {
        using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
        var rowsOf = new OrderedDictionary<string, long>();
        try
        {
            foreach (var batch in again.Read([column], []).TakeWhile(_ => rowsOf.Count <= MostSamples))
            {
                foreach (var name in batch.Ids[0].Names().Select(cell => cell.Trim()).Where(cell => cell.Length > 0))
                {
                    rowsOf[name] = rowsOf.GetValueOrDefault(name) + 1;
                }
            }
        }
        catch (InputException) when (again is not CsvTable)
        {
            return ([], 0);
        }

        return ([.. rowsOf.Keys], rowsOf.Values.Sum());
    }
}
