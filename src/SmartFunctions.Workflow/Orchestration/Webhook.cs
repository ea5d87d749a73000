using System.Buffers.Text;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>An event in the JSON format of CloudEvents 1.0, whose names are all in lower case.</summary>
internal sealed record CloudEvent(
    string Specversion,
    string Id,
    string Type,
    string Source,
    string Subject,
    DateTimeOffset Time,
    string Datacontenttype,
    Manifest Data
);

/// <summary>
/// Sends a CloudEvent for each manifest and each notice, in order and at least once. A failing receiver delays its
/// events, and a stage by one timeout at most.
/// </summary>
internal sealed class Webhook(WorkflowOptions options, Telemetry telemetry, TimeProvider clock) : IDisposable
{
    // Waits double from a second up to an hour, so this many tries span half a day.
    private const int MostTries = 24;

    /// <summary>A receiver may ask for a pause of up to a day.</summary>
    private const int LongestAskedSeconds = 86_400;

    /// <summary>The least that Standard Webhooks recommends.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private const string StandardPrefix = "whsec_";

    // A redirect could lead off the allow-list.
    private readonly HttpClient http = new(
        new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(5) }
    )
    {
        Timeout = Patience,
    };

    public async Task<Delivery> DeliverAsync(Experiment experiment, Delivery delivery)
    {
        var latest = experiment.Manifest.Version;
        if (experiment.Settings.Webhook is not { } url)
        {
            return new Delivery(latest);
        }

        var receiver = Stamp.Checksum(Encoding.UTF8.GetBytes(url.AbsoluteUri));
        if (delivery.Gone == receiver)
        {
            return delivery with { Done = latest, Waiting = [] };
        }

        while ((delivery.Done < latest || delivery.Waiting.Length > 0) && !(delivery.RetryAt > clock.GetUtcNow()))
        {
            // An event about the inbox follows the manifest under which it happened.
            var isOfInbox = delivery.Waiting is [var first, ..] && first.Manifest.Version <= delivery.Done;
            var version = isOfInbox ? delivery.Done : delivery.Done + 1;
            var notice = isOfInbox ? delivery.Waiting[0] : await CommitAsync(experiment, version);
            var failure =
                notice is null ? null
                : options.Objection(url) is { } objection ? new Failure(objection)
                : await SendAsync(url, notice);
            if (failure is null)
            {
                delivery = new Delivery(version) { Waiting = delivery.Waiting[(isOfInbox ? 1 : 0)..] };
                continue;
            }

            telemetry.Failed(experiment.Id, $"webhook: {failure.Problem}");
            delivery = failure.IsGone
                ? new Delivery(
                    latest,
                    Problem: $"No more events are sent until the webhook is amended: {failure.Problem}",
                    Gone: receiver
                )
                : After(delivery, failure, isOfInbox ? notice!.Type : $"{version}", latest);
        }

        return delivery;
    }

    public void Dispose() => http.Dispose();

    /// <summary>The event of a manifest. One from before there was a webhook is lacking.</summary>
    private static async Task<Notice?> CommitAsync(Experiment experiment, int version)
    {
        var manifest =
            version == experiment.Manifest.Version ? experiment.Manifest
            : await experiment.Store.TryReadAsync(Layout.Event(version)) is var (json, _)
                ? Migration.ManifestOf(json, Layout.Event(version)) with
                {
                    Experiment = experiment.Id,
                }
            : null;

        // An experiment that is made again, or restored, repeats its versions.
        return manifest is null
            ? null
            : new($"{version}-{manifest.OpenedAt.UtcTicks:x}", EventType.Committed, manifest.OpenedAt, manifest);
    }

    /// <summary>Plans the next try at an event, or gives up on it and on all that wait behind it.</summary>
    private Delivery After(Delivery delivery, Failure failure, string name, int latest)
    {
        var pause = Math.Max(
            Math.Min(1 << delivery.Failures, 3600),
            Math.Min(failure.RetryAfter.TotalSeconds, LongestAskedSeconds)
        );
        return delivery.Failures + 1 < MostTries
            ? delivery with
            {
                Failures = delivery.Failures + 1,
                RetryAt = clock.GetUtcNow().AddSeconds(pause),
                Problem = $"Event {name} will be sent again: {failure.Problem}",
                Gone = null,
            }
            : new Delivery(
                latest,
                Problem: $"Events {name} to {latest} were given up after {MostTries} tries: {failure.Problem}"
            );
    }

    /// <summary>
    /// Returns why the event was not accepted, or null. The headers follow the Standard Webhooks scheme.
    /// </summary>
    private async Task<Failure?> SendAsync(Uri url, Notice notice)
    {
        var manifest = notice.Manifest;
        var id = $"{manifest.Experiment}-{notice.Id}";
        var body = Json.Write(
            new CloudEvent(
                "1.0",
                id,
                notice.Type,
                $"/experiments/{manifest.Experiment}",
                $"stages/{manifest.Stage}",
                notice.Time,
                "application/json",
                manifest
            )
        );
        var time = clock.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        string[] secrets = [.. new[] { options.WebhookSecret, options.OldWebhookSecret }.OfType<string>()];

        // Dots separate the signed parts, so the standard allows none in an id. No experiment's name has a tilde.
        var messageId = IsStandard(secrets[0]) ? id.Replace('.', '~') : id;
        byte[] signed = [.. Encoding.UTF8.GetBytes($"{messageId}.{time}."), .. body];
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Headers =
            {
                { "webhook-id", messageId },
                { "webhook-timestamp", time },
                { "webhook-signature", string.Join(' ', secrets.Select(secret => Sign(signed, secret))) },
            },
            Content = new ByteArrayContent(body)
            {
                Headers = { ContentType = new("application/cloudevents+json", "utf-8") },
            },
        };
        try
        {
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
            var asked = response.Headers.RetryAfter?.Delta ?? (response.Headers.RetryAfter?.Date - clock.GetUtcNow());
            return response.IsSuccessStatusCode
                ? null
                : new(
                    $"the receiver answered {(int)response.StatusCode}.",
                    asked ?? default,
                    response.StatusCode == HttpStatusCode.Gone
                );
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException)
        {
            return new(error.Message);
        }
    }

    private static bool IsStandard(string secret) =>
        secret.StartsWith(StandardPrefix, StringComparison.Ordinal)
        && Base64.IsValid(secret.AsSpan(StandardPrefix.Length));

    private static string Sign(byte[] message, string secret)
    {
        var key = IsStandard(secret)
            ? Convert.FromBase64String(secret[StandardPrefix.Length..])
            : Encoding.UTF8.GetBytes(secret);
        return $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, message))}";
    }

    /// <summary>
    /// Why an event was not accepted, the pause that the receiver asks for, and whether it wants no more.
    /// </summary>
    private sealed record Failure(string Problem, TimeSpan RetryAfter = default, bool IsGone = false);
}
