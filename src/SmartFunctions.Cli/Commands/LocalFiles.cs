using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Cli.Commands;

/// <summary>
/// The input files that a command was given. Readers go over a file more than once, so a pipe is first copied to a
/// temporary file. A package's data frame becomes a temporary Parquet file, which any server can read.
/// </summary>
internal sealed class LocalFiles : IDisposable
{
    private readonly Dictionary<string, FileStream> copies = [];

    public LocalFiles(IEnumerable<string> paths) =>
        All = [
            .. paths.SelectMany(path =>
                path == "-" ? [Copy("standard input", Console.OpenStandardInput().CopyTo)]
                : Path.GetExtension(path) == Frames.Extension ? [OfFrame(path)]
                : DataFiles.Of(path).Select(Seekable)
            ),
        ];

    public StoredFile[] All { get; }

    /// <summary>The one file of a command that takes no folder.</summary>
    public InputFile Single() =>
        Each() is [var only] ? only : throw new InputException("give one file here, not a folder of several.");

    public InputFile[] Each() => Array.ConvertAll(All, file => file.AsInput(() => Open(file)));

    public Stream Open(StoredFile file) =>
        new FileStream(
            copies.GetValueOrDefault(file.Path)?.Name ?? file.Path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );

    public void Dispose()
    {
        foreach (var copy in copies.Values)
        {
            copy.Dispose();
        }
    }

    private StoredFile Seekable(StoredFile file)
    {
        try
        {
            using var stream = Open(file);
            return stream.CanSeek ? file : Copy(file.Path, stream.CopyTo);
        }
        catch (UnauthorizedAccessException error)
        {
            throw InputException.InFile(file.Path, "you may not read this file.", error);
        }
    }

    /// <summary>Messages call it by its file's name, without the folder and the extension.</summary>
    private StoredFile OfFrame(string path)
    {
        using var frame = File.Exists(path)
            ? File.OpenRead(path)
            : throw InputException.InFile(path, "there is no such file.");
        var name = Path.GetFileNameWithoutExtension(path);
        var blocks = InputFile.Of(name, []).Guard(() => Frames.Read(frame).ToList()) is [[_, ..], ..] read
            ? read
            : throw InputException.InFile(name, "it has no columns.");
        return Copy(name, copy => ParquetExport.Writer.WriteAsync(copy, blocks).GetAwaiter().GetResult());
    }

    private StoredFile Copy(string name, Action<Stream> write)
    {
        var copy = copies[name] = new FileStream(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.ReadWrite | FileShare.Delete,
            0,
            FileOptions.DeleteOnClose
        );
        write(copy);
        return FolderStore.Describe(new FileInfo(copy.Name), name);
    }
}
