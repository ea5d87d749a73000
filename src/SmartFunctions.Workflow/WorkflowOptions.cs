using Microsoft.Extensions.Configuration;

namespace SmartFunctions.Workflow;

/// <summary>What the operator decides, as opposed to an experiment's owner.</summary>
/// <param name="WebhookAllowList">The URLs under which a webhook may lie.</param>
/// <param name="WebhookSecret">The key that signs events.</param>
internal sealed record WorkflowOptions(Uri[] WebhookAllowList, string? WebhookSecret)
{
    public const string AllowListSetting = "SMART_WEBHOOK_ALLOW";
    public const string SecretSetting = "SMART_WEBHOOK_SECRET";
    public const string OldSecretSetting = "SMART_WEBHOOK_OLD_SECRET";

    /// <summary>A second key that signs events too, while receivers change over from it.</summary>
    public string? OldWebhookSecret { get; init; }

    /// <summary>The size of stage above which its steps fan out.</summary>
    public long SmallRows { get; init; } = Experiments.Pipeline.Planner.SmallRows;

    public static WorkflowOptions From(IConfiguration configuration) =>
        new(
            [
                .. (configuration[AllowListSetting] ?? "")
                    .Split([',', ';', ' '], StringSplitOptions.RemoveEmptyEntries)
                    .Select(AllowedUrl),
            ],
            configuration[SecretSetting] is { Length: > 0 } secret ? secret : null
        )
        {
            OldWebhookSecret = configuration[OldSecretSetting] is { Length: > 0 } old ? old : null,
        };

    /// <summary>Why events cannot go to this URL, or null if they can.</summary>
    public string? Objection(Uri webhook) =>
        !WebhookAllowList.Any(allowed => IsUnder(webhook, allowed))
            ? $"the webhook is not on this server's allow-list. An operator can add it to {AllowListSetting}."
        : WebhookSecret is null ? $"this server cannot sign events. An operator must set {SecretSetting}."
        : null;

    /// <summary>A webhook's address may hold a secret, so the error gives only its place.</summary>
    private static Uri AllowedUrl(string entry, int index) =>
        Uri.TryCreate(entry, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw new Core.InputException(
                $"{AllowListSetting}: entry {index + 1} is not a URL such as https://hooks.example.org/smart."
            );

    private static bool IsUnder(Uri url, Uri allowed) =>
        (url.Scheme, url.IdnHost, url.Port) == (allowed.Scheme, allowed.IdnHost, allowed.Port)
        && (url.AbsolutePath + "/").StartsWith(allowed.AbsolutePath.TrimEnd('/') + "/", StringComparison.Ordinal)
        && !Uri.UnescapeDataString(url.AbsolutePath).Contains("..", StringComparison.Ordinal);
}
