using System.Globalization;
using System.Text.RegularExpressions;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Closing;

/// <summary>Finds the data files of an inbox that no stage has used, and none will.</summary>
internal static partial class UnusedFiles
{
    /// <summary>Keeps the status short when a whole batch came late.</summary>
    private const int MostNotes = 50;

    public static FileNote[] In(IReadOnlyList<StoredFile> listing, Experiment experiment, Progress progress)
    {
        var used = progress.History.SelectMany(stage => stage.Files).Select(file => (file.Name, file.ETag)).ToHashSet();
        var notes =
            from file in listing
            where PartName.IsData(file.Path) && !used.Contains((file.Path, file.ETag))
            where !StageInbox.IsFolder(file, listing)
            let reason = Reason(file, experiment)
            where reason is not null
            select new FileNote(file.Path, reason);
        return [.. notes.Take(MostNotes)];
    }

    /// <summary>Null for a file that a stage may still use.</summary>
    private static string? Reason(StoredFile file, Experiment experiment)
    {
        var number = StageFolder().Match(file.Path).Groups[1].Value;
        if (!int.TryParse(number, CultureInfo.InvariantCulture, out var stage))
        {
            return "It is not in a folder such as stage-1/.";
        }

        if (stage <= experiment.Manifest.ClosedStages)
        {
            return $"Stage {stage} closed without it: it came late, was changed afterwards, or was set aside.";
        }

        return experiment.IsCollecting ? null : "The experiment has ended.";
    }

    [GeneratedRegex(@"\Astage-([1-9][0-9]*)/")]
    private static partial Regex StageFolder();
}
