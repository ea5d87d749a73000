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
                    async serving =>
                    {
                        terminal.Print(serving.Pages());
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
                    async serving =>
                    {
                        await new DemoCollector(serving, terminal, count, parsed.GetValue(seed)).RunAsync(token);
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
        private const string ConnectionVariable = "SMART_CONNECTION_STRING";
        private const string AnonymousVariable = "SMART_ALLOW_ANONYMOUS";

        private readonly Option<int> port = new("--port")
        {
            Description = "Port to listen on; 0 takes a free one",
            DefaultValueFactory = _ => usualPort,
        };
        private readonly Option<string> address = new("--host")
        {
            Description = "IP address to listen on. Any but loopback needs --api-key",
            DefaultValueFactory = _ => "127.0.0.1",
        };
        private readonly Option<string> key = new("--api-key")
        {
            Description =
                $"Key to use instead of the one in the data folder. {Api.KeyVariable} keeps it from other users",
        };
        private readonly Option<bool> anonymous = new("--allow-anonymous")
        {
            Description = $"Let every user of this machine in without a key (or set {AnonymousVariable}=true)",
        };
        private readonly Option<string> connection = new("--connection-string")
        {
            Description =
                $"Storage account to use instead of a local Azurite. {ConnectionVariable} keeps it from other users",
        };
        private readonly Option<string> data = new("--data")
        {
            Description = "Folder for the server's keys and the local Azurite's data",
            DefaultValueFactory = _ => ".smart",
        };
        private readonly Option<bool> verbose = new("--verbose") { Description = "Log every step of a stage" };

        public IEnumerable<Symbol> Symbols => [port, address, key, anonymous, connection, data, verbose];

        public async Task RunAsync(
            ParseResult parsed,
            Terminal terminal,
            bool quiet,
            Func<Serving, Task> work,
            CancellationToken token
        )
        {
            var options = OptionsOf(parsed, quiet) with { Clock = terminal.Clock };
            AccessGuard.Check(options);
            var folder = new Lazy<DataFolder>(() => DataFolder.Open(parsed.GetRequiredValue(data)));
            var madeKey = IsAnonymous(parsed, options) || options.ApiKey is not null ? null : folder.Value.ApiKey();
            if (madeKey is not null)
            {
                options = options with { ApiKey = madeKey, CommandKey = Secrets.NewServerKey() };
            }

            var account = Given(parsed.GetValue(connection), ConnectionVariable);
            await using var azurite = account is null
                ? await Azurite.StartAsync(folder.Value, terminal.Say, token)
                : null;
            if (azurite is not null && !quiet)
            {
                terminal.Say(
                    $"The data are kept in {folder.Value.Path}. "
                        + $"Collectors that drop files there find the way in {folder.Value.ConnectionPath}."
                );
            }

            if (madeKey is not null && !quiet)
            {
                terminal.Say(
                    $"Your own smart commands need no key. Other programs find it in {folder.Value.ApiKeyPath}."
                );
            }

            await using var server = await Server.StartAsync(
                account ?? azurite!.ConnectionString,
                options,
                terminal.Say
            );
            using var announced = Announce(new(options.Address, server.Address.Port), options.CommandKey, terminal);
            await work(new Serving(server, folder, madeKey));
        }

        private static string? Given(string? flag, string variable) =>
            (flag ?? Environment.GetEnvironmentVariable(variable)) is { Length: > 0 } text ? text : null;

        private static OwnServer? Announce(IPEndPoint endpoint, string? key, Terminal terminal)
        {
            try
            {
                return key is null ? null : OwnServer.Announce(endpoint, key);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                terminal.Say($"Your commands cannot find this server, and need {Api.KeyVariable}: {error.Message}");
                return null;
            }
        }

        /// <summary>A key that was given is never dropped in silence.</summary>
        private bool IsAnonymous(ParseResult parsed, ServerOptions options) =>
            parsed.GetValue(anonymous) && options.ApiKey is not null
                ? throw new InputException($"--allow-anonymous contradicts the key in --api-key or {Api.KeyVariable}.")
                : parsed.GetValue(anonymous)
                    || (bool.TryParse(Environment.GetEnvironmentVariable(AnonymousVariable), out var isSet) && isSet);

        private ServerOptions OptionsOf(ParseResult parsed, bool quiet)
        {
            var host = parsed.GetRequiredValue(address);
            return new ServerOptions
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
        }
    }
}
