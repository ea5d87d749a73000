using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>A column that holds a sample of one of the two groups.</summary>
/// <param name="Column">Its position.</param>
/// <param name="Name">Its name.</param>
/// <param name="IsTreated">Its group.</param>
/// <param name="Patterns">The user's names and patterns that it, or its group in the sheet, fits.</param>
internal sealed record SampleColumn(int Column, string Name, bool IsTreated, string[] Patterns)
{
    public SheetRow? Entry { get; init; }

    /// <summary>Whether the setting <c>exclude</c> leaves it out.</summary>
    public bool IsExcluded { get; init; }
}

/// <summary>
/// The settings <c>control</c> and <c>treated</c>, which sort columns into the two groups. They name the columns, or
/// with a sample sheet its groups.
/// </summary>
internal sealed class SampleGroups(InputSettings settings, SheetRow[]? sheet = null)
{
    public Exclusion Exclusion { get; } = new(settings);

    public string[] Control { get; } = Split(settings.Get(CommonSettings.Control));

    public string[] Treated { get; } = Split(settings.Get(SamplesKind.Treated));

    public bool HasSheet => sheet is not null;

    /// <summary>What the header of a table of values is expected to have.</summary>
    public string[] Headings => sheet is null ? [.. Control, .. Treated] : Array.ConvertAll(sheet, row => row.Name);

    public static string[] Split(string? patterns) =>
        patterns?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    /// <summary>Whether a sheet's group is one of the two.</summary>
    public bool Names(string group) => Control.Concat(Treated).Any(pattern => Table.Matches(group, pattern));

    public bool FindsBothAmong(string[] names) =>
        Array.TrueForAll([Control, Treated], patterns =>
            names.Any(name => patterns.Any(each => Table.Matches(name, each)))
        );

    public bool Excludes(string column) => Exclusion.HasAny([.. ToolLayouts.NamesOf(column)]);

    /// <summary>
    /// The sheet's row of a column: that of its very name, or else of the closest of its other names.
    /// </summary>
    public SheetRow? EntryOf(string column)
    {
        SheetRow? Only(Func<SheetRow, bool> fits) => sheet?.Where(fits).ToArray() is [var only] ? only : null;
        var aliases = ToolLayouts.NamesOf(column);
        return Only(row => row.Name == column.Trim())
            ?? aliases
                .Select(alias => Only(row => Table.SameName(alias, row.Name)))
                .FirstOrDefault(row => row is not null)
            ?? Only(row =>
                ToolLayouts.NamesOf(row.Name).Any(name => aliases.Any(alias => ToolLayouts.AreSpellings(alias, name)))
            );
    }

    /// <summary>Why a column is no sample of the two groups, for the account.</summary>
    public string WhyUnused(string column) =>
        Excludes(column) ? "the setting exclude names it"
        : sheet is null ? "in neither control nor treated"
        : EntryOf(column) is { } entry ? $"its group {Table.Quote(entry.Group)} is neither control nor treated"
        : "not in the sample sheet";

    /// <summary>
    /// The samples among some columns. Of MaxQuant's measures, only the best that any pattern fits is taken.
    /// </summary>
    public SampleColumn[] Find(InputFile file, (int Index, string Name)[] columns)
    {
        string[] measures = ToolLayouts.IsMaxQuant(columns.Select(column => column.Name)) ? ToolLayouts.Measures : [""];
        return measures.Select(measure => Find(file, columns, measure)).FirstOrDefault(found => found.Length > 0) ?? [];
    }

    private SampleColumn[] Find(InputFile file, (int Index, string Name)[] columns, string measure)
    {
        var found = new List<SampleColumn>();
        foreach (var (index, name) in columns.Where(column => ToolLayouts.HasMeasure(column.Name, measure)))
        {
            var own = name[measure.Length..];
            var entry = EntryOf(name) ?? EntryOf(own);
            string[] aliases =
                sheet is null ? [name, .. ToolLayouts.NamesOf(own)]
                : entry is null ? []
                : [entry.Group];
            bool Fits(string pattern) => aliases.Any(alias => Table.Matches(alias, pattern));
            var asControl = Array.FindAll(Control, Fits);
            var asTreated = Array.FindAll(Treated, Fits);
            if (asControl is [var control, ..] && asTreated is [var treated, ..])
            {
                throw file.Refuse(
                    $"column {Table.Quote(name)} is in both groups: it fits {Table.Quote(control)} of control and",
                    $"{Table.Quote(treated)} of treated."
                );
            }

            if (asControl.Length + asTreated.Length > 0)
            {
                found.Add(
                    new SampleColumn(index, name, asTreated.Length > 0, [.. asControl, .. asTreated])
                    {
                        Entry = entry,
                        IsExcluded = Excludes(name) || Excludes(entry?.Name ?? own),
                    }
                );
            }
        }

        return
        [
            .. found
                .GroupBy(sample => sample.IsTreated)
                .SelectMany(group => WithoutSummaries(file, [.. group]))
                .OrderBy(sample => sample.Column),
        ];
    }

    /// <summary>A pattern such as <c>wt_*</c> also fits <c>wt_mean</c>, which would count the samples twice.</summary>
    private static SampleColumn[] WithoutSummaries(InputFile file, SampleColumn[] group)
    {
        static bool IsSummary(SampleColumn sample) =>
            sample.Entry is null
            && Annotations.SummarisesGroup(sample.Name)
            && !sample.Patterns.Any(pattern => Table.SameName(sample.Name, pattern));

        if (Array.Find(group, IsSummary) is not { } first || Array.TrueForAll(group, IsSummary))
        {
            return group;
        }

        file.Account.Note(
            $"Columns such as {Table.Quote(first.Name)} summarise a group, and are not taken as samples."
        );
        return Array.FindAll(group, sample => !IsSummary(sample));
    }
}
