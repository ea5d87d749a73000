using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Closing;

/// <summary>
/// A sender's word that a batch is whole, which the marker <see cref="PartName.Close"/> holds. It lists its files or
/// rows. Otherwise it is for the <see cref="Versions"/> that were there when it was made.
/// </summary>
internal sealed record CloseRequest
{
    public const int MostBytes = 16 << 20;

    private const string VersionsKey = "versions";
    private const string Form =
        """It lists its batch as in {"files": ["part-0.parquet", "part-1.parquet"], "rows": 2000}.""";

    /// <summary>The names of the batch's files within the stage's folder, in order.</summary>
    [JsonPropertyName("files")]
    public string[]? Files { get; init; }

    /// <summary>The number of rows in all of them.</summary>
    [JsonPropertyName("rows")]
    public long? Rows { get; init; }

    /// <summary>Whether to close the stage even if it looks like a mistake.</summary>
    [JsonPropertyName("force")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Force { get; init; }

    /// <summary>Only the server writes these, and always does. They are empty for a request with a list.</summary>
    [JsonPropertyName(VersionsKey)]
    public StoredFile[]? Versions { get; init; }

    /// <summary>When it was made, by the clock of storage. The marker's time stands in where this is absent.</summary>
    [JsonPropertyName("askedAt")]
    public DateTimeOffset? AskedAt { get; init; }

    /// <summary>Why its list could not be read.</summary>
    [JsonPropertyName("fault")]
    public string? Fault { get; init; }

    public static string PathOf(int stage) => StageInbox.Folder(stage) + PartName.Close;

    /// <summary>
    /// Reads what a sender wrote. Some tools must send a body, so one that says nothing of files or rows is taken as
    /// none.
    /// </summary>
    /// <exception cref="InputException">It has a list that cannot be read.</exception>
    public static CloseRequest Parse(string text, int stage)
    {
        if (text.TrimStart() is not ['{' or '[', ..] && !text.Contains("files", StringComparison.OrdinalIgnoreCase))
        {
            return new();
        }

        try
        {
            var keys = JsonElement
                .Parse(text)
                .EnumerateObject()
                .Where(key => key.Value.ValueKind != JsonValueKind.Null)
                .ToArray();
            if (keys.Where(IsMistyped).Select(key => key.Name).FirstOrDefault() is { } stray)
            {
                throw new InputException($"a close request has no key {Table.Quote(stray)}. {Form}");
            }

            JsonElement? Value(string name) =>
                keys.Where(key => key.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                    .Select(key => (JsonElement?)key.Value)
                    .LastOrDefault();
            return new()
            {
                Files = Value("files") is { } files ? NamesIn(files, stage) : null,
                Rows = Value("rows") is { } rows ? CountIn(rows) : null,
                Force = Value("force")?.GetBoolean() ?? false,
            };
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or OverflowException)
        {
            throw new InputException($"the close request cannot be read. {Form}", error);
        }
    }

    /// <summary>Reads a marker, which the server or a collector has written.</summary>
    public static CloseRequest OfMarker(ReadOnlyMemory<byte> bytes, int stage)
    {
        try
        {
            using var reader = new StreamReader(new MemoryStream(bytes.ToArray()));
            var text = reader.ReadToEnd();
            return text.Contains($"\"{VersionsKey}\":[", StringComparison.Ordinal)
                ? Json.Read<CloseRequest>(bytes, PathOf(stage))
                : Parse(text, stage);
        }
        catch (Exception error) when (error is InputException or InvalidDataException)
        {
            return new() { Fault = error.Message };
        }
    }

    /// <summary>Whether it says nothing of its batch, and so is for what was there.</summary>
    public bool IsBare() => Files is null && Rows is null && Fault is null;

    /// <summary>The request as it is stored, given the stage's files. Storage keeps times in whole seconds.</summary>
    public CloseRequest Pinned(StoredFile[] files) =>
        this with
        {
            Versions = Versions ?? Array.FindAll(files, file => IsBare() && !(file.Modified > AskedAt)),
        };

    public string Id()
    {
        var paths = Files ?? (Versions ?? []).Select(file => file.Path);
        return Stamp.Checksum(Encoding.UTF8.GetBytes($"{Rows}\n{string.Join('\n', paths)}"));
    }

    /// <summary>Whether it names exactly these files of a stage.</summary>
    public bool Names(IEnumerable<string> paths, int stage)
    {
        var own = Files?.Select(name => StageInbox.Folder(stage) + name) ?? (Versions ?? []).Select(file => file.Path);
        return own.ToHashSet().SetEquals(paths);
    }

    /// <summary>Those of a stage's files that it is for, or null if one of its versions has gone.</summary>
    public StoredFile[]? FilesAmong(StoredFile[] arrived, int stage)
    {
        if (!IsBare())
        {
            var paths = Files?.Select(name => StageInbox.Folder(stage) + name).ToHashSet();
            return Array.FindAll(arrived, file => paths?.Contains(file.Path) ?? true);
        }

        var versions = (Versions ?? []).Select(file => (file.Path, file.ETag)).ToHashSet();
        var files = Array.FindAll(arrived, file => versions.Contains((file.Path, file.ETag)));
        return files.Length > 0 && files.Length == versions.Count ? files : null;
    }

    /// <summary>
    /// Whether an unknown key was meant to describe the batch, going by its name or by its being a list.
    /// </summary>
    private static bool IsMistyped(JsonProperty key) =>
        key.Name.ToUpperInvariant() is not ("FILES" or "ROWS") and var name
        && (
            key.Value.ValueKind == JsonValueKind.Array
            || ((string[])["FILE", "ROW", "PART"]).Any(word =>
                name.StartsWith(word, StringComparison.Ordinal) || name.EndsWith(word + "S", StringComparison.Ordinal)
            )
        );

    private static long CountIn(JsonElement rows) =>
        checked((long)ulong.Parse(rows.ToString(), System.Globalization.CultureInfo.InvariantCulture));

    /// <summary>
    /// A sender may list a whole folder with its markers, and may give each file's path from further up.
    /// </summary>
    private static string[] NamesIn(JsonElement files, int stage)
    {
        var folder = "/" + StageInbox.Folder(stage);
        string[] names =
        [
            .. files
                .EnumerateArray()
                .Select(name => $"/{name.GetString()}".Split(folder, 2)[^1].TrimStart('/'))
                .Where(PartName.IsData)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
        return names.Length > 0
            ? names
            : throw new InputException("the close request's list of files names no data file.");
    }
}
