namespace SmartFunctions.Experiments.Settings;

/// <summary>The types of the CloudEvents that a webhook can get.</summary>
internal static class EventType
{
    public const string Committed = "smartfunctions.manifest.committed";
    public const string Refused = "smartfunctions.stage.refused";
    public const string Overdue = "smartfunctions.stage.overdue";
    public const string Held = "smartfunctions.stage.held";
    public const string Ignored = "smartfunctions.file.ignored";

    private static readonly string[] All = [Committed, Refused, Overdue, Held, Ignored];

    /// <summary>
    /// The type that has this name, or ends in it as in <c>stage.held</c> and <c>held</c>. Null if none.
    /// </summary>
    public static string? Named(string name) =>
        Array.Find(All, type =>
            $".{type}".EndsWith($".{name.Trim().TrimStart('.')}", StringComparison.OrdinalIgnoreCase)
        );
}
