using System.Diagnostics;

namespace SmartFunctions.Cli.Hosting;

/// <summary>Finds Node, and installs the pinned Azurite once for this user.</summary>
internal static class AzuriteInstaller
{
    /// <summary>The last release that runs on Node 20.</summary>
    private const string Version = "3.35.0";

    public static string Folder => Path.Join(UserHome.Folder, $"azurite-{Version}");

    public static string Tool(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .SelectMany(folder =>
                OperatingSystem.IsWindows()
                    ? [Path.Join(folder, $"{name}.exe"), Path.Join(folder, $"{name}.cmd")]
                    : (string[])[Path.Join(folder, name)]
            )
            .FirstOrDefault(File.Exists)
        ?? throw new IOException(
            $"Node.js is missing: '{name}' is not on the PATH, and the local storage emulator runs on it. Install Node.js 20 or later, or give --connection-string. "
                + "Folder experiments ('smart init', 'smart stage', 'smart replay') need no Node."
        );

    /// <summary>Returns Azurite's main script.</summary>
    public static async Task<string> EnsureAsync(Action<string> say, CancellationToken token)
    {
        var script = Path.Join(Folder, "node_modules", "azurite", "dist", "src", "azurite.js");
        if (!File.Exists(script))
        {
            say(
                $"Installing Azurite {Version}, the local storage emulator, into {Folder}. This happens once, and takes about a minute."
            );
            await InstallAsync(Tool("npm"), Folder, token);
        }

        return script;
    }

    /// <summary>
    /// Installs beside the folder and renames, so that an interrupted install is never taken for a whole one.
    /// </summary>
    private static async Task InstallAsync(string npm, string folder, CancellationToken token)
    {
        var staging = Directory.CreateDirectory($"{folder}.{Guid.NewGuid():N}").FullName;
        try
        {
            string[] arguments =
            [
                "install",
                $"azurite@{Version}",
                "--prefix",
                staging,
                "--ignore-scripts",
                "--no-audit",
                "--no-fund",
                "--no-update-notifier",
                "--loglevel",
                "error",
            ];
            using var process = Process.Start(
                new ProcessStartInfo(npm, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            await using var stop = token.Register(() => process.Kill(entireProcessTree: true));
            var output = await Task.WhenAll(
                process.StandardOutput.ReadToEndAsync(CancellationToken.None),
                process.StandardError.ReadToEndAsync(CancellationToken.None)
            );
            await process.WaitForExitAsync(token);
            Directory.Move(
                process.ExitCode == 0
                    ? staging
                    : throw new IOException($"npm could not install Azurite: {output[1].Trim()}"),
                folder
            );
        }
        catch (IOException) when (Directory.Exists(Path.Join(folder, "node_modules", "azurite")))
        {
            // Another process finished the same install first.
        }
        finally
        {
            if (Directory.Exists(staging))
            {
                Directory.Delete(staging, recursive: true);
            }
        }
    }
}
