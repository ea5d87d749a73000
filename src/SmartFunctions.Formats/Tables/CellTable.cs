using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Formats.Tables;

/// <summary>A table that a person may have edited: text or a workbook, read cell by cell.</summary>
internal abstract class CellTable(InputFile file) : Table(file)
{
    /// <summary>How far down the header may be.</summary>
    public const int HeaderRows = 200;

    private static readonly string[] TotalLabels = ["total", "totals", "grand total", "sum"];

    /// <summary>The current row's number, after <see cref="RowsBefore"/> others.</summary>
    protected abstract long RowNumber { get; }

    protected virtual long RowsBefore => 0;

    protected abstract int CellCount { get; }

    protected virtual bool PointIsLikely => true;

    /// <summary>
    /// How well a row serves as the header: by the expected names that it has, then by having several cells.
    /// </summary>
    public static int HeaderScore(string[] cells, string[] expected) =>
        (2 * expected.Count(name => cells.Any(cell => Matches(cell, name))))
        + (cells.Count(cell => !string.IsNullOrWhiteSpace(cell)) > 1 ? 1 : 0);

    protected abstract bool NextRow();

    /// <summary>Limits the reading to these groups. False when they hold no row.</summary>
    protected virtual bool MoveTo(Range groups) => true;

    /// <summary>The rows before those groups, as a table of their own.</summary>
    protected virtual CellTable? Before() => null;

    /// <summary>The text of a cell of the current row; empty past its end.</summary>
    protected abstract ReadOnlySpan<char> Cell(int column);

    protected virtual double? StoredNumber(int column) => null;

    /// <summary>Why the current row cannot be trusted, if it cannot.</summary>
    protected abstract string? FaultOfRow(int[] ids, int lastColumn);

    protected override IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups)
    {
        if (!MoveTo(groups))
        {
            yield break;
        }

        var builders = Array.ConvertAll(ids, _ => new IdsBuilder(trims: !Spelling.KeepsIdSpaces));
        var values = Array.ConvertAll(numbers, _ => new List<double>());
        var places = new List<long>();
        var parser = new NumberParser(PointIsLikely, Spelling, (row, column, cause) =>
            File.Refuse(
                $"row {RowsBefore + places[row]}, column {Quote(Columns[numbers[column]])}: {cause}",
                code: RefusalCode.NotANumber
            )
        )
        {
            EarlierMark = () => MarkBefore(numbers),
        };
        var isCovariate = Array.ConvertAll(numbers, column => Spelling.IsCovariate(Columns[column]));
        var lastColumn = ids.Concat(numbers).Max();
        for (var more = true; more; )
        {
            while (places.Count < BatchRows && (more = NextRow()))
            {
                if (IsBlank() || (ids.Length > 0 && numbers.Length > 0 && IsTotal(ids[0], numbers[0], values[0])))
                {
                    continue;
                }

                if (FaultOfRow(ids, lastColumn) is { } fault)
                {
                    throw File.Refuse($"row {RowsBefore + RowNumber}: {fault}");
                }

                places.Add(RowNumber);
                for (var i = 0; i < ids.Length; i++)
                {
                    builders[i].Add(SpreadsheetText.Unguard(Cell(ids[i])));
                }

                for (var i = 0; i < numbers.Length; i++)
                {
                    var row = places.Count - 1;
                    values[i]
                        .Add(
                            StoredNumber(numbers[i])
                                ?? (
                                    isCovariate[i]
                                        ? parser.ParseCovariate(Cell(numbers[i]), row, i)
                                        : parser.Parse(Cell(numbers[i]), row, i)
                                )
                        );
                }
            }

            var columns = Array.ConvertAll(values, column => column.ToArray());
            parser.Settle(columns);
            long[] rowNumbers = [.. places];
            yield return new Batch(Array.ConvertAll(builders, builder => builder.Build()), columns, row =>
                $"row {RowsBefore + rowNumbers[row]}"
            );
            places.Clear();
            Array.ForEach(values, column => column.Clear());
        }
    }

    /// <summary>
    /// The decimal mark that a reading from the start would have learned by now. It seldom takes many rows.
    /// </summary>
    private char MarkBefore(int[] numbers)
    {
        using var earlier = Before();
        var parser = new NumberParser(PointIsLikely, Spelling, (_, _, cause) => new InputException(cause));
        try
        {
            for (var rows = 1L; parser.Mark == default && earlier?.NextRow() == true; rows++)
            {
                foreach (var column in numbers.Where(column => NumberParser.IsNumber(earlier.Cell(column))))
                {
                    parser.Parse(earlier.Cell(column), 0, 0);
                }

                if (rows % BatchRows == 0)
                {
                    parser.Settle([
                        [0],
                    ]);
                }
            }
        }
        catch (InputException)
        {
            // The step that reads that row reports it, with its place.
        }

        return parser.Mark;
    }

    private bool IsBlank()
    {
        for (var column = 0; column < CellCount; column++)
        {
            // A code fence is what a table copied from a document ends with, and Ctrl-Z is what old tools end a file
            // with.
            if (!Cell(column).Trim().Trim("`\u001A").IsEmpty)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Whether the row is labelled as a total and holds the sum of the rows above. As a unit it would be a false
    /// discovery.
    /// </summary>
    private bool IsTotal(int id, int number, List<double> above)
    {
        var label = (Cell(id).IsWhiteSpace() ? Cell(0) : Cell(id)).Trim().TrimEnd(':');
        if (
            label is not ['t' or 'T' or 'g' or 'G' or 's' or 'S', ..]
            || label.Length > 11
            || above.Count < 2
            || !IsTotalLabel(label)
        )
        {
            return false;
        }

        var sum = above.Where(double.IsFinite).Sum();
        var stated = StoredNumber(number)
            ?? new NumberParser(true, Spelling, (_, _, cause) =>
                File.Refuse($"row {RowsBefore + RowNumber}: {cause}")
            ).Parse(Cell(number), 0, 0);
        if (Math.Abs(stated - sum) > 0.01 * Math.Abs(sum) && !above.Exists(double.IsNaN))
        {
            return false;
        }

        File.Warnings.Add(
            Warning.Of(
                "total-row",
                $"{File.Name}: row {RowsBefore + RowNumber} holds totals, and was left out. If it is a unit, give it another id."
            )
        );
        return true;
    }

    private static bool IsTotalLabel(ReadOnlySpan<char> label)
    {
        foreach (var known in TotalLabels)
        {
            if (label.Equals(known, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }
}
