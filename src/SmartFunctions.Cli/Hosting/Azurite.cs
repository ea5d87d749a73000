using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// A local Azurite on loopback. It keeps its data, and its ports when they are free, from one start to the next.
/// </summary>
internal sealed class Azurite(Process process, IDisposable folderLock, int[] ports) : IAsyncDisposable
{
    // Azurite's published development key, which is no secret.
    private const string Account = "devstoreaccount1",
        Key = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

    // Azurite saves its data and exits when its input closes, which happens however this process ends.
    // It ignores Ctrl-C, so that the workflow can stop first.
    private const string Launcher = """
        const once = process.once.bind(process);
        process.on("SIGINT", () => {}).once = (name, handler) => name === "SIGINT" ? process : once(name, handler);
        process.stdout.on("error", () => {});
        process.stderr.on("error", () => {});
        process.stdin.on("end", () => { process.emit("SIGTERM"); setTimeout(() => process.exit(), 8000).unref(); }).resume();
        require(process.argv[1]);
        """;

    private static readonly string[] Services = ["blob", "queue", "table"];

    public string ConnectionString =>
        $"DefaultEndpointsProtocol=http;AccountName={Account};AccountKey={Key};{string.Concat(Services.Zip(ports, (service, port) => $"{char.ToUpperInvariant(service[0])}{service[1..]}Endpoint=http://127.0.0.1:{port}/{Account};"))}";

    public static async Task<Azurite> StartAsync(string folder, Action<string> say, CancellationToken token)
    {
        var node = AzuriteInstaller.Tool("node");
        var script = await AzuriteInstaller.EnsureAsync(say, token);
        var store = new FolderStore(Directory.CreateDirectory(folder).FullName);
        var folderLock = store.Lock();
        var ports = await ChoosePortsAsync(await store.TryReadJsonAsync<int[]>("ports.json"), token);
        await store.WriteAsync("ports.json", Json.Write(ports));
        string[] arguments =
        [
            "-e",
            Launcher,
            script,
            "--silent",
            "--skipApiVersionCheck",
            "--disableTelemetry",
            "--location",
            Path.GetFullPath(folder),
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
            }
        )!;
        var azurite = new Azurite(process, folderLock, ports);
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
            if (TryBind(last) is not null)
            {
                return last;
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
