using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>
/// STAR counts one sample's reads three times: on either strand, on the first read's, and on the second read's. Which
/// column is right depends on how the library was made, and the counts show that.
/// </summary>
internal static class StarCounts
{
    public const int Columns = 3;

    /// <summary>A stranded library has at least this share of its reads on one strand.</summary>
    private const double StrandedShare = 0.8;

    /// <summary>An unstranded one has at most this share on either.</summary>
    private const double EvenShare = 0.6;

    /// <summary>Smaller counts add up by chance, and so may fewer rows.</summary>
    private const int Telling = 10;

    private static readonly string[] Strands = ["unstranded", "forward-stranded", "reverse-stranded"];

    /// <summary>The column to use of three counts without a header. Null unless they are STAR's.</summary>
    public static int? Choose(Table table)
    {
        var first = table.Columns.Count - Columns;
        using var again = Table.Open(table.File.Again(), table.ParseOptions);
        var batches = again.Read([0], [first, first + 1, first + 2]).ToList();
        var ids = Ids.Concat(batches.ConvertAll(batch => batch.Ids[0]));
        int[] genes = [.. Enumerable.Range(0, ids.Count).Except(Annotations.ReadSummariesAmong(ids))];
        double[][] counts =
        [
            .. Enumerable
                .Range(0, Columns)
                .Select(at => Arrays.Select(Arrays.Concat(batches, batch => batch.Numbers[at]), genes)),
        ];

        // Reads that were not mapped have no strand, so three samples pasted together differ there.
        var hasItsTop =
            table.Columns[0] == "N_unmapped"
            && table.Columns.Skip(first).Distinct().Count() == 1
            && table.Columns[^1] != "0";
        if (!hasItsTop && !AddUp(counts))
        {
            return null;
        }

        var forward = counts[1].Where(double.IsFinite).Sum();
        var share = forward / (forward + counts[2].Where(double.IsFinite).Sum());
        var strand = share switch
        {
            >= StrandedShare => 1,
            <= 1 - StrandedShare => 2,
            (>= 1 - EvenShare and <= EvenShare) or double.NaN => 0,
            _ => throw table.File.Refuse(
                $"its three columns are STAR's counts of one sample, and {share:0%} of the reads are on the forward",
                $"strand, which fits neither a stranded library nor an unstranded one. Keep only the ids and the",
                $"column of your library's kind."
            ),
        };
        table.File.Account.Note(
            $"The three columns are STAR's counts of one sample. They show a library that is {Strands[strand]}, so column {first + strand + 1} is used."
        );
        return first + strand;
    }

    /// <summary>Objects to such columns under a header or among others, where they would be replicates.</summary>
    public static void Check(InputFile file, SampleColumn[] samples, double[][] values)
    {
        for (var at = 0; at + Columns <= samples.Length; at++)
        {
            if (AddUp(values[at..(at + Columns)]))
            {
                file.Raise(
                    Concern.GuessedLayout,
                    $"{Table.Quote(samples[at].Name)} is the sum of the next two",
                    $"samples, as in STAR's counts of one sample by strand, and",
                    $"all three would count as samples. Keep one column of each sample."
                );
            }
        }
    }

    /// <summary>Whether the first is the sum of the others, as it is for every gene that overlaps no other.</summary>
    private static bool AddUp(double[][] counts)
    {
        int[] rows =
        [
            .. Enumerable
                .Range(0, counts[0].Length)
                .Where(row => counts[0][row] >= Telling && counts[1][row] + counts[2][row] > 0),
        ];
        var sums = rows.Count(row => counts[0][row] == counts[1][row] + counts[2][row]);
        return sums >= Telling && 2 * sums > rows.Length;
    }
}
