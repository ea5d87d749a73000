using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.State;

/// <summary>How a stage's files were read, or would be. docs/files.md describes each field.</summary>
internal sealed record StageAccount
{
    /// <summary>
    /// Repeats that were planned cover most units. In up to one unit of so many, they are likely a slip.
    /// </summary>
    private const int UnitsPerStrayRepeat = 10;

    [JsonPropertyName("stage")]
    public int Stage { get; init; }

    [JsonPropertyName("rows")]
    public long Rows => Files.Sum(file => file.Rows);

    [JsonPropertyName("used")]
    public long Used => Files.Sum(file => file.Used);

    [JsonPropertyName("units")]
    public long Units { get; init; }

    /// <summary>Set when the units were too many to count at once, and were sampled.</summary>
    [JsonPropertyName("unitsAreEstimated")]
    public bool? UnitsAreEstimated { get; init; }

    [JsonPropertyName("sameUnit")]
    public SameUnit SameUnit { get; set; } = Grouping.None.SameUnit;

    /// <summary>The units that were asked for, and those of them with a value. Stage 1 has neither.</summary>
    [JsonPropertyName("active")]
    public long? Active { get; init; }

    [JsonPropertyName("covered")]
    public long? Covered { get; init; }

    [JsonPropertyName("files")]
    public FileAccount[] Files { get; set; } = [];

    [JsonPropertyName("warnings")]
    public Warning[] Warnings { get; set; } = [];

    /// <summary>Its samples, plates or passes beside their peers. Absent for other kinds of input.</summary>
    [JsonPropertyName("quality")]
    public QualityRow[]? Quality { get; init; }

    /// <summary>The keys that sent its files or closed it, if that was done through the API.</summary>
    [JsonPropertyName("keys")]
    public string[]? Keys { get; init; }

    /// <summary>Why the files would be refused. The rest is then what was read up to the fault.</summary>
    [JsonPropertyName("refusal")]
    public string? Refusal { get; init; }

    /// <summary>The value of the setting <c>accept</c> that would settle that, if one would.</summary>
    [JsonPropertyName("accept")]
    public string? Accept { get; init; }

    /// <summary>The account that a closed stage keeps. Formats 1 and 2 kept none.</summary>
    public static Task<StageAccount?> TryReadAsync(IStore store, StageRecord stage) =>
        store.TryReadJsonAsync<StageAccount>(stage.After + Layout.Account);

    public static FileAccount OfDuplicate(string file) =>
        new(file, Counted.Rows, 0, 0, [], [], []) { Skipped = "the same content was delivered before" };

    /// <summary>
    /// Adds which rows were one unit, and a warning if only a few ids repeat in a stage that defines units.
    /// </summary>
    public StageAccount With(Grouping grouping, InputSettings settings)
    {
        var (units, same) = grouping;
        Warning[] stray =
            Stage == 1 && settings.Kind.RowsAreValues && same.Units > 0 && UnitsPerStrayRepeat * same.Units <= units
                ?
                [
                    Concern.OddIds.Raise(
                        $"{same.Units:N0} of {units:N0} ids, such as {Table.Quote(same.Examples[0].Unit)}, have several rows, which were taken as",
                        $"replicates. If they are different things, such as probes of one gene, give each an id of its own."
                    ),
                ]
                : [];
        return this with { Units = units, SameUnit = same, Warnings = [.. Warnings, .. stray] };
    }
}
