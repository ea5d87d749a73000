using System.Net;
using Azure.Storage.Blobs;
using Azure.Storage.Queues;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Workflow;
using SmartFunctions.Workflow.Http;
using SmartFunctions.Workflow.Triggers;

namespace SmartFunctions.Cli.Hosting;

/// <summary>How <c>smart serve</c> runs.</summary>
internal sealed record ServerOptions
{
    public IPAddress Address { get; init; } = IPAddress.Loopback;

    public int Port { get; init; }

    /// <summary>Null allows anonymous calls.</summary>
    public string? ApiKey { get; init; }

    /// <summary>
    /// A second key, which lasts for this run, and which the user's commands find through <see cref="OwnServer"/>.
    /// </summary>
    public string? CommandKey { get; init; }

    public LogLevel Log { get; init; } = LogLevel.Warning;

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public TimeSpan SweepEvery { get; init; } = TimeSpan.FromSeconds(15);

    public WorkflowOptions Workflow { get; init; } =
        WorkflowOptions.From(new ConfigurationBuilder().AddEnvironmentVariables().Build());

    public BlobClientOptions Blobs { get; init; } = new();

    /// <summary>
    /// What lies between an event and its orchestration. It is the identity, unless a test is to lose or double events.
    /// </summary>
    public Func<Wake, Wake> Events { get; init; } = wake => wake;
}

/// <summary>
/// The workflow, its triggers and its API in one process, with the same orchestrator, activities and handlers as the
/// Functions app.
/// </summary>
internal sealed class Server(WebApplication app, Engine engine) : IAsyncDisposable
{
    public Uri Address => new(app.Urls.First());

    public ExperimentStorage Storage => app.Services.GetRequiredService<ExperimentStorage>();

    public Engine Engine => engine;

    public static async Task<Server> StartAsync(string connection, ServerOptions options, Action<string> log)
    {
        AccessGuard.Check(options);
        var (blobs, queues) = Connect(connection, options.Blobs);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(options.Address, options.Port));
        builder
            .Logging.AddProvider(new LineLogger(log, options.Clock))
            .SetMinimumLevel(LogLevel.None)
            .AddFilter(nameof(SmartFunctions), options.Log);
        builder
            .Services.AddMetrics()
            .AddWorkflow(blobs, queues, options.Workflow, options.Clock)
            .AddSingleton<IHostLifetime, CallerLifetime>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(3))
            .AddSingleton(services => new Engine(connection, services))
            .AddHostedService(services => ActivatorUtilities.CreateInstance<Pollers>(services, options));

        var app = builder.Build();
        var server = new Server(app, app.Services.GetRequiredService<Engine>());
        app.Use((http, next) => AccessGuard.InvokeAsync(options, http, next));
        app.Run(http =>
        {
            if (http.Request.Path == "/")
            {
                http.Response.Redirect($"/{Names.Prefix}/{Names.PagePath}{http.Request.QueryString}");
                return Task.CompletedTask;
            }

            var call = new ApiCall(
                http,
                app.Services,
                options.Events(server.Engine.WakeAsync),
                server.Engine.StartDownloadAsync
            );
            call.Caller = http.Features.Get<Caller>();
            return call.RouteAsync();
        });

        try
        {
            await server.Storage.CreateContainersAsync();
            await server.Engine.StartAsync();
            await app.StartAsync();
            await server.Storage.AllowPagesAsync(
                server.Address.GetLeftPart(UriPartial.Authority),
                $"http://localhost:{server.Address.Port}"
            );
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await app.StopAsync();
        await engine.StopAsync();
        await app.DisposeAsync();
    }

    /// <summary>The library's own message may repeat a part of the string, which holds a key.</summary>
    private static (BlobServiceClient, QueueServiceClient) Connect(string connection, BlobClientOptions options)
    {
        try
        {
            return (new(connection, options), new(connection));
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new InputException(
                "the storage connection string cannot be read. It needs AccountName=…;AccountKey=…, or a signature, "
                    + "and must reach blobs, queues and tables.",
                error
            );
        }
    }

    /// <summary>Leaves Ctrl-C to the command, which must stop the server before the storage under it.</summary>
    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
