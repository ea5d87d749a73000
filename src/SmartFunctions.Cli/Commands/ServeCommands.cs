using System.CommandLine;
using System.Net;
using Microsoft.Extensions.Logging;
using SmartFunctions.Cli.Demo;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>serve</c> and <c>demo</c>.</summary>
internal static class ServeCommands
{
    private const string ConnectionVariable = "SMART_CONNECTION_STRING";

    public static Command Serve(Terminal terminal)
    {
        var host = new HostFlags(usualPort: 7071);
        return Verb.Create(
            "serve",
            "Run the durable workflow, the HTTP API and the pages on this machine.",
            "smart serve --port 7071",
            [.. host.Symbols],
            (parsed, token) =>
                host.RunAsync(
                    parsed,
                    terminal,
                    quiet: false,
                    async server =>
                    {
                        terminal.Print(server.Address.ToString());
                        terminal.Say(
                            "Next: open that address in a browser. It has sample data to try. Ctrl-C stops the server."
                        );
                        await WaitAsync(token);
                    },
                    token
                )
        );
    }

    public static Command Demo(Terminal terminal)
    {
        var host = new HostFlags(usualPort: 0);
        var seed = Verb.Seed();
        var units = new Option<int>("--units")
        {
            Description = "Number of simulated units",
            DefaultValueFactory = _ => 50_000,
        };
        var keep = new Option<bool>("--keep-serving") { Description = "Keep the pages up afterwards, until Ctrl-C" };
        return Verb.Create(
            "demo",
            "Serve, while a simulated collector carries an experiment to its end.",
            "smart demo --keep-serving",
            [units, seed, keep, .. host.Symbols],
            (parsed, token) =>
            {
                var count = parsed.GetValue(units) is >= 100 and <= 10_000_000 and var given
                    ? given
                    : throw new InputException("--units must be from 100 to 10,000,000.");
                return host.RunAsync(
                    parsed,
                    terminal,
                    quiet: true,
                    async server =>
                    {
                        await new DemoCollector(server, terminal, count, parsed.GetValue(seed)).RunAsync(
                            Path.Join(host.DataFolder(parsed), "demo-report.html"),
                            token
                        );
                        await (parsed.GetValue(keep) ? WaitAsync(token) : Task.CompletedTask);
                    },
                    token
                );
            }
        );
    }

    private static async Task WaitAsync(CancellationToken stop) =>
        await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private sealed class HostFlags(int usualPort)
    {
        private readonly Option<int> port = new("--port")
        {
            Description = "Port to listen on; 0 takes a free one",
            DefaultValueFactory = _ => usualPort,
        };
        private readonly Option<string> address = new("--host")
        {
            Description = "IP address to listen on. Any but loopback needs an API key",
            DefaultValueFactory = _ => "127.0.0.1",
        };
        private readonly Option<string> key = new("--api-key")
        {
            Description = $"Key that every request must carry (or set {Api.KeyVariable})",
        };
        private readonly Option<string> connection = new("--connection-string")
        {
            Description = $"Storage account to use instead of a local Azurite (or set {ConnectionVariable})",
        };
        private readonly Option<string> data = new("--data")
        {
            Description = "Folder in which the local Azurite keeps its data",
            DefaultValueFactory = _ => ".smart",
        };
        private readonly Option<bool> verbose = new("--verbose") { Description = "Log every step of a stage" };

        public IEnumerable<Symbol> Symbols => [port, address, key, connection, data, verbose];

        public string DataFolder(ParseResult parsed) => parsed.GetRequiredValue(data);

        public async Task RunAsync(
            ParseResult parsed,
            Terminal terminal,
            bool quiet,
            Func<Server, Task> work,
            CancellationToken token
        )
        {
            static string? Given(string? flag, string variable) =>
                (flag ?? Environment.GetEnvironmentVariable(variable)) is { Length: > 0 } text ? text : null;
            var host = parsed.GetRequiredValue(address);
            var options = new ServerOptions
            {
                Address =
                    host == "localhost" ? IPAddress.Loopback
                    : IPAddress.TryParse(host, out var ip) ? ip
                    : throw new InputException($"--host must be an IP address, not '{host}'."),
                Port = parsed.GetValue(port) is >= 0 and <= IPEndPoint.MaxPort and var number
                    ? number
                    : throw new InputException("--port must be from 0 to 65535."),
                ApiKey = Given(parsed.GetValue(key), Api.KeyVariable),
                Log =
                    parsed.GetValue(verbose) ? LogLevel.Debug
                    : quiet ? LogLevel.Warning
                    : LogLevel.Information,
            };
            AccessGuard.Check(options);
            var account = Given(parsed.GetValue(connection), ConnectionVariable);
            await using var azurite = account is null
                ? await Azurite.StartAsync(DataFolder(parsed), terminal.Say, token)
                : null;
            if (azurite is not null && !quiet)
            {
                var file = Path.Join(DataFolder(parsed), "connection-string.txt");
                await File.WriteAllTextAsync(file, azurite.ConnectionString + "\n", token);
                terminal.Say(
                    $"The data are kept in {DataFolder(parsed)}. Collectors that drop files there find the way in {file}."
                );
            }

            await using var server = await Server.StartAsync(
                account ?? azurite!.ConnectionString,
                options,
                terminal.Say
            );
            await work(server);
        }
    }
}
