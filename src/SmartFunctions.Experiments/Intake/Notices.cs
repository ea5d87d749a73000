using System.Text;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Intake;

/// <summary>Raises an event whenever the status has something that the last one had not.</summary>
internal static class Notices
{
    /// <summary>Keeps the journal small while a webhook is down. Each event has the whole status.</summary>
    private const int MostWaiting = 20;

    /// <summary>The journal with the events that its new status calls for.</summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="journal">Its journal.</param>
    /// <param name="refusals">
    /// The refusals since the last look too, whose sender may have withdrawn their files.
    /// </param>
    public static Journal Raise(Experiment experiment, Journal journal, Refusal[] refusals)
    {
        var wanted = experiment.Settings.Webhook is null ? [] : experiment.Settings.Events;
        var status = journal.Status!;
        status = status with { Refused = [.. status.Refused.Union(refusals.SelectMany(refusal => refusal.Notes()))] };
        var facts = Facts(experiment.Manifest, status, refusals)
            .Where(fact => wanted.Contains(fact.Type))
            .Select(fact => (fact.Type, Key: KeyOf(fact.Type + fact.What)))
            .ToArray();
        var now = experiment.Clock.GetUtcNow();
        var raised = facts
            .ExceptBy(journal.Told, fact => fact.Key)
            .DistinctBy(fact => fact.Type)
            .Select(fact => new Notice(
                $"{fact.Key}-{now.UtcTicks:x}",
                fact.Type,
                now,
                journal.Describe(experiment, status)
            ));
        return journal with
        {
            Told = [.. facts.Select(fact => fact.Key).Distinct()],
            Delivery = journal.Delivery with
            {
                Waiting = [.. journal.Delivery.Waiting.Concat(raised).TakeLast(MostWaiting)],
            },
        };
    }

    private static IEnumerable<(string Type, string What)> Facts(
        Manifest manifest,
        InboxStatus status,
        Refusal[] refusals
    )
    {
        var versions = refusals
            .SelectMany(refusal => refusal.Files)
            .DistinctBy(file => file.Path)
            .ToDictionary(file => file.Path, file => file.ETag);
        return
        [
            .. status.Refused.Select(note =>
                (EventType.Refused, $"{note.File}{versions.GetValueOrDefault(note.File)}{note.Reason}")
            ),
            .. status.Ignored.Select(note => (EventType.Ignored, note.File)),
            .. status.Held is { } cause ? [(EventType.Held, cause)] : Array.Empty<(string, string)>(),
            .. status.Overdue is null ? Array.Empty<(string, string)>() : [(EventType.Overdue, $"{manifest.Version}")],
        ];
    }

    private static string KeyOf(string fact) => Stamp.Checksum(Encoding.UTF8.GetBytes(fact));
}
