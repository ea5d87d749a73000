using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples;

/// <summary>
/// What the tables of featureCounts, htseq-count, STAR, MAGeCK and MaxQuant hold besides their samples.
/// </summary>
internal static class ToolLayouts
{
    /// <summary>The columns that name a row, the likeliest first.</summary>
    public static readonly string[] Ids =
    [
        "unit",
        "Geneid",
        "sgRNA",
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
    }

    /// <summary>R writes a point for each space in a column's name.</summary>
    private static string Spaced(string column) => column.Replace('.', ' ');
}
