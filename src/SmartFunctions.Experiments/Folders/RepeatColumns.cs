using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Folders;

/// <summary>Tells a finished study's repeats from its other columns.</summary>
internal static class RepeatColumns
{
    /// <summary>Why a column is no repeat, or null when it is one.</summary>
    public static string? Objection(InputFile file, Spelling spelling, string unit, int column)
    {
        Batch? First(bool asText)
        {
            using var table = Table.Open(file, spelling, unit);
            return table.Read(asText ? [column] : [], asText ? [] : [column]).FirstOrDefault();
        }

        try
        {
            var numbers = First(asText: false)?.Numbers[0] ?? [];
            return RowNames.AreRowNumbers(numbers) ? "row numbers"
                : numbers.Length > 0 && numbers.All(double.IsNaN) ? "empty"
                : null;
        }
        catch (InputException error) when (error.Code == RefusalCode.NotANumber)
        {
            return IsMostlyText(() => First(asText: true)!.Ids[0].Names()) ? "text" : null;
        }
    }

    /// <summary>A column of numbers with a slip in it is a repeat, and is refused at that row.</summary>
    private static bool IsMostlyText(Func<string[]> read)
    {
        try
        {
            var cells = Array.FindAll(read(), cell => !NumberParser.IsMissing(cell));
            return 2 * cells.Count(cell => NumberParser.IsNumber(cell)) <= cells.Length;
        }
        catch (InputException)
        {
            // Dates, lists and long notes cannot even be read as ids.
            return true;
        }
    }
}
