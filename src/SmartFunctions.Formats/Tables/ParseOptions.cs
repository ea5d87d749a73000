using System.Text.Json.Serialization;

namespace SmartFunctions.Formats.Tables;

/// <summary>The mark before a number's decimals.</summary>
internal enum DecimalMark
{
    [JsonStringEnumMemberName("point")]
    Point,

    [JsonStringEnumMemberName("comma")]
    Comma,
}

/// <summary>What the settings say about how cells are written.</summary>
/// <param name="DecimalMark">The decimal mark, when it is not left to be found.</param>
/// <param name="YesNo">Whether words such as yes and FALSE are the numbers 1 and 0.</param>
/// <param name="KeepsIdSpaces">Whether invisible spaces at an end belong to an id, as they did in format 1.</param>
/// <param name="Covariates">The columns in which any text is a category.</param>
/// <param name="FromReader">Whether <see cref="ReaderMarks"/> may stand for numbers.</param>
/// <param name="Labels">
/// A column of a few names that repeat. Only the first of each in a batch need keep its text.
/// </param>
/// <param name="ExactNames">
/// Whether <c>Sum Squares</c> is another name than <c>sum_squares</c>, as before format 3.
/// </param>
internal readonly record struct ParseOptions(
    DecimalMark? DecimalMark = null,
    bool YesNo = false,
    bool KeepsIdSpaces = false,
    string[]? Covariates = null,
    bool FromReader = false,
    string? Labels = null,
    bool ExactNames = false
)
{
    /// <summary>The numbers that stand for "not measured".</summary>
    public double[]? Missing { get; init; }

    /// <summary>What the experiment's first stage made of ids such as <c>12.0</c>. Null until it has closed.</summary>
    public IdSpelling? IdSpelling { get; init; }

    /// <summary>Whether a Parquet timestamp is its stored number, and not days, as it was before format 4.</summary>
    public bool KeepsTimeUnits { get; init; }

    /// <summary>Makes those numbers NaN, and says so in their file's account.</summary>
    public void Blank(double[] values, InputFile file)
    {
        foreach (var code in (Missing ?? []).Where(values.Contains))
        {
            values.AsSpan().Replace(code, double.NaN);
            file.Account.Note($"Cells that hold {code} are taken as empty, as missingValues says.");
        }
    }

    public bool IsCovariate(string column) => Covariates?.Any(name => Table.SameName(column, name)) ?? false;
}
