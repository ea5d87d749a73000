using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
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
        var force = new Option<bool>("--force")
        {
            Description = "Go on where a repeat looks like a mistake; the rates are then not trusted",
        };
        var flags = new SettingFlags(key =>
            SettingFlags.IsStatistical(key)
            || key
                is "columns.unit"
                    or "decimalMark"
                    or "missingValues"
                    or "accept"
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
            [path, place, repeats, date, force, .. flags.Symbols],
            async (parsed, _) =>
            {
                var (given, settings) = flags.Read(parsed, values => (values, SettingsReader.Read(values)));
                using var files = new LocalFiles([parsed.GetRequiredValue(path)]);
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                (target as FolderTarget)?.DefersReport = true;
                await RunAsync(
                    new Replay(terminal, target, parsed.GetValue(force)),
                    files,
                    settings,
                    given,
                    parsed.GetValue(repeats)?.Split(',') ?? [],
                    parsed.GetValue(date)
                );
                await target.LocateReportAsync();
            }
        );
    }

    private static Task RunAsync(
        Replay replay,
        LocalFiles files,
        ExperimentSettings settings,
        SettingValues given,
        string[] repeats,
        string? dateColumn
    )
    {
        return settings.Input.Input switch
        {
            InputKind.AbCumulative when repeats.Length > 0 => throw new InputException(
                "a table of A/B tests has dates, and no repeats. Leave --repeats out."
            ),
            InputKind.AbCumulative => OfTestAsync(replay, files.Single(), settings, dateColumn, given.Has("maxStages")),
            _ when settings.Screen.Rolling || dateColumn is not null => throw new InputException(
                "only a table of A/B tests has dates. Leave --rolling and --date-column out."
            ),
            InputKind.Values => OfValuesAsync(replay, files.Single(), settings, given, repeats),
            InputKind.Samples when repeats.Length == 0 => OfSamplesAsync(replay, files.Each(), settings),
            InputKind.Samples => throw new InputException(
                "--control and --treated name the samples. Leave --repeats out."
            ),
            _ => throw new InputException(
                "replay takes plain values, samples and A/B tests. Run other inputs with 'smart stage'."
            ),
        };
    }

    private static Task OfTestAsync(
        Replay replay,
        InputFile file,
        ExperimentSettings settings,
        string? dateColumn,
        bool isLimited
    )
    {
        var test = new FinishedTest(file, settings.Input, dateColumn, settings.Screen.Rolling);
        var stages = settings.Screen.Rolling
            ? settings.Screen.MaxStages
            : Math.Min(test.Stages, isLimited ? settings.Screen.MaxStages : ScreenSettings.MostStages);
        var screen = settings.Screen with { MaxStages = stages };
        return TestReplay.RunAsync(replay, test, settings with { Screen = screen }, file);
    }

    private static Task OfValuesAsync(
        Replay replay,
        InputFile file,
        ExperimentSettings settings,
        SettingValues given,
        string[] columns
    )
    {
        var study = new FinishedStudy(file, settings.Input, columns);
        if (columns.Length == 0 && study.FindGroups(file, settings.Screen.Direction) is var (control, treated))
        {
            replay.Terminal.Say(
                $"The columns are two groups, and are compared as with --input samples --control {Terminal.Quoted(control)} --treated {Terminal.Quoted(treated)}. If they are repeats of one value, name them with --repeats."
            );
            given.Set("input", "samples");
            given.Set("control", control);
            given.Set("treated", treated);
            return OfSamplesAsync(replay, [file.Again()], SettingsReader.Read(given));
        }

        if (!replay.IsForced)
        {
            study.CheckValues(file);
        }

        return RevealAsync(replay, study, settings, [file]);
    }

    private static Task OfSamplesAsync(Replay replay, InputFile[] files, ExperimentSettings settings)
    {
        // Each stage sees only some samples, and must take them as the whole study is taken.
        var study = new FinishedSamples(files, settings.Input);
        return RevealAsync(
            replay,
            study,
            settings with
            {
                Input = settings.Input with { SampleValues = study.Kind },
            },
            files
        );
    }

    private static async Task RevealAsync(
        Replay replay,
        IFinishedStudy study,
        ExperimentSettings settings,
        InputFile[] files
    )
    {
        var (terminal, target) = (replay.Terminal, replay.Target);
        var screen = settings.Screen with
        {
            MaxStages = Math.Min(settings.Screen.MaxStages, study.Columns.Length),
            MaxRepeats = Math.Clamp(study.Columns.Length - 1, 1, settings.Screen.MaxRepeats),
        };
        var manifest = await replay.StartAsync(settings with { Screen = screen }, files);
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
            var first = IFinishedStudy.FirstColumnOf(manifest.Stage, screen.MaxRepeats);
            var columns = study.Columns.Skip(first).Take(manifest.Stage == 1 ? 1 : screen.MaxRepeats);
            var isGap = asked is not null && study.WasEmpty;
            manifest = await replay.StageAsync(files[0].Name, [.. columns], rows, manifest.Stage, isGap);
        }

        ManifestView.Show(terminal, manifest with { Status = null });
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
