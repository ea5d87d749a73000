namespace SmartFunctions.Formats.Accounts;

/// <summary>What the rows of an account are.</summary>
internal enum Counted
{
    /// <summary>The rows of a table, under its header.</summary>
    Rows,

    /// <summary>The filled cells of plate grids.</summary>
    Wells,
    Pixels,
}

internal enum PartKind
{
    Column,
    Sheet,
    Grid,
    Extension,

    /// <summary>A bit of an image's plane of flags.</summary>
    Flag,
    Coordinates,
}

/// <summary>A named piece of a file, with what it was used as, or why it was not.</summary>
internal sealed record FilePart(PartKind Kind, string Name, bool Used, string Why);

/// <summary>Some rows or lines that were not used for one reason, and the first of them.</summary>
internal sealed record LeftOut(long Count, string Why, string? Example = null)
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
    string File,
    Counted Counted,
    long Rows,
    long Used,
    LeftOut[] LeftOut,
    LeftOut[] OtherLines,
    FilePart[] Parts
)
{
    /// <summary>Why the file was not read at all, if it was not.</summary>
    public string? Skipped { get; init; }

    /// <summary>This and the account of a later range of the same file.</summary>
    public FileAccount Plus(FileAccount other) =>
        this with
        {
            Rows = Rows + other.Rows,
            Used = Used + other.Used,
            LeftOut = Accounts.LeftOut.Sum([.. LeftOut, .. other.LeftOut]),
            OtherLines = Accounts.LeftOut.Sum([.. OtherLines, .. other.OtherLines]),
            Parts = Parts.Length > 0 ? Parts : other.Parts,
        };
}
