using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Experiments.Storage;

/// <summary>
/// The store of an experiment in a folder where people may keep files of their own. Whatever it is asked, it replaces
/// and deletes only the experiment's <see cref="OwnFiles"/>.
/// </summary>
internal sealed partial class GuardedFolder(string root) : IStore
{
    private readonly FolderStore files = new(root);

    public OwnFiles Own { get; } = new(root);

    /// <inheritdoc cref="FolderStore.Lock"/>
    public IDisposable Lock() => files.Lock();

    /// <summary>Lists the files that have an experiment's names, so that damaged ones are among them.</summary>
    public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) =>
        Task.FromResult<IReadOnlyList<StoredFile>>([
            .. folder.Length > 0 ? FilesUnder(folder) : Layout.Folders.SelectMany(FilesUnder).Concat(FilesAtTop()),
        ]);

    public Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path) =>
        files.TryReadAsync(Own.PlaceOf(path));

    public Task<ReadOnlyMemory<byte>> ReadRangeAsync(string path, long offset, int length) =>
        files.ReadRangeAsync(Own.PlaceOf(path), offset, length);

    public Task<bool> WriteAsync(string path, ReadOnlyMemory<byte> bytes, Precondition precondition = default) =>
        WritePiecesAsync(path, [bytes], precondition);

    /// <exception cref="InputException">Someone else's file is in the way.</exception>
    public async Task<bool> WritePiecesAsync(string path, ReadOnlyMemory<byte>[] pieces, Precondition precondition)
    {
        if (!OwnFiles.IsReserved(path))
        {
            throw new InvalidOperationException($"{path} is not among the names in {nameof(Layout)}.");
        }

        var place = Own.PlaceOf(path);
        if (path == Layout.Settings && !Own.IsExperiment && await HoldsOtherAsync(place, pieces))
        {
            // Settings that are there before the experiment are someone's own.
            place = OwnFiles.Aside + path;
        }

        // A run that was killed may have left an export that no state lists yet.
        if (Own.IsForeign(place) && await HoldsOtherAsync(place, pieces))
        {
            throw InTheWay(place);
        }

        return await files.WritePiecesAsync(place, pieces, precondition);
    }

    public bool MayDelete(string path) => !Own.IsForeign(Own.PlaceOf(path));

    public Task DeleteAsync(string path) => MayDelete(path) ? files.DeleteAsync(Own.PlaceOf(path)) : Task.CompletedTask;

    /// <summary>Deletes the experiment's files under a folder, and the folders that this leaves empty.</summary>
    public async Task DeleteFolderAsync(string folder)
    {
        var listed = (await ListAsync(folder)).Select(file => file.Path);
        string[] own = [.. listed.Where(MayDelete).OrderBy(Layout.DeletionOrder)];
        foreach (var path in own)
        {
            await files.DeleteAsync(Own.PlaceOf(path));
        }

        RemoveEmptied(folder, [.. own.Select(Layout.FolderOf)]);
    }

    /// <summary>The refusal of a write that would replace this file.</summary>
    public InputException InTheWay(string path) =>
        InputException.InFile(
            Path.Join(root, path),
            "the experiment needs this name, and smart did not write the file that has it. Move or rename that file."
        );

    /// <summary>A step deletes its own scratch files as it goes, which leaves these folders empty.</summary>
    [GeneratedRegex(@"\Awork/[0-9]+(-[0-9]+)?/[0-9a-f]{16}/")]
    private static partial Regex ScratchFolder();

    /// <summary>The others are never entered: they may be large, closed to this user, or linked in a circle.</summary>
    [GeneratedRegex(@"\A(stages|work)/[0-9]+(-[0-9a-f]+){0,2}/\z")]
    private static partial Regex StageFolder();

    private IEnumerable<string> FoldersIn(string folder) =>
        Directory
            .GetDirectories(Path.Join(root, folder))
            .Select(child => $"{folder}{Path.GetFileName(child)}/")
            .Where(child => StageFolder().IsMatch(child) || ScratchFolder().IsMatch(child));

    private IEnumerable<StoredFile> FilesUnder(string folder)
    {
        var directory = new DirectoryInfo(Path.Join(root, folder));
        if (!directory.Exists)
        {
            return [];
        }

        return directory
            .GetFiles()
            .Where(file => OwnFiles.IsReserved(folder + file.Name))
            .Select(file => FolderStore.Describe(file, folder + file.Name))
            .Concat(FoldersIn(folder).SelectMany(FilesUnder));
    }

    private IEnumerable<StoredFile> FilesAtTop() =>
        from name in (string[])[Layout.Settings, Layout.Manifest, Layout.Report]
        let file = new FileInfo(Path.Join(root, Own.PlaceOf(name)))
        where file.Exists
        select FolderStore.Describe(file, name);

    private async Task<bool> HoldsOtherAsync(string place, ReadOnlyMemory<byte>[] pieces) =>
        await files.TryReadAsync(place) is var (bytes, _) && !bytes.Span.SequenceEqual(Packer.Join(pieces).Span);

    /// <summary>Removes a folder that held only the experiment's files and folders, and says whether it did.</summary>
    private bool RemoveEmptied(string folder, HashSet<string> used)
    {
        var directory = new DirectoryInfo(Path.TrimEndingDirectorySeparator(Path.Join(root, folder)));
        if (!directory.Exists)
        {
            return false;
        }

        var wasUsed = used.Contains(folder) || ScratchFolder().IsMatch(folder);
        foreach (var child in FoldersIn(folder))
        {
            wasUsed |= RemoveEmptied(child, used);
        }

        if (!wasUsed || directory.LinkTarget is not null || directory.EnumerateFileSystemInfos().Any())
        {
            return false;
        }

        directory.Delete();
        return true;
    }
}
