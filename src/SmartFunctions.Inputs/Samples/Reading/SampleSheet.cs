using System.Text.Json.Serialization;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>What a sample sheet says of one sample.</summary>
/// <param name="Name">The sample.</param>
/// <param name="Group">Its group.</param>
/// <param name="Subject">Its donor, animal or cell line, if the sheet has one.</param>
/// <param name="Batch">What it was run with, if the sheet has batches.</param>
/// <param name="Traits">Its cell in each column of <c>adjustFor</c>. A number is written with a point.</param>
internal sealed record SheetRow(
    [property: JsonPropertyName("name")] string Name,
    [property: JsonPropertyName("group")] string Group,
    [property: JsonPropertyName("subject")] string? Subject,
    [property: JsonPropertyName("batch")] string? Batch,
    [property: JsonPropertyName("traits")] string[] Traits
)
{
    public bool SaysTheSame(SheetRow other) => Cells().SequenceEqual(other.Cells(), StringComparer.OrdinalIgnoreCase);

    private string?[] Cells() => [Group, Subject, Batch, .. Traits];
}

/// <summary>A table that gives each sample's group. It may be a long table, which has the values too.</summary>
internal sealed record SampleSheet(InputFile File, SheetRow[] Rows, bool HasValues)
{
    /// <summary>The sheet that a file is, or null if it is none.</summary>
    /// <param name="file">The file.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="isElsewhere">Whether another file of the stage has a sample of this name.</param>
    public static SampleSheet? TryRead(InputFile file, InputSettings settings, Predicate<string> isElsewhere)
    {
        var groups = new SampleGroups(settings);
        if (SheetColumns.Find(file, settings.ParseOptions(), groups, isElsewhere) is not { } found)
        {
            return null;
        }

        // A long table's rows are entered in its account as its values are read.
        using var table = Table.Open(found.IsLong ? file.Again() : file, settings.ParseOptions(), found.Header);
        var reader = new SheetReader(table, found, settings.Get(SamplesKind.AdjustFor) ?? []);
        var rows = new OrderedDictionary<string, SheetRow>();
        foreach (var (row, place) in reader.Read())
        {
            var isUsed = !groups.Excludes(row.Name) && (row.Group.Length == 0 || groups.Names(row.Group));
            if (isUsed && reader.EmptyColumnOf(row) is { } column)
            {
                throw file.Refuse(
                    $"{place()}: sample {Table.Quote(row.Name)} has nothing in the column {Table.Quote(column)}. Fill",
                    $"it in, or name the sample in the setting exclude."
                );
            }

            if (!rows.TryAdd(row.Name, row) && !rows[row.Name].SaysTheSame(row))
            {
                throw file.Refuse(
                    $"{place()}: sample {Table.Quote(row.Name)} occurs twice, and its rows differ. Give each sample a",
                    $"name of its own."
                );
            }
        }

        file.Warnings.AddRange(found.IsLong ? table.File.Warnings : []);
        return new(file, [.. rows.Values], found.IsLong);
    }
}
