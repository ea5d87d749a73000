using SmartFunctions.Experiments.Protocol;

namespace SmartFunctions.Cli.Hosting;

/// <summary>A server that a command has started.</summary>
/// <param name="Server">The server.</param>
/// <param name="Folder">Its data folder, which is made only when something needs it.</param>
/// <param name="MadeKey">Its key, if it made that itself. One that the user gave is never shown.</param>
internal sealed record Serving(Server Server, Lazy<DataFolder> Folder, string? MadeKey)
{
    private string Page => $"{Server.Address}{Names.Prefix}/{Names.PagePath}";

    /// <summary>The address that opens the pages.</summary>
    public string Pages() => MadeKey is null ? $"{Server.Address}" : $"{Page}?code={MadeKey}";

    /// <summary>The address that opens one experiment's page.</summary>
    public string PageOf(string experiment) =>
        $"{Page}?experiment={experiment}{(MadeKey is null ? "" : $"&code={MadeKey}")}";
}
