using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.Corrections;

/// <summary>New settings for an experiment that exists. Decisions that were made stand.</summary>
internal sealed class Amendment
{
    /// <summary>The settings that no stored value depends on.</summary>
    private static readonly string[] Amendable =
    [
        "alpha",
        "gamma",
        "maxStages",
        "budget",
        "stageCapacity",
        "maxRepeats",
        "stagePrice",
        "retireAfter",
        "decimalMark",
        "missingValues",
        "accept",
        "treatmentShare",
        "close",
        "close.schedule",
        "close.timeZone",
        "quietSeconds",
        "webhook",
    ];

    private readonly Experiment experiment;
    private readonly SettingValues before;
    private readonly SettingValues after;
    private readonly string[] changed;

    /// <summary>Checks the changes. Until a stage has closed, any setting but the kind of input may change.</summary>
    public Amendment(Experiment experiment, SettingValues changes)
    {
        this.experiment = experiment;
        before = SettingsWriter.Values(experiment.Settings);
        if (changes.Has("input") && !Table.SameName(changes.Text("input") ?? "", before.Text("input")!))
        {
            throw new InputException("input cannot change. Create a new experiment.");
        }

        Settings = SettingsReader.Read(before.With(changes));
        after = SettingsWriter.Values(Settings);
        changed = [.. Setting.All.Select(setting => setting.Key).Where(key => before.Text(key) != after.Text(key))];
        var closed = experiment.Manifest.ClosedStages;

        if (closed > 0 && changed.Except(Amendable).FirstOrDefault() is { } key)
        {
            throw InputException.Of(
                $"{key} cannot change once a stage has closed, because its decisions rest on it. Undo the stages first, or",
                $"create a new experiment. These can change: {string.Join(", ", Amendable)}."
            );
        }

        if (Settings.Screen.MaxStages < closed && !Settings.Screen.Rolling)
        {
            throw InputException.Of(
                $"maxStages cannot be under the {closed} stages that have closed. Undo some first."
            );
        }
    }

    public ExperimentSettings Settings { get; }

    /// <summary>Whether the setting can change at any time.</summary>
    public static bool Allows(string key) => Amendable.Contains(key);

    /// <summary>Null when the experiment changed first.</summary>
    public async Task<Change?> CommitAsync()
    {
        var manifest = experiment.Manifest;
        if (changed.Length == 0)
        {
            return new("The settings are already so, and nothing changes.", manifest.Version);
        }

        // A rolling experiment takes its new limits from its next stage on.
        var changesRoom =
            !Settings.Screen.Rolling
            && changed.Intersect(["maxStages", "budget", "stageCapacity", "maxRepeats", "stagePrice"]).Any();
        var next = (changesRoom ? await new Reopening(experiment, Settings.Screen).TryAsync() : null) ?? manifest;
        next = next with { Rolling = Settings.Screen.Rolling };
        var summary = $"Changes {string.Join(", ", changed.Select(Describe))}.{Consequence(next)}";
        var corrected = Corrected.Of(Settings, experiment.SetAside);
        return await Correction.CommitAsync(experiment, CorrectionKind.Amend, summary, corrected, next)
            ? new(summary, manifest.Version)
            : null;
    }

    /// <summary>A webhook's address may hold a secret, and the report is passed around.</summary>
    private string Describe(string key) =>
        key == "webhook" ? "the webhook" : $"{key} from {before.Text(key) ?? "none"} to {after.Text(key) ?? "none"}";

    private string Consequence(Manifest next) =>
        FormattableString.Invariant(
            next.Counts.Active == experiment.Manifest.Counts.Active ? (FormattableString)$""
            : next.State == ExperimentState.Complete
                ? (FormattableString)$" That ends the experiment, with {next.Counts.Undecided:N0} unit(s) undecided."
            : $" Stage {next.Stage} now asks for {next.Counts.Active:N0} unit(s)."
        );
}
