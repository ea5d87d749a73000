using System.Buffers.Text;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Workflow.Orchestration;

/// <summary>
/// Sends a CloudEvent for each manifest, in order and at least once. A failing receiver delays its events, and a
/// stage by one timeout at most.
/// </summary>
internal sealed class Webhook(WorkflowOptions options, Telemetry telemetry) : IDisposable
{
    public const string EventType = "smartfunctions.manifest.committed";

    // Waits double from a second up to an hour, so this many tries span half a day.
    private const int MostTries = 24;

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

        while (delivery.Done < latest && !(delivery.RetryAt > DateTimeOffset.UtcNow))
        {
            var version = delivery.Done + 1;
            var manifest = version == latest ? experiment.Manifest : await EarlierAsync(experiment, version);
            if (manifest is null || (options.Objection(url) ?? await SendAsync(url, manifest)) is not { } problem)
            {
                delivery = new Delivery(version);
                continue;
            }

            telemetry.Failed(experiment.Id, $"webhook: {problem}");
            delivery =
                delivery.Failures + 1 < MostTries
                    ? new Delivery(
                        delivery.Done,
                        delivery.Failures + 1,
                        DateTimeOffset.UtcNow.AddSeconds(Math.Min(1 << delivery.Failures, 3600)),
                        $"Event {version} will be sent again: {problem}"
                    )
                    : new Delivery(
                        latest,
                        Problem: $"Events {version} to {latest} were given up after {MostTries} tries: {problem}"
                    );
        }

        return delivery;
    }

    public void Dispose() => http.Dispose();

    /// <summary>
    /// Format 1 kept them only with their stages. One from before there was a webhook may be lacking.
    /// </summary>
    private static async Task<Manifest?> EarlierAsync(Experiment experiment, int version)
    {
        var manifest = await experiment.Store.TryReadJsonAsync<Manifest>(Layout.Event(version))
            ?? await experiment.Store.TryReadJsonAsync<Manifest>(Layout.Stage(version, Layout.Manifest));
        return manifest?.Version == version ? manifest with { Experiment = experiment.Id } : null;
    }

    /// <summary>
    /// Returns why the event was not accepted, or null. The headers follow the Standard Webhooks scheme.
    /// </summary>
    private async Task<string?> SendAsync(Uri url, Manifest manifest)
    {
        var id = $"{manifest.Experiment}-{manifest.Version}";
        var body = Json.Write(
            new
            {
                specversion = "1.0",
                id,
                type = EventType,
                source = $"/experiments/{manifest.Experiment}",
                subject = $"stages/{manifest.Stage}",
                time = manifest.OpenedAt,
                datacontenttype = "application/json",
                data = manifest,
            }
        );
        var time = DateTimeOffset.UtcNow.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        var secret = options.WebhookSecret!;
        var isStandard =
            secret.StartsWith(StandardPrefix, StringComparison.Ordinal)
            && Base64.IsValid(secret.AsSpan(StandardPrefix.Length));
        var key = isStandard
            ? Convert.FromBase64String(secret[StandardPrefix.Length..])
            : Encoding.UTF8.GetBytes(secret);

        // Dots separate the signed parts, so the standard allows none in an id. No experiment's name has a tilde.
        var messageId = isStandard ? id.Replace('.', '~') : id;
        var signature = HMACSHA256.HashData(key, (byte[])[.. Encoding.UTF8.GetBytes($"{messageId}.{time}."), .. body]);
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Headers =
            {
                { "webhook-id", messageId },
                { "webhook-timestamp", time },
                { "webhook-signature", $"v1,{Convert.ToBase64String(signature)}" },
            },
            Content = new ByteArrayContent(body)
            {
                Headers = { ContentType = new("application/cloudevents+json", "utf-8") },
            },
        };
        try
        {
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
            return response.IsSuccessStatusCode ? null : $"the receiver answered {(int)response.StatusCode}.";
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException)
        {
            return error.Message;
        }
    }
}
