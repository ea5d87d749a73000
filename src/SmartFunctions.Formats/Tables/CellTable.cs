using System.Globalization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Formats.Tables;

/// <summary>A table that a person may have edited: text or a workbook, read cell by cell.</summary>
internal abstract class CellTable(InputFile file) : Table(file)
{
    /// <summary>How far down the header may be.</summary>
    public const int HeaderRows = 200;

    /// <summary>The current row's number, after <see cref="RowsBefore"/> others.</summary>
    protected abstract long RowNumber { get; }

    protected virtual long RowsBefore => 0;

    protected abstract int CellCount { get; }

    /// <summary>Whether the reading starts at the header, and not in the middle of the file.</summary>
    protected virtual bool ReadsFromTop => true;

    protected virtual bool PointIsLikely => true;

    /// <summary>
    /// How well a row serves as the header: by the expected names that it has, then by having several cells.
    /// </summary>
    public static int HeaderScore(string[] cells, string[] expected) =>
        (2 * expected.Count(name => cells.Any(cell => Matches(cell, name) || SameWords(cell, name))))
        + (cells.Count(cell => !string.IsNullOrWhiteSpace(cell)) > 1 ? 1 : 0);

    /// <summary>Enters in the account what comes before the rows.</summary>
    protected virtual void EnterHead(Selection read)
    {
        File.Account.SkipLines(RowsBefore + RowNumber - 1, "above the header");
        File.Account.SkipLines(HeaderIsRow ? 0 : 1, "the header");
    }

    protected abstract bool NextRow();

    /// <summary>Limits the reading to these groups. False when they hold no row.</summary>
    protected virtual bool MoveTo(Range groups) => true;

    /// <summary>The rows before those groups, as a table of their own.</summary>
    protected virtual CellTable? Before() => null;

    /// <summary>The text of a cell of the current row; empty past its end.</summary>
    protected abstract ReadOnlySpan<char> Cell(int column);

    protected virtual double? StoredNumber(int column) => null;

    /// <summary>Looks at a row before it is sorted. False for one that this has entered as left out.</summary>
    protected abstract bool Admit(Selection read);

    /// <summary>Why the current row of data cannot be trusted, if it cannot.</summary>
    protected abstract string? FaultOfRow(Selection read);

    protected internal override IEnumerable<Batch> ReadBatches(int[] ids, int[] numbers, Range groups)
    {
        if (!MoveTo(groups))
        {
            yield break;
        }

        var builders = Array.ConvertAll(ids, _ => new IdsBuilder(trims: !ParseOptions.KeepsIdSpaces));
        var values = Array.ConvertAll(numbers, _ => new List<double>());
        var places = new List<long>();
        var parser = new NumberParser(PointIsLikely, ParseOptions, (row, column, cause) =>
            File.Refuse(
                $"row {RowsBefore + places[row]}, column {Quote(Columns[numbers[column]])}: {cause}",
                code: RefusalCode.NotANumber
            )
        )
        {
            EarlierMark = () => MarkBefore(numbers),
        };
        var isCovariate = Array.ConvertAll(numbers, column => ParseOptions.IsCovariate(Columns[column]));
        var read = new Selection(
            ids,
            [.. numbers.Where((_, at) => !isCovariate[at])],
            [.. numbers.Where((_, at) => isCovariate[at])]
        );
        var sorter = new RowSorter(this, ids, numbers, ReadsFromTop);
        var hasAllAbove = ReadsFromTop;
        if (ReadsFromTop)
        {
            EnterHead(read);
        }

        for (var more = true; more; )
        {
            while (places.Count < BatchRows && (more = NextRow()))
            {
                if (!Admit(read))
                {
                    continue;
                }

                var id = Cell(sorter.Id);
                var number = numbers.Length > 0 ? Cell(numbers[0]) : default;
                var isData =
                    sorter.IsPlain(sorter.Id == 0 ? id : Cell(0), id, number)
                    || sorter.IsData(
                        new OddRow(Cells(), RowNumber, () => $"row {RowsBefore + RowNumber}"),
                        numbers.Length > 0 ? NumberAt(numbers[0], parser.Mark) : double.NaN,
                        hasAllAbove ? values.FirstOrDefault() : null
                    );
                if (!isData)
                {
                    continue;
                }

                if (FaultOfRow(read) is { } fault)
                {
                    throw File.Refuse($"row {RowsBefore + RowNumber}: {fault}");
                }

                places.Add(RowNumber);
                for (var i = 0; i < ids.Length; i++)
                {
                    builders[i].Add(SpreadsheetText.Unguard(ids[i] == sorter.Id ? id : Cell(ids[i])));
                }

                for (var i = 0; i < numbers.Length; i++)
                {
                    var row = places.Count - 1;
                    values[i]
                        .Add(
                            StoredNumber(numbers[i])
                                ?? (
                                    isCovariate[i]
                                        ? parser.ParseCovariate(Cell(numbers[i]), row, i, File.Categories)
                                        : parser.Parse(i == 0 ? number : Cell(numbers[i]), row, i)
                                )
                        );
                }
            }

            var columns = Array.ConvertAll(values, column => column.ToArray());
            parser.Settle(columns, File);
            long[] rowNumbers = [.. places];
            yield return new Batch(Array.ConvertAll(builders, builder => builder.Build()), columns, row =>
                $"row {RowsBefore + rowNumbers[row]}"
            );
            places.Clear();
            hasAllAbove = false;
            Array.ForEach(values, column => column.Clear());
        }
    }

    /// <summary>
    /// The decimal mark that a reading from the start would have learned by now. It seldom takes many rows.
    /// </summary>
    private char MarkBefore(int[] numbers)
    {
        using var earlier = Before();
        var parser = new NumberParser(PointIsLikely, ParseOptions, (_, _, cause) => new InputException(cause));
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
                    parser.Settle(
                        [
                            [0],
                        ],
                        File.Again()
                    );
                }
            }
        }
        catch (InputException)
        {
            // The step that reads that row reports it, with its place.
        }

        return parser.Mark;
    }

    protected string[] Cells() => [.. Enumerable.Range(0, CellCount).Select(column => Cell(column).Trim().ToString())];

    /// <summary>A cell's number, or NaN. The decimal mark may not be known yet, so it is read on its own.</summary>
    private double NumberAt(int column, char mark)
    {
        if (StoredNumber(column) is not null || !NumberParser.IsNumber(Cell(column)))
        {
            return StoredNumber(column) ?? double.NaN;
        }

        var text = string.Concat(Cell(column).ToString().Split(' ', mark == ',' ? '.' : ',')).Replace(',', '.');
        return double.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
    }
}
