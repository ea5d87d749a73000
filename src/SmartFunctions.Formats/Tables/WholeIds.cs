using System.Globalization;
using System.Text;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Formats.Tables;

/// <summary>What an id such as <c>12.0</c> is.</summary>
[Flags]
internal enum IdSpelling
{
    [JsonStringEnumMemberName("none")]
    None = 0,

    /// <summary>The integer 12.</summary>
    [JsonStringEnumMemberName("integer")]
    Integer = 1,

    /// <summary>Text, as 12.5 beside it is.</summary>
    [JsonStringEnumMemberName("text")]
    Text = 2,
}

/// <summary>
/// Integer ids that were written as floating point: 12.0 by pandas once their column has had a gap, and 1e+05 by R.
/// Stage 1 shows whether ids are such or are decimals, and that holds for all later stages.
/// </summary>
internal static partial class WholeIds
{
    /// <summary>Floating point has lost digits of any larger number.</summary>
    private const long LargestExact = 1L << 53;

    /// <summary>The batch with such ids as integers in some columns, or in all, unless they are text.</summary>
    public static Batch Mend(Table table, Batch batch, Range? columns = null)
    {
        var (first, count) = (columns ?? Range.All).GetOffsetAndLength(batch.Ids.Length);
        var mended = Mend(table.File, table.ParseOptions, batch.Ids[first..(first + count)]);
        return batch with { Ids = [.. batch.Ids[..first], .. mended, .. batch.Ids[(first + count)..]] };
    }

    /// <summary>The same for columns of a file, which learns how they were taken.</summary>
    public static Ids[] Mend(InputFile file, ParseOptions options, params Ids[] columns)
    {
        var floats = options.IdSpelling == IdSpelling.Text ? [] : Array.FindAll(columns, HasWholeFloat);
        if (floats.Length == 0)
        {
            return columns;
        }

        if (options.IdSpelling is null && Array.Exists(floats, HasFraction))
        {
            file.IdSpelling |= IdSpelling.Text;
            return columns;
        }

        if (floats.Where(HasFraction).SelectMany(ids => ids.Names()).FirstOrDefault(Thousand().IsMatch) is { } grouped)
        {
            file.Raise(
                Concern.MixedIds,
                $"the id {Table.Quote(grouped)} may have a mark between",
                $"thousands, and would be read as {grouped[..^4]}. Write ids as",
                $"stage 1 did."
            );
        }

        file.IdSpelling |= IdSpelling.Integer;
        file.Account.Note(
            $"Ids that are whole numbers written as floating point, as 12.0 is for 12, are read as integers."
        );
        return Array.ConvertAll(columns, AsIntegers);
    }

    /// <summary>The ids with every such one as an integer. This suits labels that no result shows.</summary>
    public static Ids AsIntegers(Ids ids)
    {
        if (!HasWholeFloat(ids))
        {
            return ids;
        }

        var builder = new IdsBuilder();
        for (var row = 0; row < ids.Count; row++)
        {
            var text = ids.TextOf(row);
            if ((text.IsEmpty ? ids.Keys[row] : IntegerOf(text)) is { } key)
            {
                builder.Add(key);
            }
            else
            {
                builder.Add(text);
            }
        }

        return builder.Build();
    }

    private static bool HasWholeFloat(Ids ids)
    {
        // Most columns are cleared by a search of their text as a whole.
        var text = ids.Text.AsSpan();
        var mayHave = text.IndexOf(".0"u8) >= 0 || text.IndexOf(",0"u8) >= 0 || text.IndexOf("e+"u8) >= 0;
        return mayHave && Enumerable.Range(0, ids.Count).Any(row => IntegerOf(ids.TextOf(row)) is not null);
    }

    private static bool HasFraction(Ids ids) =>
        Enumerable.Range(0, ids.Count).Any(row => Decimal().IsMatch(ids[row]) && IntegerOf(ids.TextOf(row)) is null);

    private static long? IntegerOf(ReadOnlySpan<byte> id)
    {
        if (id is [>= (byte)'1' and <= (byte)'9', .., (byte)'e', (byte)'+', _, _])
        {
            return OfPower(Encoding.UTF8.GetString(id));
        }

        if (id is not [.., (byte)'0'] || id.TrimEnd((byte)'0') is not [.. var digits, (byte)'.' or (byte)','])
        {
            return null;
        }

        var key = UnitKey.Of(digits, out var isInteger);
        return isInteger && key is >= -LargestExact and <= LargestExact ? key : null;
    }

    /// <summary>R writes a power of ten only where that is shorter. Any other has been rounded.</summary>
    private static long? OfPower(string id) =>
        double.TryParse(id, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && number <= LargestExact
        && number >= Math.Pow(10, id.Length)
            ? (long)number
            : null;

    [GeneratedRegex(@"\A[1-9][0-9]{0,2}[.,]000\z")]
    private static partial Regex Thousand();

    /// <summary>A decimal, or a code such as 1.2.3.</summary>
    [GeneratedRegex(@"\A-?[0-9]+([.,][0-9]+)+(e\+[0-9]+)?\z")]
    private static partial Regex Decimal();
}
