using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// A local Azurite on loopback. It keeps its data, its key, and its ports when they are free, from one start to the
/// next.
/// </summary>
internal sealed class Azurite(Process process, IDisposable folderLock, string connection) : IAsyncDisposable
{
    /// <summary>Azurite files its data under the account's name, so that stays its usual one.</summary>
    public const string Account = "devstoreaccount1";

    // Azurite saves its data and exits when its input closes, which happens however this process ends.
    // It ignores Ctrl-C and SIGTERM, which a whole process group gets, so that the workflow can stop first.
    // Whatever the account's key, it takes delegation URLs that are signed with a constant from its sources. So that
    // constant is replaced.
    private const string Launcher = """
        process.umask(0o077);
        const constants = require(require("path").join(process.argv[1], "../blob/utils/constants"));
        constants.USERDELEGATIONKEY_BASIC_KEY = require("crypto").randomBytes(64).toString("base64");
        const once = process.once.bind(process);
        process.on("SIGINT", () => {}).on("SIGTERM", () => {});
        process.once = (name, handler) => name === "SIGINT" ? process : once(name === "SIGTERM" ? "stop" : name, handler);
        process.stdout.on("error", () => {});
        process.stderr.on("error", () => {});
        process.stdin.on("end", () => { process.emit("stop"); setTimeout(() => process.exit(), 8000).unref(); }).resume();
        require(process.argv[1]);
        """;

    private static readonly string[] Services = ["blob", "queue", "table"];

    public string ConnectionString => connection;

    /// <summary>Its command line, which every user of the machine can read.</summary>
    public IEnumerable<string> Arguments => process.StartInfo.ArgumentList;

    public static async Task<Azurite> StartAsync(DataFolder folder, Action<string> say, CancellationToken token)
    {
        var node = AzuriteInstaller.Tool("node");
        var script = await AzuriteInstaller.EnsureAsync(say, token);
        var folderLock = folder.Lock();
        var key = folder.StorageKey();
        var ports = await ChoosePortsAsync(folder.Ports, token);
        var connection = ConnectionTo(ports, key);
        folder.WriteEndpoints(ports, connection);
        string[] arguments =
        [
            "-e",
            Launcher,
            script,
            "--silent",
            "--skipApiVersionCheck",
            "--disableTelemetry",
            "--location",
            Path.GetFullPath(folder.Path),
            .. Services
                .Zip(ports)
                .SelectMany(service =>
                    (string[])[$"--{service.First}Host", "127.0.0.1", $"--{service.First}Port", $"{service.Second}"]
                ),
        ];
        var process = Process.Start(
            new ProcessStartInfo(node, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,

                // Every user can read a process's arguments, but only its own can read its environment.
                Environment = { ["AZURITE_ACCOUNTS"] = $"{Account}:{key}" },
            }
        )!;
        var azurite = new Azurite(process, folderLock, connection);
        var errors = process.StandardError.ReadToEndAsync(CancellationToken.None);
        try
        {
            if (!await azurite.AllSayAsync("successfully listening", token))
            {
                throw new IOException($"Azurite did not start: {(await errors).Trim()}");
            }

            return azurite;
        }
        catch
        {
            await azurite.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        process.StandardInput.Close();

        // Once its data are saved, it would still wait for any connection that a stopped poller has left open.
        Task saving = AllSayAsync("successfully closed", CancellationToken.None);
        await saving.WaitAsync(TimeSpan.FromSeconds(12)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
        folderLock.Dispose();
    }

    private static string ConnectionTo(int[] ports, string key)
    {
        var endpoints = Services.Zip(ports, (service, port) =>
            $"{char.ToUpperInvariant(service[0])}{service[1..]}Endpoint=http://127.0.0.1:{port}/{Account};"
        );
        return $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={key};{string.Concat(endpoints)}";
    }

    /// <summary>Reads the output until each service has said this. False when Azurite ends first.</summary>
    private async Task<bool> AllSayAsync(string words, CancellationToken token)
    {
        var services = 0;
        while (services < Services.Length && await process.StandardOutput.ReadLineAsync(token) is { } line)
        {
            services += line.Contains(words, StringComparison.Ordinal) ? 1 : 0;
        }

        return services == Services.Length;
    }

    private static async Task<int[]> ChoosePortsAsync(int[]? last, CancellationToken token)
    {
        // After a crash, the last Azurite may still be saving this very folder.
        for (var tries = 0; last is not null && tries < 90; tries++)
        {
            if (TryBind(last) is { } ports)
            {
                return ports;
            }

            await Task.Delay(100, token);
        }

        return TryBind([0, 0, 0]) ?? throw new IOException("there is no free port on this machine.");
    }

    private static int[]? TryBind(int[] ports)
    {
        var listeners = Array.ConvertAll(ports, port => new TcpListener(IPAddress.Loopback, port));
        try
        {
            Array.ForEach(listeners, listener => listener.Start());
            return Array.ConvertAll(listeners, listener => ((IPEndPoint)listener.LocalEndpoint).Port);
        }
        catch (SocketException)
        {
            return null;
        }
        finally
        {
            Array.ForEach(listeners, listener => listener.Dispose());
        }
    }
}
