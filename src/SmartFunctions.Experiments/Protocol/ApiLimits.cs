namespace SmartFunctions.Experiments.Protocol;

/// <summary>The limits that a server and its clients both go by.</summary>
internal static class ApiLimits
{
    /// <summary>
    /// The Functions host holds a request in memory, so larger files and tables go straight to and from storage.
    /// </summary>
    public const int SmallBytes = 1 << 20;
    public const int SmallUnits = 20_000;

    /// <summary>Files that are only looked at are held in memory, and may have this many bytes in all.</summary>
    public const int PreviewBytes = 30_000_000;

    /// <summary>Azure's front end takes little more.</summary>
    public const long MostPartBytes = 100_000_000;

    /// <summary>This many failures in a row are no passing fault.</summary>
    public const int FailuresBeforeAlert = 5;
}
