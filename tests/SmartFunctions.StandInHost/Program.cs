// Stands in for the Azure Functions host: it runs a published app, unchanged, from the real WebJobs trigger extensions
// and the app's host.json. Arguments: the app's folder, and the function key. It prints its address when it is ready,
// and ends with its worker when its input closes.
using System.Diagnostics;
using System.Net;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Host.Config;
using SmartFunctions.StandInHost;

var appFolder = args[0];
var worker = new Worker();
var hostJson = new ConfigurationBuilder().AddJsonFile(Path.Join(appFolder, "host.json")).Build();
Environment.SetEnvironmentVariable("FUNCTIONS_WORKER_RUNTIME", "dotnet-isolated");
Environment.SetEnvironmentVariable("FUNCTIONS_APPLICATION_DIRECTORY", appFolder);
Environment.SetEnvironmentVariable("WEBSITE_HOSTNAME", "127.0.0.1");

await using var rpc = Server(HttpProtocols.Http2, services =>
    services.AddSingleton(worker).AddGrpc(grpc => grpc.MaxReceiveMessageSize = null)
);
rpc.MapGrpcService<Worker>();
await rpc.StartAsync();

string[] options =
[
    "--functions-uri",
    rpc.Urls.Single(),
    "--functions-worker-id",
    "worker",
    "--functions-request-id",
    "start",
    "--functions-grpc-max-message-length",
    "134217728",
];
using var process = Process.Start(
    new ProcessStartInfo("dotnet", [Path.Join(appFolder, "SmartFunctions.App.dll"), .. options])
    {
        RedirectStandardOutput = true,
    }
)!;
try
{
    process.OutputDataReceived += (_, line) => Console.Error.WriteLine(line.Data);
    process.BeginOutputReadLine();
    var (functions, workerAddress) = await worker.LoadAsync(appFolder).WaitAsync(TimeSpan.FromMinutes(1));
    string[] faults =
    [
        .. StartupRules.Faults(
            Array.ConvertAll(functions, function => (function.Name, Definitions.Of(function))),
            hostJson,
            Environment.GetEnvironmentVariable
        ),
    ];
    if (faults.Length > 0)
    {
        await Console.Error.WriteLineAsync(string.Join('\n', faults));
        Environment.ExitCode = 1;
        return;
    }

    using var door = new FrontDoor(args[1]);
    using var jobs = new HostBuilder()
        .ConfigureAppConfiguration(settings =>
            settings
                .AddInMemoryCollection(
                    hostJson.AsEnumerable().ToDictionary(entry => $"AzureWebJobs:{entry.Key}", entry => entry.Value)
                )
                .AddEnvironmentVariables()
        )
        .ConfigureLogging(logging =>
            logging
                .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
                .SetMinimumLevel(LogLevel.Error)
        )
        .ConfigureWebJobs(host =>
            Microsoft.Azure.WebJobs.Extensions.DurableTask.DurableTaskJobHostConfigurationExtensions.AddDurableTask(
                host.AddAzureStorageCoreServices().AddAzureStorageBlobs().AddAzureStorageQueues().AddTimers()
            )
        )
        .ConfigureServices(services =>
            services.AddSingleton<ITypeLocator>(new Proxies(worker, functions)).AddSingleton<IWebHookProvider>(door)
        )
        .Build();
    await jobs.StartAsync();

    await using var web = Server(HttpProtocols.Http1, _ => { });
    door.Map(
        web,
        hostJson["extensions:http:routePrefix"] ?? "api",
        functions,
        workerAddress,
        jobs.Services.GetRequiredService<IJobHost>()
    );
    await web.StartAsync();
    Console.WriteLine(web.Urls.Single());
    await Task.WhenAny(Task.Run(Console.In.ReadToEnd), process.WaitForExitAsync());

    // An orderly stop would wait for storage, which may be gone.
    process.Kill();
    Environment.Exit(0);
}
finally
{
    process.Kill();
}

static WebApplication Server(HttpProtocols protocols, Action<IServiceCollection> configure)
{
    var builder = WebApplication.CreateSlimBuilder();
    builder.Logging.ClearProviders();
    builder.WebHost.ConfigureKestrel(kestrel =>
        kestrel.Listen(IPAddress.Loopback, 0, listener => listener.Protocols = protocols)
    );
    configure(builder.Services);
    return builder.Build();
}
