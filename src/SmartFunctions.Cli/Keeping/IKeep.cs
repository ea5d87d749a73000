using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Experiments.Keeping;

namespace SmartFunctions.Cli.Keeping;

/// <summary>A place that keeps an experiment's files, or is to: a folder, a zip file or a URL.</summary>
internal interface IKeep
{
    static IKeep At(string place, Terminal terminal) =>
        Addresses.UrlOf(place) is { } url ? new ServerKeep(new Api(url), terminal)
        : Path.GetExtension(place).Equals(".zip", StringComparison.OrdinalIgnoreCase) && !Directory.Exists(place)
            ? new ZipKeep(place)
        : new FolderKeep(place);

    /// <summary>The place as messages show it, without any key.</summary>
    string Name { get; }

    /// <summary>Checks every file, and hands the sound ones to the sink.</summary>
    Task<Verification> VerifyAsync(FileSink? sink = null);

    /// <summary>
    /// Takes the files that a task hands over, unless something is there already. When the task fails, nothing is left.
    /// </summary>
    Task FillAsync(Func<FileSink, Task> fill);
}
