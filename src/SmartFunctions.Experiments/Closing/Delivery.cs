using System.Text.Json.Serialization;
using SmartFunctions.Experiments.State;

namespace SmartFunctions.Experiments.Closing;

/// <summary>The webhook's place in the series of events.</summary>
/// <param name="Done">The last <see cref="Manifest.Version"/> that was delivered, or given up on.</param>
/// <param name="Failures">The failed tries at the next event.</param>
/// <param name="RetryAt">When to try again.</param>
/// <param name="Problem">The last failure.</param>
/// <param name="Gone">The checksum of a URL that has answered 410, and gets no more events.</param>
internal sealed record Delivery(
    [property: JsonPropertyName("done")] int Done = 0,
    [property: JsonPropertyName("failures")] int Failures = 0,
    [property: JsonPropertyName("retryAt")] DateTimeOffset? RetryAt = null,
    [property: JsonPropertyName("problem")] string? Problem = null,
    [property: JsonPropertyName("gone")] string? Gone = null
)
{
    /// <summary>The events about the inbox that are yet to be sent, oldest first.</summary>
    [JsonPropertyName("waiting")]
    public Notice[] Waiting { get; set; } = [];
}

/// <summary>An event for the webhook.</summary>
/// <param name="Id">What tells it from any other of the experiment.</param>
/// <param name="Type">Its CloudEvent's type.</param>
/// <param name="Time">When it happened.</param>
/// <param name="Manifest">The manifest then, with its status if the event is about the inbox.</param>
internal sealed record Notice(
    [property: JsonPropertyName("id")] string Id,
    [property: JsonPropertyName("type")] string Type,
    [property: JsonPropertyName("time")] DateTimeOffset Time,
    [property: JsonPropertyName("manifest")] Manifest Manifest
);
