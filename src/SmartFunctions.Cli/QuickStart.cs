using System.Runtime;

namespace SmartFunctions.Cli;

/// <summary>
/// A small command spends most of its time compiling. With a record of the last run's methods, the runtime compiles
/// them ahead on another core. Each process records under a name of its own and then renames, because the runtime does
/// not guard the file against a second writer.
/// </summary>
internal sealed class QuickStart : IDisposable
{
    private static readonly string[] Commands = ["init", "inspect", "stage", "status", "active", "results", "replay"];

    private readonly string shared;
    private readonly string own = Path.Join(UserHome.Folder, $"{Guid.NewGuid():N}.profile");

    private QuickStart(string command)
    {
        // The JSON serialiser would otherwise generate and compile code for each of hundreds of properties.
        AppContext.SetSwitch("System.Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported", false);
        shared = Path.Join(UserHome.Folder, $"{command}.profile");
        IfPossible(() =>
        {
            ProfileOptimization.SetProfileRoot(Directory.CreateDirectory(UserHome.Folder).FullName);
            IfPossible(() => File.Copy(shared, own));
            ProfileOptimization.StartProfile(Path.GetFileName(own));
            File.Delete(own);
        });
    }

    /// <summary>Null for a command that is rare, or that runs for long.</summary>
    public static QuickStart? For(string[] arguments) =>
        arguments is [var command, _, ..] && Commands.Contains(command) ? new(command) : null;

    public void Dispose() =>
        IfPossible(() =>
        {
            ProfileOptimization.StartProfile(null);
            File.Move(own, shared, overwrite: true);
        });

    private static void IfPossible(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Without a profile the command is only slower.
        }
    }
}
