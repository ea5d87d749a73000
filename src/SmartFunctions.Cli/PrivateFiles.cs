namespace SmartFunctions.Cli;

/// <summary>
/// Files and folders that only their owner can read. On Windows they have their parent's permissions.
/// </summary>
internal static class PrivateFiles
{
    private const UnixFileMode OwnersFile = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode OwnersFolder = OwnersFile | UnixFileMode.UserExecute;

    /// <summary>A folder that exists already keeps its permissions.</summary>
    public static DirectoryInfo CreateFolder(string path) =>
        OperatingSystem.IsWindows() ? Directory.CreateDirectory(path) : Directory.CreateDirectory(path, OwnersFolder);

    /// <summary>Opens a file that nobody else can open until it is closed, or its process ends.</summary>
    public static FileStream Hold(string path, FileMode mode, FileOptions options = FileOptions.None)
    {
        var how = new FileStreamOptions
        {
            Mode = mode,
            Access = FileAccess.ReadWrite,
            Share = FileShare.None,
            Options = options,
        };
        if (!OperatingSystem.IsWindows())
        {
            how.UnixCreateMode = OwnersFile;
        }

        return new FileStream(path, how);
    }

    /// <summary>Writes a file that is private from its first byte, and is seen whole or not at all.</summary>
    public static void Write(string path, ReadOnlySpan<byte> bytes, bool overwrite = true)
    {
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            using (var file = Hold(temporary, FileMode.CreateNew))
            {
                file.Write(bytes);
                file.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    /// <summary>
    /// Takes away what others may do with a file or folder. One made for all, such as /tmp, is left alone.
    /// </summary>
    public static void Restrict(FileSystemInfo entry)
    {
        if (!OperatingSystem.IsWindows() && !entry.UnixFileMode.HasFlag(UnixFileMode.StickyBit))
        {
            entry.UnixFileMode = entry is DirectoryInfo ? OwnersFolder : OwnersFile;
        }
    }
}
