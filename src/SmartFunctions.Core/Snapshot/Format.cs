namespace SmartFunctions.Core.Snapshot;

/// <summary>
/// The version of everything that an experiment or a saved screen stores. Each format is the one before with more:
/// fields in JSON, and arrays at the end of binary files. A migration makes up for what an older one lacks.
/// </summary>
internal static class Format
{
    public const int Version = 4;

    public static void Check(int version, string file)
    {
        if (version is < 1 or > Version)
        {
            throw new InputException(
                $"{file}: format version {version} is not known to this release, which reads versions 1 to "
                    + $"{Version}. Upgrade SmartFunctions."
            );
        }
    }
}
