namespace SmartFunctions.Formats.Accounts;

/// <summary>
/// A file's account while it is being read. The parser enters the rows that it finds, and the reader what became of
/// each. Neither sum is derived from the other, so a row that is dropped without an entry shows.
/// </summary>
internal sealed class AccountBook
{
    private readonly List<LeftOut> leftOut = [];
    private readonly List<LeftOut> otherLines = [];
    private readonly OrderedDictionary<(PartKind, string), FilePart> parts = [];
    private readonly OrderedDictionary<string, string> notes = [];
    private long rows;
    private long used;

    public Counted Counted { get; set; }

    public void Find(long count) => rows += count;

    public void Use(long count) => used += count;

    /// <summary>Enters rows that are not used. The example is asked for only with the first of each reason.</summary>
    public void Leave(long count, string why, Func<string>? example = null) => Add(leftOut, count, why, example);

    /// <summary>Leaves out rows that had been entered as used.</summary>
    public void Retract(long count, string why, Func<string>? example = null)
    {
        used -= count;
        Leave(count, why, example);
    }

    public void SkipLines(long count, string why) => Add(otherLines, count, why, example: null);

    /// <summary>Says what became of a part, in place of anything that was said of it before.</summary>
    public void Name(PartKind kind, string name, bool isUsed, string why) =>
        parts[(kind, name)] = new(kind, name, isUsed, why);

    /// <summary>Says what was mended or assumed. Of notes that are worded alike, the first stands for all.</summary>
    public void Note(FormattableString note) => notes.TryAdd(note.Format, FormattableString.Invariant(note));

    public FileAccount Close(string file) =>
        new(file, Counted, rows, used, [.. leftOut], [.. otherLines], [.. parts.Values]) { Notes = [.. notes.Values] };

    private static void Add(List<LeftOut> entries, long count, string why, Func<string>? example)
    {
        for (var at = 0; at < entries.Count; at++)
        {
            if (entries[at].Why == why)
            {
                entries[at] = entries[at] with { Count = entries[at].Count + count };
                return;
            }
        }

        if (count > 0)
        {
            entries.Add(new(count, why, example?.Invoke()));
        }
    }
}
