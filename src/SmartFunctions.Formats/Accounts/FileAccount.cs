using System.Text.Json.Serialization;

namespace SmartFunctions.Formats.Accounts;

/// <summary>What the rows of an account are.</summary>
internal enum Counted
{
    /// <summary>The rows of a table, under its header.</summary>
    [JsonStringEnumMemberName("rows")]
    Rows,

    /// <summary>The filled cells of plate grids.</summary>
    [JsonStringEnumMemberName("wells")]
    Wells,

    [JsonStringEnumMemberName("pixels")]
    Pixels,
}

internal enum PartKind
{
    [JsonStringEnumMemberName("column")]
    Column,

    [JsonStringEnumMemberName("sheet")]
    Sheet,

    [JsonStringEnumMemberName("grid")]
    Grid,

    [JsonStringEnumMemberName("extension")]
    Extension,

    /// <summary>A bit of an image's plane of flags.</summary>
    [JsonStringEnumMemberName("flag")]
    Flag,

    [JsonStringEnumMemberName("coordinates")]
    Coordinates,
}

/// <summary>A named piece of a file, with what it was used as, or why it was not.</summary>
internal sealed record FilePart(
    [property: JsonPropertyName("kind")] PartKind Kind,
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("used")] bool Used,
    [property: JsonPropertyName("why")] string Why
);

/// <summary>Some rows or lines that were not used for one reason, and the first of them.</summary>
internal sealed record LeftOut(
    [property: JsonPropertyName("count")] long Count,
    [property: JsonPropertyName("why")] string Why,
    [property: JsonPropertyName("example")] string? Example = null
)
{
    public static LeftOut[] Sum(IEnumerable<LeftOut> all) =>
        [
            .. all.GroupBy(some => some.Why)
                .Select(same => same.First() with { Count = same.Sum(some => some.Count) })
                .Where(some => some.Count > 0),
        ];
}

/// <summary>How a file was read.</summary>
/// <param name="File">Its name.</param>
/// <param name="Counted">What its rows are.</param>
/// <param name="Rows">All of those. Each is either used or left out.</param>
/// <param name="Used">Those that gave a measurement, or a well of a plate map.</param>
/// <param name="LeftOut">The others.</param>
/// <param name="OtherLines">The lines that are no rows, such as the header.</param>
/// <param name="Parts">Its columns, sheets, grids or extensions.</param>
internal sealed record FileAccount(
    [property: JsonPropertyName("file")] string File,
    [property: JsonPropertyName("counted")] Counted Counted,
    [property: JsonPropertyName("rows")] long Rows,
    [property: JsonPropertyName("used")] long Used,
    [property: JsonPropertyName("leftOut")] LeftOut[] LeftOut,
    [property: JsonPropertyName("otherLines")] LeftOut[] OtherLines,
    [property: JsonPropertyName("parts")] FilePart[] Parts
)
{
    /// <summary>Why the file was not read at all, if it was not.</summary>
    [JsonPropertyName("skipped")]
    public string? Skipped { get; init; }

    /// <summary>What was mended or assumed, in sentences.</summary>
    [JsonPropertyName("notes")]
    public string[] Notes { get; set; } = [];

    /// <summary>This and the account of a later range of the same file.</summary>
    public FileAccount Plus(FileAccount other) =>
        this with
        {
            Rows = Rows + other.Rows,
            Used = Used + other.Used,
            LeftOut = Accounts.LeftOut.Sum([.. LeftOut, .. other.LeftOut]),
            OtherLines = Accounts.LeftOut.Sum([.. OtherLines, .. other.OtherLines]),
            Parts = Parts.Length > 0 ? Parts : other.Parts,
            Notes = [.. Notes.Union(other.Notes)],
        };
}
