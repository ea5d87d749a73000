using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Why some of the current stage's files cannot be used.</summary>
/// <param name="Files">The versions at fault: one file, or all of them when the fault lies in no single one.</param>
/// <param name="Reason">The cause.</param>
/// <param name="Known">The stage's files at the time. One with another name is a correction.</param>
/// <param name="Firm">Whether the collector had said that the stage was whole.</param>
/// <param name="Code">The kind of fault, for programs.</param>
internal sealed record Refusal(
    [property: JsonPropertyName("files")] StoredFile[] Files,
    [property: JsonPropertyName("reason")] string Reason,
    [property: JsonPropertyName("known")] string[] Known,
    [property: JsonPropertyName("firm")] bool Firm,
    [property: JsonPropertyName("code")] RefusalCode? Code = null
)
{
    /// <summary>Keeps the status short when a batch of many parts is refused as a whole.</summary>
    private const int MostNotes = 20;

    /// <summary>
    /// The <see cref="IdOf"/> the batch that was refused. The cause may lie in any of its files or in its request, so
    /// any other batch is examined afresh.
    /// </summary>
    [JsonPropertyName("batch")]
    public string? Batch { get; init; }

    /// <summary>A refusal of the file that the error names, or of all the files when it names none.</summary>
    public static Refusal Of(InputException error, StoredFile[] files, Occasion occasion)
    {
        var atFault = files.Any(file => file.Path == error.File)
            ? Array.FindAll(files, file => file.Path == error.File)
            : files;
        return new(atFault, error.Message, occasion.Known, occasion.Firm, error.Code) { Batch = IdOf(files, occasion) };
    }

    /// <summary>The same for the same versions of files under the same request, whatever else has come.</summary>
    public static string IdOf(StoredFile[] files, Occasion occasion) =>
        Planner.IdOf(files, occasion with { NeedsEveryUnit = false, IsGuess = false, Known = [] });

    public bool Names(StoredFile file) => Files.Any(refused => refused.Path == file.Path && refused.ETag == file.ETag);

    /// <summary>
    /// Whether a file with a new name has come to stand in for the refused ones. Files that were sound, but not
    /// the whole batch, are added to and not replaced.
    /// </summary>
    public bool IsCorrectedAmong(StoredFile[] files) =>
        Code is not (RefusalCode.ThinStage or RefusalCode.RowsDiffer or RefusalCode.RowsToCome or RefusalCode.Conflict)
        && files.Count(Names) == Files.Length
        && files.ExceptBy(Known, file => file.Path).Any();

    /// <summary>What the status lists. Rows that are still to come are no fault.</summary>
    public IEnumerable<FileNote> Notes() =>
        Files
            .Take(Code == RefusalCode.RowsToCome ? 0 : MostNotes)
            .Select(file => new FileNote(file.Path, Reason, Code));
}
