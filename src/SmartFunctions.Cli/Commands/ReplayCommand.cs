using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Inputs;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Procedures;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>replay</c>: a collector whose measurements come from a finished study.</summary>
internal static class ReplayCommand
{
    public static Command Create(Terminal terminal)
    {
        var path = Verb.Paths(
            new Argument<string>("FILE")
            {
                Description = "A finished study: one row per unit, and one column per repeat",
            }
        );
        var place = new Option<string>("--out")
        {
            Description = "The new experiment's folder or URL",
            HelpName = "EXP",
            Required = true,
        };
        var repeats = new Option<string>("--repeats")
        {
            Description = "The columns of repeats, with commas between (all columns of numbers)",
            HelpName = "names",
        };
        var flags = new SettingFlags(key =>
            SettingFlags.IsStatistical(key)
            || key is "columns.unit" or "decimalMark" or "columns.covariates" or "columns.exposure" or "columns.trials"
            || key.StartsWith("prior", StringComparison.Ordinal)
        );
        const string Summary =
            "Back-test on a finished study, revealing a unit's next value only when it is asked for.";
        return Verb.Create(
            "replay",
            Summary,
            "smart replay study.csv --out backtest --direction down",
            [path, place, repeats, .. flags.Symbols],
            async (parsed, _) =>
            {
                var settings = flags.Read(parsed) is { Input.Input: InputKind.Values } given
                    ? given
                    : throw new InputException("replay takes plain values. Run other inputs with 'smart stage'.");
                using var files = new LocalFiles([parsed.GetRequiredValue(path)]);
                var file = files.Single();
                var study = new FinishedStudy(file, settings.Input, parsed.GetValue(repeats)?.Split(',') ?? []);
                file.Warnings.ForEach(warning => terminal.Say($"warning ({warning.Code}): {warning.Message}"));
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                await ExperimentCommands.CreateAsync(
                    target,
                    settings with
                    {
                        Screen = settings.Screen with
                        {
                            MaxStages = Math.Min(settings.Screen.MaxStages, study.Columns.Length),
                            MaxRepeats = Math.Clamp(study.Columns.Length - 1, 1, settings.Screen.MaxRepeats),
                        },
                    }
                );
                var manifest = await target.ManifestAsync();
                if (manifest.ClosedStages > 0)
                {
                    throw new InputException($"{target.Name} already has measurements. Replay into a new experiment.");
                }

                terminal.Say($"Repeats: {string.Join(", ", study.Columns)}.");
                if (study.Skipped.Count > 0)
                {
                    terminal.Say($"Skipped: {string.Join(", ", study.Skipped)}.");
                }

                while (manifest.State == ExperimentState.Collecting)
                {
                    var asked = manifest.Stage == 1 ? null : await ActiveAsync(target);
                    if (asked is not null && !study.CanReveal(asked))
                    {
                        terminal.Say("The study has no more values of the active units.");
                        await target.AmendAsync(
                            SettingValues.FromJson($$"""{"maxStages": {{manifest.ClosedStages}}}""")
                        );
                        manifest = await target.ManifestAsync();
                        break;
                    }

                    var bytes = (await study.RevealAsync(asked, settings.Input.Columns, manifest.Stage)).ToArray();
                    await target.StageAsync(
                        [
                            new StoredFile(
                                Path.GetFileName(file.Name),
                                bytes.Length,
                                $"{manifest.Stage}",
                                DateTimeOffset.UtcNow
                            ),
                        ],
                        _ => new MemoryStream(bytes),
                        // Nobody can correct a column in mid-replay, so an odd one is taken with a warning.
                        force: true
                    );
                    manifest = await target.ManifestAsync();
                    terminal.Say(ManifestView.StageLine(manifest));
                }

                ManifestView.Show(terminal, manifest with { Status = null });
                terminal.Print(
                    $"Used {manifest.Measurements:N0} of the study's {study.Values:N0} values, {(double)manifest.Measurements / manifest.Counts.Units:F2} per unit."
                );
                PrintBaseline(terminal, study, settings);
                terminal.Say(ManifestView.Next(manifest, target.Name));
            }
        );
    }

    private static void PrintBaseline(Terminal terminal, FinishedStudy study, ExperimentSettings settings)
    {
        // Counts are tested as logs, on which a given null does not lie.
        var family = settings.Input.Family;
        var screen = family == Family.Continuous ? settings.Screen : settings.Screen with { Null = null };
        if (ModeratedT.Discoveries(study.ForTTest(family), screen) is { } found)
        {
            terminal.Print(
                $"Baseline: with every value, a moderated t-test and Benjamini–Hochberg declare {found.Length:N0} signal(s)."
            );
        }
    }

    private static async Task<Ids> ActiveAsync(ITarget target)
    {
        using var buffer = new MemoryStream();
        await target.ExportAsync(Export.Active, buffer, parquet: true);
        return Asked.Read(InputFile.Of("the active set", buffer.ToArray())).Rows();
    }
}
