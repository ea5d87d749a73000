using System.Text.RegularExpressions;
using SmartFunctions.Core.Checks;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>What tools put into a table beside its measurements, known by their usual names.</summary>
internal static partial class Annotations
{
    /// <summary>The rows in which htseq-count and STAR count the reads that belong to no gene.</summary>
    private static readonly string[] ReadSummaries =
    [
        "no_feature",
        "ambiguous",
        "too_low_aQual",
        "not_aligned",
        "alignment_not_unique",
        "N_unmapped",
        "N_multimapping",
        "N_noFeature",
        "N_ambiguous",
    ];

    /// <summary>What a column of this name holds, if that is no measurement.</summary>
    public static string? OfColumn(string name) =>
        Place().IsMatch(name) ? "a length or a coordinate"
        : Identifier().IsMatch(name) ? "ids"
        : Summary().IsMatch(name) ? "a summary of other columns"
        : ValueChecks.NamesPValues(name) ? "p-values"
        : null;

    /// <summary>Whether a name is a group's, followed by a word such as "mean".</summary>
    public static bool SummarisesGroup(string name) => GroupSummary().IsMatch(name);

    public static bool IsReadSummary(string id) => ReadSummaries.Contains(id.TrimStart('_'), StringComparer.Ordinal);

    /// <summary>The rows that count reads of no gene, by the marks that no unit's id has.</summary>
    public static List<int> ReadSummariesAmong(Ids ids)
    {
        List<int> rows = [];
        var hasAny =
            ids.Text.AsSpan() is var text
            && text.Contains((byte)'_')
            && (text.IndexOf("__"u8) >= 0 || text.IndexOf("N_"u8) >= 0);
        for (var row = 0; hasAny && row < ids.Count; row++)
        {
            if (ids.TextOf(row) is [(byte)'_' or (byte)'N', (byte)'_', ..] && IsReadSummary(ids[row]))
            {
                rows.Add(row);
            }
        }

        return rows;
    }

    /// <summary>Enters such rows in a file's account.</summary>
    public static void LeaveOut(InputFile file, int rows, string example) =>
        file.Account.Leave(rows, "a tool's summary, decoy or contaminant", () => Table.Quote(example));

    [GeneratedRegex(
        @"\A((gene|exon|transcript|tx|cds|eff(ective)?|seq(uence)?|protein|chrom)[._ ]?)?"
            + @"(len(gth)?|width|start|end|stop|pos(ition)?|bp|strand|chr(om(osome)?)?|gc([._ ]?content)?)\z"
            + @"|\A(ra|dec|lat(itude)?|lon(gitude)?|m/?z|rt|retention[._ ]?time|row|col(umn)?|[xy][._ ]?(pos|coord))\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Place();

    [GeneratedRegex(@"\A(entrez([._ ]?gene)?|gene|tax(on)?|probe)?[._ ]?id\z|\Aentrez\z", RegexOptions.IgnoreCase)]
    private static partial Regex Identifier();

    [GeneratedRegex(
        @"\A(row[._ ]?)?(mean|average|avg|median|sum|total|sd|std(ev)?|se|sem|std[._ ]?err(or)?|standard[._ ]?error|var(iance)?|cv|min|max|rank|base[._ ]?mean)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Summary();

    [GeneratedRegex(@"[-._ ](mean|average|avg|median|sum|total|sd|std(ev)?|stddev|sem|cv)\z", RegexOptions.IgnoreCase)]
    private static partial Regex GroupSummary();
}
