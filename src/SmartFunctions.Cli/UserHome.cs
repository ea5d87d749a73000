namespace SmartFunctions.Cli;

/// <summary>
/// The folder for what <c>smart</c> can always make again: Azurite, the start-up profile, and the list of running
/// servers.
/// </summary>
internal static class UserHome
{
    public static string Folder =>
        Path.GetFullPath(
            Environment.GetEnvironmentVariable("SMART_HOME") is { Length: > 0 } given
                ? given
                : Path.Join(
                    Environment.GetFolderPath(
                        Environment.SpecialFolder.LocalApplicationData,
                        Environment.SpecialFolderOption.DoNotVerify
                    ),
                    "smart"
                )
        );
}
