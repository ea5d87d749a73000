using System.Collections.Concurrent;
using System.Threading.Channels;
using Grpc.Core;
using SmartFunctions.StandInHost.Protocol;

namespace SmartFunctions.StandInHost;

/// <summary>The host's end of the worker's one gRPC stream, as requests with answers.</summary>
internal sealed class Worker : FunctionRpc.FunctionRpcBase
{
    private const int WarningLevel = 3;

    private readonly Channel<Envelope> requests = Channel.CreateUnbounded<Envelope>();
    private readonly ConcurrentDictionary<string, TaskCompletionSource<Envelope>> pending = new();

    /// <summary>
    /// Initialises the worker and loads its functions. Returns them, and the address of its own HTTP server.
    /// </summary>
    public async Task<(Definition[] Functions, Uri Http)> LoadAsync(string appFolder)
    {
        var init = await AskAsync(
            nameof(Init),
            new()
            {
                Init = new()
                {
                    HostVersion = "4.0",
                    AppFolder = appFolder,
                    WorkerFolder = appFolder,
                },
            }
        );
        var functions = (await AskAsync(nameof(Listing), new() { List = new() { AppFolder = appFolder } }))
            .Listed
            .Functions;
        foreach (var function in functions)
        {
            function.Bindings.Clear();
            function.Bindings.Add(
                Definitions
                    .Of(function)
                    .ToDictionary(
                        binding => binding.Name,
                        binding => new Binding { Type = binding.Type, Direction = binding.Direction == "In" ? 0 : 1 }
                    )
            );
            Check((
                    await AskAsync(
                        function.Id,
                        new()
                        {
                            Load = new() { FunctionId = function.Id, Function = function },
                        }
                    )
                ).Loaded.Verdict);
        }

        return ([.. functions], new Uri(init.Initialised.Capabilities["HttpUri"]));
    }

    public async Task<Datum?> InvokeAsync(Invocation invocation)
    {
        var result = (await AskAsync(invocation.Id, new() { Invocation = invocation })).Invoked;
        Check(result.Verdict);
        return result.Returned;
    }

    public override Task EventStream(
        IAsyncStreamReader<Envelope> requestStream,
        IServerStreamWriter<Envelope> responseStream,
        ServerCallContext context
    ) => Task.WhenAny(SendAsync(responseStream, context.CancellationToken), ReceiveAsync(requestStream));

    // The Durable extension parses a worker's failure out of this exact form.
    private static void Check(Verdict verdict)
    {
        if (!verdict.Succeeded)
        {
            throw new InvalidOperationException(
                $"Result: Failure\nException: {verdict.Fault?.Message}\nStack: {verdict.Fault?.Stack}"
            );
        }
    }

    private Task<Envelope> AskAsync(string key, Envelope request)
    {
        var answer = pending[key] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        requests.Writer.TryWrite(request);
        return answer.Task;
    }

    private async Task SendAsync(IServerStreamWriter<Envelope> stream, CancellationToken token)
    {
        while (true)
        {
            await stream.WriteAsync(await requests.Reader.ReadAsync(token), token);
        }
    }

    private async Task ReceiveAsync(IAsyncStreamReader<Envelope> stream)
    {
        while (await stream.MoveNext())
        {
            var message = stream.Current;
            var key =
                message.Initialised is not null ? nameof(Init)
                : message.Listed is not null ? nameof(Listing)
                : message.Loaded?.FunctionId ?? message.Invoked?.Id;
            if (key is not null && pending.TryRemove(key, out var answer))
            {
                answer.SetResult(message);
            }
            else if (message.Log is { Level: >= WarningLevel } entry)
            {
                await Console.Error.WriteLineAsync(entry.Message);
            }
        }
    }
}
