using System.Globalization;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// A store in a local folder. A write goes to a temporary name and is renamed. Preconditions rely on the writer holding
/// <see cref="Lock"/>.
/// </summary>
internal sealed class FolderStore(string root) : IStore
{
    /// <summary>What the name of a file ends with while it is being written.</summary>
    public const string Unfinished = ".smart.tmp";

    /// <summary>ENOSPC, the EDQUOT of Linux and of macOS, and Windows' two codes for a full disk.</summary>
    private static readonly int[] DiskFull = [28, 122, 69, unchecked((int)0x80070070), unchecked((int)0x80070027)];

    public string Root => root;

    public static StoredFile Describe(FileInfo file, string path) =>
        new(
            path,
            file.Length,
            string.Create(CultureInfo.InvariantCulture, $"{file.LastWriteTimeUtc.Ticks:x}-{file.Length:x}"),
            file.LastWriteTimeUtc
        );

    /// <summary>Keeps other processes from writing until disposed. The system releases it if this one dies.</summary>
    public IDisposable Lock()
    {
        var path = Full(".lock");

        // A lock is empty, so a file with content is someone's own. It serves as well, and stays.
        var ending = new FileInfo(path) is { Exists: true, Length: > 0 } ? FileOptions.None : FileOptions.DeleteOnClose;
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 1, ending);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new IOException($"{root} is in use by another smart command. Wait for it to finish.", error);
        }
    }

    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        Task.FromResult<IReadOnlyList<StoredFile>>(
            Directory.Exists(Full(folder))
                ?
                [
                    .. new DirectoryInfo(Full(folder))
                        .EnumerateFiles("*", SearchOption.AllDirectories)
                        .Select(file => Describe(file, Path.GetRelativePath(root, file.FullName).Replace('\\', '/'))),
                ]
                : []
        );

    public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        new FileInfo(Full(path)) is { Exists: true } file
            ? (await ReadRangeAsync(path, 0, -1), Describe(file, path).ETag)
            : null;

    public Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length)
    {
        using var file = new FileStream(
            Full(path),
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            0
        );
        var bytes = GC.AllocateUninitializedArray<byte>(length < 0 ? (int)file.Length : length);
        file.Position = offset;
        file.ReadExactly(bytes);
        return Task.FromResult<ReadOnlyMemory<byte>>(bytes);
    }

    public Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default) =>
        WritePiecesAsync(path, [bytes], precondition);

    // Waiting for the disk on another thread lets the caller go on computing.
    public Task<bool> WritePiecesAsync(string path, ReadOnlyMemory<byte>[] pieces, Precondition precondition) =>
        Task.Factory.StartNew(
            () => Write(path, pieces, precondition),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    public Task DeleteAsync(string path)
    {
        if (File.Exists(Full(path)))
        {
            File.Delete(Full(path));
        }

        return Task.CompletedTask;
    }

    public Task DeleteFolderAsync(string folder)
    {
        if (Directory.Exists(Full(folder)))
        {
            Directory.Delete(Full(folder), recursive: true);
        }

        return Task.CompletedTask;
    }

    private bool Write(string path, ReadOnlyMemory<byte>[] pieces, Precondition precondition)
    {
        var target = new FileInfo(Full(path));
        if (
            precondition.Absent
                ? target.Exists
                : precondition.ETag is { } etag && (!target.Exists || Describe(target, path).ETag != etag)
        )
        {
            return false;
        }

        var temporary = target.FullName + Unfinished;
        try
        {
            target.Directory!.Create();
            using (var file = new FileStream(temporary, FileMode.Create, FileAccess.Write, FileShare.None, 0))
            {
                Array.ForEach(pieces, piece => file.Write(piece.Span));

                // Scratch files are discarded after a crash, so only the others need to survive a power cut.
                file.Flush(flushToDisk: !path.StartsWith(Layout.Work, StringComparison.Ordinal));
            }

            File.Move(temporary, target.FullName, overwrite: true);
        }
        catch (IOException error) when (DiskFull.Contains(error.HResult))
        {
            throw new IOException(
                $"the disk of {root} is full. Nothing is lost: free some space and run the command again. While it closes, "
                    + "a stage needs about 35 bytes for each value, and twice the length of its id.",
                error
            );
        }
        finally
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }
        }

        return true;
    }

    private string Full(string path) => Path.Join(root, path);
}
