using System.Text;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Protocol;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Cli.Targets;

/// <summary>
/// Tries each link of a deployment in turn. A link that fails is bridged, so that the others are still tried.
/// </summary>
internal sealed class DeploymentCheck(Uri url, Terminal terminal, TimeSpan patience)
{
    /// <summary>The sweep runs every five minutes, which three times the usual patience covers.</summary>
    private const int TimerPatience = 3;

    private const string Settings = """{"noise": "gaussian", "null": {"mean": 0, "sd": 1}, "close": "manual"}""";

    private static readonly Link Http = new(
        "HTTP API",
        "Check the URL and SMART_API_KEY, and that the app's identity has its storage roles. New roles take minutes."
    );
    private static readonly Link Storage = new(
        "upload URL",
        "Let this machine reach the storage account, and give the app's identity Storage Blob Data Owner."
    );
    private static readonly Link Blob = new(
        "blob trigger",
        "Subscribe Event Grid with 'azd hooks run postdeploy', and see that the function BlobArrived is enabled."
    );
    private static readonly Link Workflow = new(
        "orchestration",
        "Give the app's identity the queue and table roles, and read the logs of Inspect and RunStep."
    );
    private static readonly Link Queue = new(
        "queue trigger",
        "Enable the function CloseRequested, check the queue role, and look in close-requests-poison."
    );
    private static readonly Link Timer = new(
        "timer",
        "Enable the function Sweep, and check SMART_SWEEP_SCHEDULE. A slower schedule needs a longer --timeout."
    );
    private static readonly Link CleanUp = new(
        "clean-up",
        "The experiment goes once the orchestration runs again, or with 'smart delete'."
    );

    private readonly Api api = new(url);
    private readonly List<string> failed = [];

    public async Task RunAsync(CancellationToken token)
    {
        terminal.Say($"Checking with {api.Name}.");
        if (await TryAsync(Http, () => api.CallAsync<Manifest>(HttpMethod.Put, "", new StringContent(Settings))))
        {
            try
            {
                await CarryAsync(token);
            }
            finally
            {
                await TryAsync(CleanUp, async () =>
                    await new RemoteTarget(url, terminal)
                        .CorrectAsync(new Deletion())
                        .WaitAsync(patience, CancellationToken.None)
                );
            }
        }

        terminal.Say(
            failed.Count == 0
                ? "Every link works. Next: 'smart init' on a URL of this app."
                : throw new IOException($"these links fail: {string.Join(", ", failed)}.")
        );
    }

    /// <summary>One unit has no value, which keeps the experiment open.</summary>
    private static byte[] Measurements(int stage) =>
        Encoding.UTF8.GetBytes($"unit,value\na,0.{stage}\nb,-1.{stage}\nc,9.{stage}\nopen,\n");

    private async Task CarryAsync(CancellationToken token)
    {
        // A part that is sent through the API wakes the workflow by itself, so these go straight to storage.
        var isStored = await TryAsync(Storage, async () =>
        {
            await DropAsync("check.csv", Measurements(1));
            await DropAsync(PartName.Close, []);
        });
        if (!isStored)
        {
            await api.CallAsync<Part>(
                HttpMethod.Put,
                "/stages/1/parts/check.csv",
                new ByteArrayContent(Measurements(1))
            );
        }

        if (!await TryAsync(Blob, () => WokenAsync(Trigger.Blob, patience, token)) || !isStored)
        {
            await api.CallAsync<Manifest>(HttpMethod.Post, "/stages/1/close");
        }

        if (await TryAsync(Workflow, () => ClosedAsync(1, token)))
        {
            await TryAsync(Queue, async () =>
            {
                await api.CallAsync<Part>(
                    HttpMethod.Put,
                    "/stages/2/parts/check.csv",
                    new ByteArrayContent(Measurements(2))
                );
                await api.CallAsync<Manifest>(HttpMethod.Post, "/stages/2/close?queue");
                await WokenAsync(Trigger.Queue, patience, token);
                await ClosedAsync(2, token);
            });
        }

        terminal.Say("Waiting for the sweep, which on Azure runs every five minutes.");
        await TryAsync(Timer, () => WokenAsync(Trigger.Timer, TimerPatience * patience, token));
    }

    private async Task DropAsync(string name, byte[] bytes)
    {
        if (
            await new Transfers(api, terminal).TryUploadAsync($"/stages/1/parts/{name}", () =>
                new MemoryStream(bytes)
            ) is
            { } problem
        )
        {
            throw new IOException(problem);
        }
    }

    private Task WokenAsync(Trigger trigger, TimeSpan limit, CancellationToken token) =>
        UntilAsync(
            async () => (await api.CallAsync<Trigger[]>(HttpMethod.Get, "/triggers")).Contains(trigger),
            limit,
            token
        );

    private Task ClosedAsync(int stage, CancellationToken token) =>
        UntilAsync(
            async () => (await api.CallAsync<Manifest>(HttpMethod.Get, "")).ClosedStages >= stage,
            patience,
            token
        );

    private async Task UntilAsync(Func<Task<bool>> holds, TimeSpan limit, CancellationToken token)
    {
        var deadline = terminal.Clock.GetUtcNow() + limit;
        for (var backoff = new Backoff(terminal.Clock); !await holds(); await backoff.WaitAsync(token))
        {
            if (terminal.Clock.GetUtcNow() > deadline)
            {
                throw new TimeoutException($"Nothing happened in {limit.TotalSeconds:N0} s.");
            }
        }
    }

    private async Task<bool> TryAsync(Link link, Func<Task> use)
    {
        try
        {
            await use();
            terminal.Print($"ok      {link.Name}");
            return true;
        }
        catch (Exception error)
            when (error
                    is TimeoutException
                        or IOException
                        or InvalidDataException
                        or HttpRequestException
                        or InputException
                        or TaskCanceledException { InnerException: TimeoutException }
            )
        {
            terminal.Print($"FAILED  {link.Name}: {Secrets.Hide(error.Message)} {link.Remedy}");
            failed.Add(link.Name);
            return false;
        }
    }

    private sealed record Link(string Name, string Remedy);
}
