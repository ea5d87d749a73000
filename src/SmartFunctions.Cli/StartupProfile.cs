using System.Runtime;

namespace SmartFunctions.Cli;

/// <summary>
/// A small command spends most of its time compiling. With a record of the last run's methods, the runtime compiles them
/// ahead on another core. Each process records under a name of its own and then renames, because the runtime does not
/// guard the file against a second writer.
/// </summary>
internal sealed class StartupProfile : IDisposable
{
    private readonly string shared;
    private readonly string own = Path.Join(UserHome.Folder, $"{Guid.NewGuid():N}.profile");

    public StartupProfile(string command)
    {
        shared = Path.Join(UserHome.Folder, $"{command}.profile");
        IfPossible(() =>
        {
            ProfileOptimization.SetProfileRoot(Directory.CreateDirectory(UserHome.Folder).FullName);
            IfPossible(() => File.Copy(shared, own));
            ProfileOptimization.StartProfile(Path.GetFileName(own));
            File.Delete(own);
        });
    }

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
