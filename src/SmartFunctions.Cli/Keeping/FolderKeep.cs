using SmartFunctions.Core;
using SmartFunctions.Experiments.Keeping;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Cli.Keeping;

/// <summary>An experiment's files in a local folder. A copy is made beside it, and then takes its name.</summary>
internal sealed class FolderKeep(string path) : IKeep
{
    public string Name => path;

    public Task<Verification> VerifyAsync(FileSink? sink = null) =>
        Verification.RunAsync(new GuardedFolder(path), path, sink);

    public async Task FillAsync(Func<FileSink, Task> fill)
    {
        var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (File.Exists(folder) || (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any()))
        {
            throw new InputException($"{path} exists, and is never overwritten. Choose a new or empty folder.");
        }

        var temporary = new FolderStore($"{folder}.{Guid.NewGuid():N}.tmp");
        try
        {
            await fill((file, bytes) => temporary.WriteAsync(file, bytes));
            if (Directory.Exists(folder))
            {
                Directory.Delete(folder, recursive: false);
            }

            Directory.Move(temporary.Root, folder);
        }
        finally
        {
            await temporary.DeleteFolderAsync("");
        }
    }
}
