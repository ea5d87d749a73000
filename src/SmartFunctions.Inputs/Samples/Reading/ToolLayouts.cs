using System.Text.RegularExpressions;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>
/// What the tables of featureCounts, htseq-count, STAR, MAGeCK and MaxQuant hold besides their samples.
/// </summary>
internal static partial class ToolLayouts
{
    /// <summary>The columns that name a row, the likeliest first.</summary>
    public static readonly string[] Ids =
    [
        "unit",
        "Geneid",
        "sgRNA",
        "gRNA",
        "guide",
        "Protein IDs",
        "Protein.IDs",
        "Sequence",
        "gene_id",
        "gene",
        "protein",
        "feature",
        "id",
        "name",
    ];

    /// <summary>MaxQuant marks a row that is no protein of the sample with a + in one of these.</summary>
    private static readonly string[] Flags =
    [
        "Reverse",
        "Decoy",
        "Potential contaminant",
        "Contaminant",
        "Only identified by site",
    ];

    /// <summary>How MaxQuant starts the name of a sample's column, the best measure first.</summary>
    public static readonly string[] Measures =
    [
        "LFQ intensity ",
        "Reporter intensity corrected ",
        "Intensity ",
        "iBAQ ",
    ];

    private static readonly string[] Descriptions =
    [
        "Chr",
        "Start",
        "End",
        "Strand",
        "Length",
        "gene_name",
        "gene_biotype",
        "symbol",
        "description",
    ];

    public static bool IsAnnotation(string column) =>
        Ids.Concat(Descriptions).Any(name => Table.SameName(column, name));

    /// <summary>False for a name that shows its column to describe the rows, or to sum up the samples.</summary>
    public static bool MayBeSample(string column) =>
        column.Length > 0
        && !RowNames.IsTheirName(column)
        && !IsAnnotation(column)
        && !IsFlag(column)
        && Annotations.OfColumn(column) is null
        && !Annotations.SummarisesGroup(column);

    /// <summary>Whether a column is named as those of a CRISPR or RNAi library's guides are.</summary>
    public static bool NamesGuides(string column) => Guide().IsMatch(column);

    /// <summary>A sample's name without the lane that Illumina's software adds, as in <c>wt_1_L002</c>.</summary>
    public static string WithoutLane(string sample) => Lane().Replace(sample, "");

    /// <summary>Whether a column's name is a sample's, as it is or as R's <c>make.names</c> leaves it.</summary>
    public static bool AreSpellings(string column, string sample) =>
        Table.SameWords(column, sample) || (sample is [>= '0' and <= '9', ..] && Table.SameWords(column, "X" + sample));

    /// <summary>Whether a row is a summary, or by its id one of MaxQuant's decoys or contaminants.</summary>
    public static bool IsNoUnit(string id) =>
        Annotations.IsReadSummary(id)
        || id.StartsWith("REV__", StringComparison.Ordinal)
        || id.StartsWith("CON__", StringComparison.Ordinal);

    /// <summary>Whether a table is MaxQuant's, which has many columns for each sample.</summary>
    public static bool IsMaxQuant(IEnumerable<string> columns) =>
        columns.Count(column => Measures.Any(measure => HasMeasure(column, measure))) > 1;

    public static bool HasMeasure(string column, string measure) =>
        Spaced(column).StartsWith(measure, StringComparison.OrdinalIgnoreCase);

    public static string MeasureOf(string? column) =>
        Array.Find(Measures, measure => column is not null && HasMeasure(column, measure)) ?? "";

    public static bool IsFlag(string column) => Flags.Any(flag => Table.SameName(Spaced(column), flag));

    /// <summary>
    /// What a user may call a sample. Counting tools name it by its file, so that is tried without its folders, and
    /// with fewer and fewer of its extensions.
    /// </summary>
    public static IEnumerable<string> NamesOf(string column)
    {
        yield return column;
        var name = column[(column.LastIndexOfAny(['/', '\\']) + 1)..];
        for (var end = name.Length; end > 0; end = name.LastIndexOf('.', end - 1))
        {
            // R tells repeated names apart as a, a.1 and a.2, and those endings are no extensions.
            if (end == name.Length || char.IsAsciiLetter(name.ElementAtOrDefault(end + 1)))
            {
                yield return name[..end];
            }
        }

        if (StarEnding().Match(name) is { Index: > 0 } ending)
        {
            yield return name[..ending.Index];
        }
    }

    /// <summary>R writes a point for each space in a column's name.</summary>
    private static string Spaced(string column) => column.Replace('.', ' ');

    [GeneratedRegex(@"[._]?(ReadsPerGene|Aligned)\.")]
    private static partial Regex StarEnding();

    [GeneratedRegex(@"_L00[1-8](?![0-9])")]
    private static partial Regex Lane();

    [GeneratedRegex("[gh]rna|guide", RegexOptions.IgnoreCase)]
    private static partial Regex Guide();
}
