using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Corrections;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.AbTests;
using SmartFunctions.Inputs.Samples;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Inputs.Values;
using SmartFunctions.Studies.Procedures;
using SmartFunctions.Studies.Replays;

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
        var taken = ExperimentSettings.Of([.. Kinds.All.Where(kind => kind is ValuesKind or SamplesKind or AbKind)]);
        var flags = new SettingFlags(setting =>
            taken
                .Except([.. ExperimentSettings.OfWorkflow, .. StatisticalSettings.OfAudits])
                .Any(other => other.Key == setting.Key)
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
                var settings = flags.Read(parsed);
                using var files = new LocalFiles([parsed.GetRequiredValue(path)]);
                var target = ITarget.At(parsed.GetRequiredValue(place), terminal);
                (target as FolderTarget)?.DefersReport = true;
                await RunAsync(
                    new Replay(terminal, target, parsed.GetValue(force)),
                    files,
                    settings,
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
        string[] repeats,
        string? dateColumn
    ) =>
        settings.Kind switch
        {
            AbKind when repeats.Length > 0 => throw new InputException(
                "a table of A/B tests has dates, and no repeats. Leave --repeats out."
            ),
            AbKind => TestReplay.RunAsync(replay, files.Single(), settings, dateColumn),
            _ when settings.Screen.Rolling || dateColumn is not null => throw new InputException(
                "only a table of A/B tests has dates. Leave --rolling and --date-column out."
            ),
            ValuesKind => OfValuesAsync(replay, files.Single(), settings, repeats),
            SamplesKind when repeats.Length == 0 => OfSamplesAsync(replay, files.Each(), settings),
            SamplesKind => throw new InputException("--control and --treated name the samples. Leave --repeats out."),
            _ => throw new InputException(
                "replay takes plain values, samples and A/B tests. Run other inputs with 'smart stage'."
            ),
        };

    private static Task OfValuesAsync(Replay replay, InputFile file, ExperimentSettings settings, string[] columns)
    {
        var study = new FinishedStudy(file, settings.Input, columns);
        if (columns.Length == 0 && study.FindGroups(file, settings.Screen.Direction) is var (control, treated))
        {
            replay.Terminal.Say(
                $"The columns are two groups, and are compared as with --input samples --control {Terminal.Quoted(control)} --treated {Terminal.Quoted(treated)}. If they are repeats of one value, name them with --repeats."
            );
            return OfSamplesAsync(
                replay,
                [file.Again()],
                settings.With(("input", "samples"), ("control", control), ("treated", treated))
            );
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
        if (!replay.IsForced)
        {
            study.CheckSamples();
        }

        return RevealAsync(
            replay,
            study,
            settings.With((SamplesKind.Cells.Key, SettingValues.NameOf(study.Kind))),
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
        var terminal = replay.Terminal;
        var maxStages = Math.Min(settings.Screen.MaxStages, study.Columns.Length);
        var maxRepeats = Math.Clamp(study.Columns.Length - 1, 1, settings.Screen.MaxRepeats);
        terminal.Say($"Repeats: {string.Join(", ", study.Columns)}.");
        if (study.Skipped is [_, ..] skipped)
        {
            terminal.Say($"Skipped: {string.Join(", ", skipped)}.");
        }

        async Task<RevealedStage?> NextAsync(Manifest open)
        {
            var asked = open.Stage == 1 ? null : Asked.Read(await replay.ReadAsync(Export.Active)).Rows();
            if (asked is not null && !study.CanReveal(asked))
            {
                terminal.Say("The study has no more values of the active units.");
                await replay.Target.CorrectAsync(new Amendment(new(("maxStages", $"{open.ClosedStages}"))));
                return null;
            }

            var rows = await study.RevealAsync(asked, open.Stage, maxRepeats);
            var columns = study.Columns.Skip(IFinishedStudy.FirstColumnOf(open.Stage, maxRepeats));
            return new(rows, [.. columns.Take(asked is null ? 1 : maxRepeats)], asked is not null && study.WasEmpty);
        }

        var limited = settings.With(("maxStages", $"{maxStages}"), ("maxRepeats", $"{maxRepeats}"));
        var manifest = await replay.RunAsync(limited, files, NextAsync);
        var perUnit = (double)manifest.Measurements / manifest.Counts.Units;
        terminal.Print(
            $"Used {manifest.Measurements:N0} of the study's {study.Values:N0} values, {perUnit:F2} per unit."
        );
        PrintBaseline(terminal, study, settings);
        terminal.Say(ManifestView.Next(manifest, replay.Target.Name));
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
}
