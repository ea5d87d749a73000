using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Samples;

/// <summary>A column that holds a sample.</summary>
/// <param name="Column">Its position.</param>
/// <param name="Name">Its name.</param>
/// <param name="IsTreated">Its group.</param>
/// <param name="Patterns">The user's names and patterns that it fits.</param>
internal sealed record SampleColumn(int Column, string Name, bool IsTreated, string[] Patterns);

/// <summary>The settings <c>control</c> and <c>treated</c>, which sort columns into the two groups.</summary>
internal sealed class SampleGroups(InputSettings settings)
{
    public string[] Control { get; } = Split(settings.Get(CommonSettings.Control));

    public string[] Treated { get; } = Split(settings.Get(SamplesKind.Treated));

    public static string[] Split(string? patterns) =>
        patterns?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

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
            string[] aliases = [name, .. ToolLayouts.NamesOf(name[measure.Length..])];
            bool Fits(string pattern) => aliases.Any(alias => Table.Matches(alias, pattern));
            var asControl = Array.FindAll(Control, Fits);
            var asTreated = Array.FindAll(Treated, Fits);
            if (asControl is [var control, ..] && asTreated is [var treated, ..])
            {
                throw file.Refuse(
                    $"column {Table.Quote(name)} is in both groups: it fits {Table.Quote(control)} of control and {Table.Quote(treated)} of treated."
                );
            }

            if (asControl.Length + asTreated.Length > 0)
            {
                found.Add(new SampleColumn(index, name, asTreated.Length > 0, [.. asControl, .. asTreated]));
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
            Annotations.SummarisesGroup(sample.Name)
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
