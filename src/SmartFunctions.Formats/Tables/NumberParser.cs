using System.Collections.Frozen;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Tables;

/// <summary>
/// Reads numbers as people write them. The decimal mark is learned from the cells that can mean only one thing.
/// A cell such as 1,234 waits for that until the end of its batch, and is refused if nothing settles it.
/// </summary>
/// <param name="pointIsLikely">
/// Whether 1.234 may be taken for a decimal without evidence, as it may unless semicolons separate the fields.
/// </param>
/// <param name="options">What the settings say.</param>
/// <param name="refuse">Makes the error for a row of the batch, a column and a cause.</param>
internal sealed partial class NumberParser(
    bool pointIsLikely,
    ParseOptions options,
    Func<int, int, string, Exception> refuse
)
{
    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Missing = FrozenSet
        .Create(
            StringComparer.OrdinalIgnoreCase,
            "",
            "NA",
            "N/A",
            "N.A.",
            "<NA>",
            "NaN",
            "-NaN",
            "null",
            "none",
            "nil",
            "missing",
            "ND",
            "n.d.",
            @"\N",
            ".",
            "-",
            "--",
            "–",
            "—",
            "?",
            "#N/A",
            "#N/A N/A",
            "NaT",
            "NA_real_",
            "NA_integer_",
            "1.#IND",
            "-1.#IND",
            "1.#QNAN",
            "-1.#QNAN",
            "#NA",
            "#NV",
            "#DIV/0!",
            "#VALUE!",
            "#NUM!",
            "#NULL!",
            "#REF!",
            "#NAME?"
        )
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly List<(int Row, int Column, string Text)> undecided = [];
    private char mark = options.DecimalMark switch
    {
        DecimalMark.Point => '.',
        DecimalMark.Comma => ',',
        _ => default,
    };

    /// <summary>The decimal mark, or zero while it is not known.</summary>
    public char Mark => mark;

    /// <summary>Finds the mark of the rows before these. It is asked once, when a cell first depends on one.</summary>
    public Func<char>? EarlierMark { get; set; }

    public static bool IsMissing(ReadOnlySpan<char> cell) => Missing.Contains(cell.Trim());

    /// <summary>Whether the cell is a number under either decimal mark.</summary>
    public static bool IsNumber(ReadOnlySpan<char> cell) =>
        Tidy(cell.Trim()) is var text && (WithPoint().IsMatch(text) || WithComma().IsMatch(text));

    public static double? YesOrNo(ReadOnlySpan<char> cell) =>
        cell.ToString().ToUpperInvariant() switch
        {
            "TRUE" or "T" or "YES" or "Y" => 1,
            "FALSE" or "F" or "NO" or "N" => 0,
            _ => null,
        };

    public double Parse(ReadOnlySpan<char> cell, int row, int column)
    {
        cell = cell.Trim();
        if ((mark == '.' || !cell.Contains('.')) && TryParsePlain(cell, out var value))
        {
            return value;
        }

        if (Missing.Contains(cell))
        {
            return double.NaN;
        }

        if (options.YesNo && YesOrNo(cell) is { } answer)
        {
            return answer;
        }

        if (options.FromReader && ReaderMarks.Parse(cell) is { } marked)
        {
            return marked;
        }

        if (mark == default && EarlierMark is { } earlier)
        {
            EarlierMark = null;
            mark = earlier();
        }

        var text = Tidy(cell);
        if (mark == default && Ambiguous().IsMatch(text))
        {
            undecided.Add((row, column, text));
            return double.NaN;
        }

        return Convert(text, row, column);
    }

    /// <summary>Reads a covariate, whose text is a category.</summary>
    public double ParseCovariate(ReadOnlySpan<char> cell, int row, int column, Categories categories)
    {
        cell = cell.Trim();
        var isPlain = double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
        return isPlain || IsMissing(cell) || (!char.IsLetter(cell[0]) && IsNumber(cell))
            ? Parse(cell, row, column)
            : categories.Enter(cell);
    }

    /// <summary>Fills in the cells that waited for the decimal mark.</summary>
    public void Settle(double[][] columns, InputFile file)
    {
        if (mark == default && undecided.Count > 0)
        {
            AssumePoint(columns);
            file.HasAssumedPoint = true;
            file.Account.Note(
                $"Every number with a point has three digits after it. The point is taken as the decimal mark."
            );
        }

        foreach (var (row, column, text) in undecided)
        {
            columns[column][row] = Convert(text, row, column);
        }

        undecided.Clear();
    }

    /// <summary>
    /// csFastFloat rounds as .NET does, several times faster, but stops at the first thing that it cannot read.
    /// </summary>
    public static bool TryParsePlain(ReadOnlySpan<char> cell, out double value) =>
        (
            cell is [.., >= '0' and <= '9']
            && csFastFloat.FastDoubleParser.TryParseDouble(cell, out var used, out value)
            && used == cell.Length
        ) || double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    private static string Tidy(ReadOnlySpan<char> cell)
    {
        var text = SpaceInNumber().Replace(cell.ToString().Normalize(NormalizationForm.FormKC), "").Replace('−', '-');
        return text is ['(', .. var owed, ')'] ? "-" + owed
            : text is [.. var amount, '-'] ? "-" + amount
            : text;
    }

    /// <summary>Where no cell shows the decimal mark, takes the point, unless it may separate thousands.</summary>
    private void AssumePoint(double[][] columns)
    {
        foreach (var cells in undecided.GroupBy(cell => cell.Column))
        {
            string[] texts = [.. cells.Select(cell => cell.Text)];
            var isPoint =
                pointIsLikely && Array.TrueForAll(texts, text => text.Contains('.', StringComparison.Ordinal));
            if (!isPoint || Thousands.MayBeMeant(texts, columns[cells.Key].Except(options.Missing ?? [])))
            {
                throw refuse(
                    cells.First().Row,
                    cells.Key,
                    $"{Table.Quote(texts[0])} is ambiguous: its mark may be a decimal mark or separate "
                        + $"thousands. Say which with the setting decimalMark (--decimal-mark point or comma)."
                );
            }
        }

        mark = '.';
    }

    private double Convert(string text, int row, int column)
    {
        var asPoint = WithPoint().IsMatch(text);
        var asComma = WithComma().IsMatch(text);
        if (!asPoint && !asComma)
        {
            return text.AsSpan().TrimStart("+-").Equals("inf", StringComparison.OrdinalIgnoreCase)
                ? double.CopySign(double.PositiveInfinity, text[0] == '-' ? -1 : 1)
                : throw refuse(
                    row,
                    column,
                    IsNumber(text.AsSpan().Trim("*†‡!<>≤≥~ "))
                        ? $"{Table.Quote(text)} is not a number: it carries a flag or a bound. Remove that to use the value, or leave the cell empty."
                        : $"{Table.Quote(text)} is not a number. Leave the cell empty, or write NA, if the value is missing."
                );
        }

        var own =
            asPoint == asComma ? mark
            : asPoint ? '.'
            : ',';
        mark =
            mark == default || mark == own
                ? own
                : throw refuse(
                    row,
                    column,
                    $"{Table.Quote(text)} has the decimal mark '{own}', and {(options.DecimalMark is null ? "earlier numbers have" : "the setting decimalMark is")} '{mark}'. Use one of them."
                );
        var plain = text.Replace(own == ',' ? "." : ",", "", StringComparison.Ordinal).Replace(',', '.');
        return double.Parse(plain, NumberStyles.Float, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Ambiguous();

    [GeneratedRegex(@"^[+-]?(?=\.?[0-9])([0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]*)?([eE][+-]?[0-9]+)?$")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^[+-]?(?=,?[0-9])([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?([eE][+-]?[0-9]+)?$")]
    private static partial Regex WithComma();

    [GeneratedRegex(@"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")]
    private static partial Regex SpaceInNumber();
}
