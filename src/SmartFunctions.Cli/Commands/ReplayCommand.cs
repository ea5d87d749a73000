using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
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
                Description =
                    "A finished study: one row per unit, and one column per repeat or sample; or a long table of A/B tests",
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
        var date = new Option<string>("--date-column")
        {
            Description = "For A/B tests: the column of dates (date)",
            HelpName = "name",
        };
        var flags = new SettingFlags(key =>
            SettingFlags.IsStatistical(key)
            || key
                is "columns.unit"
                    or "decimalMark"
                    or "input"
                    or "minLift"
                    or "daily"
                    or "rolling"
                    or "retireAfter"
                    or "control"
                    or "treated"
                    or "log"
                    or "sampleValues"
                    or "minDifference"
                    or "columns.role"
                    or "columns.covariates"
                    or "columns.exposure"
                    or "columns.trials"
            || key.StartsWith("prior", StringComparison.Ordinal)
        );
        const string Summary =
            "Back-test on a finished study, revealing a unit's next value only when it is asked for.";
        return Verb.Create(
            "replay",
            Summary,
            "smart replay study.csv --out backtest --direction down",
            [path, place, repeats, date, .. flags.Symbols],
            async (parsed, _) =>
            {
                var settings = flags.Read(parsed);
                using var files = new LocalFiles([parsed.GetRequiredValue(path)]);
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                (target as FolderTarget)?.DefersReport = true;
                var columns = parsed.GetValue(repeats)?.Split(',') ?? [];
                await (
                    settings.Input.Input switch
                    {
                        InputKind.AbCumulative => OfTestAsync(
                            terminal,
                            target,
                            files.Single(),
                            settings,
                            parsed.GetValue(date),
                            flags.Read(parsed, given => given.Has("maxStages"))
                        ),
                        _ when settings.Screen.Rolling => throw new InputException(
                            "only a table of A/B tests has dates at which units join. Leave --rolling out."
                        ),
                        InputKind.Values => OfValuesAsync(terminal, target, files.Single(), settings, columns),
                        InputKind.Samples when columns.Length == 0 => OfSamplesAsync(
                            terminal,
                            target,
                            files.Each(),
                            settings
                        ),
                        InputKind.Samples => throw new InputException(
                            "--control and --treated name the samples. Leave --repeats out."
                        ),
                        _ => throw new InputException(
                            "replay takes plain values, samples and A/B tests. Run other inputs with 'smart stage'."
                        ),
                    }
                );
                await target.LocateReportAsync();
            }
        );
    }

    public static async Task<Manifest> StartAsync(ITarget target, ExperimentSettings settings)
    {
        await ExperimentCommands.CreateAsync(target, settings);
        return await target.ManifestAsync() is { ClosedStages: 0 } manifest
            ? manifest
            : throw new InputException($"{target.Name} already has measurements. Replay into a new experiment.");
    }

    /// <summary>Nobody can correct a study in mid-replay, so an odd stage is taken with a warning.</summary>
    public static async Task<Manifest> StageAsync(
        Terminal terminal,
        ITarget target,
        string name,
        ReadOnlyMemory<byte> content,
        int stage
    )
    {
        var bytes = content.ToArray();
        var file = new StoredFile(Path.GetFileName(name), bytes.Length, $"{stage}", DateTimeOffset.UtcNow);
        await target.StageAsync([file], _ => new MemoryStream(bytes), force: true);
        var manifest = await target.ManifestAsync();
        terminal.Say(ManifestView.StageLine(manifest));
        return manifest;
    }

    private static Task OfTestAsync(
        Terminal terminal,
        ITarget target,
        InputFile file,
        ExperimentSettings settings,
        string? dateColumn,
        bool isLimited
    )
    {
        var test = new FinishedTest(file, settings.Input, dateColumn, settings.Screen.Rolling);
        ManifestView.SayWarnings(terminal, file.Warnings);
        var stages = settings.Screen.Rolling
            ? settings.Screen.MaxStages
            : Math.Min(test.Stages, isLimited ? settings.Screen.MaxStages : ScreenSettings.MostStages);
        return TestReplay.RunAsync(
            terminal,
            target,
            test,
            settings with
            {
                Screen = settings.Screen with { MaxStages = stages },
            },
            file.Name
        );
    }

    private static Task OfValuesAsync(
        Terminal terminal,
        ITarget target,
        InputFile file,
        ExperimentSettings settings,
        string[] columns
    )
    {
        var study = new FinishedStudy(file, settings.Input, columns);

        if (GroupNames.Find(study.Columns) is var (first, second))
        {
            file.Warnings.Add(
                Warning.Of(
                    "two-groups",
                    $"The column names of {file.Name} fall into two groups, but all were taken as repeats of one value. To compare the",
                    $"groups, add --input samples --control {Terminal.Quoted(first)} --treated {Terminal.Quoted(second)}, or the reverse."
                )
            );
        }

        return RunAsync(terminal, target, study, settings, [file]);
    }

    private static Task OfSamplesAsync(
        Terminal terminal,
        ITarget target,
        InputFile[] files,
        ExperimentSettings settings
    ) => RunAsync(terminal, target, new FinishedSamples(files, settings.Input), settings, files);

    private static async Task RunAsync(
        Terminal terminal,
        ITarget target,
        IFinishedStudy study,
        ExperimentSettings settings,
        InputFile[] files
    )
    {
        Warning[] warnings = [.. files.SelectMany(file => file.Warnings).DistinctBy(warning => warning.Code)];
        ManifestView.SayWarnings(terminal, warnings);
        var screen = settings.Screen with
        {
            MaxStages = Math.Min(settings.Screen.MaxStages, study.Columns.Length),
            MaxRepeats = Math.Clamp(study.Columns.Length - 1, 1, settings.Screen.MaxRepeats),
        };
        var manifest = await StartAsync(target, settings with { Screen = screen });
        terminal.Say($"Repeats: {string.Join(", ", study.Columns)}.");
        if (study.Skipped is [_, ..] skipped)
        {
            terminal.Say($"Skipped: {string.Join(", ", skipped)}.");
        }

        while (manifest.State == ExperimentState.Collecting)
        {
            var asked = manifest.Stage == 1 ? null : await ActiveAsync(target);
            if (asked is not null && !study.CanReveal(asked))
            {
                terminal.Say("The study has no more values of the active units.");
                await target.AmendAsync(SettingValues.FromJson($$"""{"maxStages": {{manifest.ClosedStages}}}"""));
                manifest = await target.ManifestAsync();
                break;
            }

            var rows = await study.RevealAsync(asked, manifest.Stage, screen.MaxRepeats);
            manifest = await StageAsync(terminal, target, files[0].Name, rows, manifest.Stage);
        }

        ManifestView.Show(
            terminal,
            manifest with
            {
                Status = null,
                Warnings =
                [
                    .. manifest.Warnings.ExceptBy(warnings.Select(warning => warning.Code), warning => warning.Code),
                    .. warnings,
                ],
            }
        );
        var perUnit = (double)manifest.Measurements / manifest.Counts.Units;
        terminal.Print(
            $"Used {manifest.Measurements:N0} of the study's {study.Values:N0} values, {perUnit:F2} per unit."
        );
        PrintBaseline(terminal, study, settings);
        terminal.Say(ManifestView.Next(manifest, target.Name));
    }

    private static void PrintBaseline(Terminal terminal, IFinishedStudy study, ExperimentSettings settings)
    {
        // Counts are tested as logs, on which a given null does not lie.
        var family = settings.Input.Family;
        var screen = family == Family.Continuous ? settings.Screen : settings.Screen with { Null = null };
        if (ModeratedT.Discoveries(study.ForTTest(), screen) is { } found)
        {
            terminal.Print(
                $"Baseline: with every value, a moderated t-test and Benjamini–Hochberg declare {found.Length:N0} signal(s)."
            );
        }
    }

    private static async Task<Ids> ActiveAsync(ITarget target)
    {
        using var buffer = new MemoryStream();
        await target.ExportAsync(Export.Active, buffer, TableFormat.Parquet);
        return Asked.Read(InputFile.Of("the active set", buffer.ToArray())).Rows();
    }
}
