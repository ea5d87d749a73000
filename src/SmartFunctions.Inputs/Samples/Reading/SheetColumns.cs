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
    public static SheetColumns? Find(InputFile file, ParseOptions options, SampleGroups? wanted)
    {
        string[] header = [.. SampleNames, .. GroupNames];
        using var table = Table.Open(file.Again(), options, header);
        int First(IEnumerable<string> names) =>
            names
                .SelectMany(name => table.Columns.Index().Where(column => Table.SameWords(column.Item, name)))
                .Select(column => column.Index)
                .FirstOrDefault(-1);
        var named = First(SampleNames);
        var sample =
            named >= 0 ? named : ((int[])[RowNames.Find(table), First(["name", "id"]), 0]).First(at => at >= 0);
        var usual = First(GroupNames);
        if (table.Columns.Count < 2 || (named < 0 && table.Groups.Sum() > MostSamples))
        {
            return null;
        }

        var names = Texts(table, sample);
        var samples = names.Distinct().Count();
        if (samples is 0 or > MostSamples)
        {
            return null;
        }

        var others = Enumerable.Range(0, table.Columns.Count).Where(column => column != sample);
        var mayBeSheet = wanted is not null && (named >= 0 || !wanted.FindsBothAmong([.. table.Columns]));
        var texts = ColumnProbe.Numbers(table, mayBeSheet ? others : []).Where(probe => probe.Numbers is null);
        var group = texts
            .Select(probe => probe.Column)
            .OrderBy(column => column != usual)
            .FirstOrDefault(HoldsGroups, -1);
        var isLong = names.Length > MostRowsOfSample * samples;

        // A table that calls itself a sheet is one, so that a mistyped group is refused as that.
        group = group < 0 && named >= 0 && !isLong ? usual : group;
        return group < 0 || (named < 0 && (isLong || samples < names.Length))
            ? null
            : new(sample, group, header, [.. Texts(table, group).Distinct()], isLong);

        bool HoldsGroups(int column) =>
            Texts(table, column).Distinct().ToArray() is { Length: <= MostGroups } cells
            && wanted!.FindsBothAmong(cells);
    }

    /// <summary>The filled cells of a column's first rows. None if it holds what cannot be read as text.</summary>
    public static string[] Texts(Table table, int column)
    {
        using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
        try
        {
            var cells = again.Read([column], []).FirstOrDefault()?.Ids[0].Names() ?? [];
            return [.. cells.Select(cell => cell.Trim()).Where(cell => cell.Length > 0)];
        }
        catch (InputException)
        {
            return [];
        }
    }
}
