using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs;

/// <summary>
/// Finds rows of one unit that are a series of doses or times, and so no replicates. A column must both be named as a
/// dose or a time, and hold the few, shared levels of a design. One check follows the units through a stage's files.
/// </summary>
internal sealed partial class SeriesCheck
{
    /// <summary>This many units are followed.</summary>
    private const int MostUnits = 2000;

    /// <summary>
    /// A series is found if one unit in so many has it. Controls, and compounds at one dose, have none.
    /// </summary>
    private const int UnitsPerSeries = 10;

    /// <summary>A time course has no more points than this. A clock's readings do.</summary>
    private const int MostTimes = 50;

    /// <summary>Numbers from here on are dates: Excel's days, 20240131, or seconds since 1970.</summary>
    private const double FirstDate = 30_000;

    /// <summary>Doses that are meant to be equal differ by less than this factor.</summary>
    private const double LeastStep = 1.2;

    /// <summary>For each column's name, the levels of the rows of each unit that is followed.</summary>
    private readonly Dictionary<string, Dictionary<long, List<double>>> levelsOf = [];

    /// <summary>Raises <see cref="Concern.NotReplicates"/> on the table's file if it holds such a series.</summary>
    /// <param name="table">The table, which is not read on.</param>
    /// <param name="keys">The columns that rows share if they are taken as replicates, such as the unit.</param>
    /// <param name="taken">Other columns that the settings give a use.</param>
    public void Run(Table table, int[] keys, IEnumerable<int> taken)
    {
        foreach (var column in Enumerable.Range(0, table.Columns.Count).Except(keys).Except(taken))
        {
            var name = table.Columns[column];
            var words = string.Join(' ', Word().Matches(name).Select(word => word.Value.ToUpperInvariant()));
            var isDose = DoseName().IsMatch(words);
            if ((isDose || TimeName().IsMatch(words)) && Follow(table, keys, column) is { } units)
            {
                double[] levels = [.. units.SelectMany(rows => rows).Distinct().Order()];
                var isDesign =
                    2 * levels.Length <= units.Sum(rows => rows.Count) && (isDose || AreTimes(levels, words));
                var series = units.Count(rows => isDose ? SpansDoses(rows) : rows.Max() > rows.Min());
                if (isDesign && series > 0 && UnitsPerSeries * series >= units.Count)
                {
                    var level = isDose ? "dose" : "time";
                    table.File.Raise(
                        Concern.NotReplicates,
                        $"the column {Table.Quote(name)} gives the rows of one unit different {level}s, from {levels[0]:G4} to",
                        $"{levels[^1]:G4}. They are no replicates, and an effect at one {level} would be averaged away. Send the",
                        $"rows of one {level}, or one summary of each series, or make the {level} a part of the id."
                    );
                }
            }
        }
    }

    /// <summary>Negative doses are logarithms, for which any step is a large one.</summary>
    private static bool SpansDoses(List<double> rows) => rows.Max() > Math.Max(rows.Min(), LeastStep * rows.Min());

    /// <summary>A bare day, week or time that only counts 1, 2, 3 says when a replicate was measured.</summary>
    private static bool AreTimes(double[] levels, string words) =>
        levels is [var first, .., < FirstDate]
        && levels.Length <= MostTimes
        && !(words is "DAY" or "WEEK" or "TIME" && levels.Index().All(level => level.Item == first + level.Index));

    /// <summary>
    /// The level in a cell such as 0.5, 10 nM, 24h or T3. Null for a date, a clock's time or other text.
    /// </summary>
    private static double? LevelIn(string cell)
    {
        if (Level().Match(cell.Trim()) is not { Success: true } level)
        {
            return null;
        }

        var number = double.Parse(level.Groups["number"].Value.Replace(',', '.'), CultureInfo.InvariantCulture);
        return level.Groups["unit"].Value switch
        {
            "nM" => number / 1e3,
            "mM" => number * 1e3,
            _ => number,
        };
    }

    /// <summary>The levels of each unit that is followed. Null for a column that cannot be read as text.</summary>
    private List<List<double>>? Follow(Table table, int[] keys, int column)
    {
        levelsOf.TryAdd(table.Columns[column], []);
        var units = levelsOf[table.Columns[column]];
        using var again = Table.Open(table.File.Again(), table.ParseOptions, table.Expected);
        var isNumeric = again is ParquetTable && !again.DeclaresText(column);
        try
        {
            foreach (var batch in isNumeric ? again.Read(keys, [column]) : again.Read([.. keys, column], []))
            {
                for (var row = 0; row < batch.Count; row++)
                {
                    var key = 0L;
                    for (var part = 0; part < keys.Length; part++)
                    {
                        key = unchecked((key * 1_000_003) + batch.Ids[part].Keys[row]);
                    }

                    if (
                        (units.Count < MostUnits || units.ContainsKey(key))
                        && (isNumeric ? batch.Numbers[0][row] : LevelIn(batch.Ids[^1][row])) is { } level
                        && double.IsFinite(level)
                    )
                    {
                        units.TryAdd(key, []);
                        units[key].Add(level);
                    }
                }

                // A table that is sorted by dose shows no repeats at first. Once some are seen, the rest says no more.
                if (
                    units.Count == 0
                    || UnitsPerSeries * units.Values.Count(rows => rows.Max() > rows.Min()) >= units.Count
                )
                {
                    break;
                }
            }
        }
        catch (InputException)
        {
            // The reader reports what is wrong with the columns that it uses.
            return null;
        }

        return [.. units.Values];
    }

    [GeneratedRegex(@"[uµμnm]M\b|\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})")]
    private static partial Regex Word();

    [GeneratedRegex(@"\b(DOSES?|DOSAGE|(LOG)?CONC|CONCENTRATIONS?|DILUTION|TITRATION|MOLARITY|MOI)\b|\A[UΜ]M\z")]
    private static partial Regex DoseName();

    [GeneratedRegex(
        @"\A((INCUBATION|TREATMENT|ELAPSED|STUDY) )?(TIME ?POINTS?|TIME|DURATION|HOURS?|HRS?|MINUTES|DAYS?|WEEKS?|HPI|DPI)"
            + @"( (IN|H|HRS?|HOURS|MINS?|MINUTES|S|SEC|D|DAYS|WEEKS|POST|AFTER|TREATMENT|INFECTION|DOSE))*\z"
    )]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"\A\p{L}{0,4} ?(?<number>-?[0-9]{1,15}([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?) ?(?<unit>[\p{L}/%]*)\z"
    )]
    private static partial Regex Level();
}
