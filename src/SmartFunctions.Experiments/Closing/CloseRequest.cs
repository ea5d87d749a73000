using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>
/// What the marker <see cref="PartName.Close"/> holds: the files that were there when the request was made. It is for
/// those alone, and ends when one of them is deleted, replaced or set aside.
/// </summary>
internal sealed record CloseRequest([property: JsonPropertyName("versions")] StoredFile[] Versions)
{
    public static string PathOf(int stage) => StageInbox.Folder(stage) + PartName.Close;

    /// <summary>A request for the files that a stage had at a moment. Storage keeps times in whole seconds.</summary>
    public static CloseRequest At(DateTimeOffset moment, IReadOnlyList<StoredFile> listing, int stage) =>
        new(Array.FindAll(StageInbox.DataIn(listing, stage), file => file.Modified <= moment));

    /// <summary>Null for a marker that lists no files, as one that a collector has written itself.</summary>
    public static async Task<CloseRequest?> ReadAsync(IStore inbox, StoredFile marker)
    {
        if (marker.Size == 0)
        {
            return null;
        }

        // One that has been deleted or written again since it was listed is for none of that listing's files.
        if (await inbox.TryReadAsync(marker.Path) is not { } file || file.ETag != marker.ETag)
        {
            return new([]);
        }

        try
        {
            var request = Json.Read<CloseRequest>(file.Bytes, marker.Path);
            return request.Versions is null || request.Versions.Any(version => version is null) ? null : request;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    public Task WriteAsync(IStore inbox, int stage, Precondition precondition = default) =>
        inbox.WriteAsync(PathOf(stage), Json.Write(this), precondition);

    /// <summary>The files that the request is for, or null when it has ended.</summary>
    /// <param name="arrived">The stage's files now.</param>
    /// <param name="refusals">The stage's refusals. A file that comes after one sets the refused file aside.</param>
    public StoredFile[]? FilesAmong(StoredFile[] arrived, Refusal[] refusals)
    {
        var versions = Versions.Select(file => (file.Path, file.ETag)).ToHashSet();
        var files = Array.FindAll(arrived, file => versions.Contains((file.Path, file.ETag)));
        var isCorrected = files.Length < arrived.Length && refusals.Any(refusal => files.Any(refusal.Names));
        return files.Length > 0 && files.Length == versions.Count && !isCorrected ? files : null;
    }
}
