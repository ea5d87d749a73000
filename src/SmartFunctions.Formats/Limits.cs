namespace SmartFunctions.Formats;

/// <summary>The sizes past which input is refused. docs/files.md lists them.</summary>
internal static class Limits
{
    public const long FileBytes = 64L << 30;
    public const long StageRows = 4_000_000_000;

    /// <summary>The most rows of one unit in a stage. Every one is kept, scored and shown.</summary>
    public const int UnitRows = 100_000;

    public const int IdBytes = 1024;
    public const int LineChars = 1 << 20;
    public const long WorkbookBytes = 1L << 30;
    public const int Pixels = 1 << 26;

    /// <summary>
    /// The memory that a row of A/B summaries or of plates takes in a later stage, and one of a few samples.
    /// </summary>
    public const int SummaryRowBytes = 3600,
        SampleRowBytes = 900;

    /// <summary>
    /// The most rows in a stage of a kind that is converted in memory, as far as this process has that.
    /// </summary>
    public static long ConvertedRows(int rowBytes)
    {
        const long Most = 2_000_000,
            Step = 10_000;
        return Math.Clamp(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / rowBytes / Step * Step, Step, Most);
    }

    /// <summary>The most that a compressed file of this size may expand to.</summary>
    public static long ExpandedBytes(long compressed) => Math.Clamp(200 * compressed, 256L << 20, 4 * FileBytes);
}
