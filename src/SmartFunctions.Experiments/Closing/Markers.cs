namespace SmartFunctions.Experiments.Closing;

/// <summary>What the markers in a stage's folder say, apart from its close request.</summary>
internal sealed class Markers
{
    private readonly Dictionary<string, DateTimeOffset> written;

    public Markers(InboxListing listing, int stage)
    {
        var folder = StageInbox.Folder(stage);
        written = listing
            .Current.Where(file => file.Path.StartsWith(folder, StringComparison.Ordinal))
            .ToDictionary(file => file.Path[folder.Length..], file => file.Modified);
        string[] names = [.. written.Keys];
        IsHeld = written.Any(file => PartName.IsHold(file.Key, names) && !(Success >= file.Value));
    }

    /// <summary>Whether a writer is still at work, and has not said since that its batch is whole.</summary>
    public bool IsHeld { get; }

    public DateTimeOffset? Success => TimeOf(PartName.Success);

    /// <summary>Whether a subfolder has that marker, which says nothing of the stage's other folders.</summary>
    public bool HasSuccessBelow =>
        written.Keys.Any(name => name.EndsWith($"/{PartName.Success}", StringComparison.Ordinal));

    public DateTimeOffset? Force => TimeOf(PartName.Force);

    /// <summary>The ids of the keys that have worked on the stage.</summary>
    public string[] Keys =>
        [
            .. written
                .Keys.Where(name => name.StartsWith(PartName.By, StringComparison.Ordinal))
                .Select(name => name[PartName.By.Length..])
                .Order(StringComparer.Ordinal),
        ];

    private DateTimeOffset? TimeOf(string name) => written.TryGetValue(name, out var time) ? time : null;
}
