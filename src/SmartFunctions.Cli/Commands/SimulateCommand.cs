using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Presets;
using SmartFunctions.Studies.Procedures;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>simulate</c>: a preset study, or one scenario of the user's.</summary>
internal static class SimulateCommand
{
    private const int MostUnits = 10_000_000;

    public static Command Create(Terminal terminal)
    {
        var preset = Verb.Paths(
            new Argument<string?>("PRESET")
            {
                Description = "A named study. Without one, or --pi, they are listed",
                Arity = ArgumentArity.ZeroOrOne,
            }
        );
        var truth = new TruthFlags();
        var flags = new SettingFlags(setting =>
            SettingFlags.IsStatistical(setting)
            && setting.Key.Split('.')[0] is not ("method" or "noise" or "prior" or "accept")
        );
        var seed = Verb.Seed();
        var errors = new Option<string>("--errors")
        {
            Description = $"The errors' distribution: {string.Join(", ", SettingValues.NamesOf<Errors>())}",
            HelpName = "kind",
        };
        var methods = new Option<string>("--methods")
        {
            Description = $"Methods, with commas between: {Procedure.Names}. a@b runs a at the rates of b",
            HelpName = "names",
        };
        var replications = new Option<int?>("--replications", "--reps")
        {
            Description = "Runs of each case (the preset's, or 20)",
        };
        var csv = new Option<string>("--csv", "--out")
        {
            Description = "Write the table to this CSV file too",
            HelpName = "file",
        };
        var charts = new Option<string>("--charts")
        {
            Description = "Write charts to this HTML file",
            HelpName = "file",
        };
        Symbol[] symbols =
        [
            preset,
            .. truth.Symbols,
            errors,
            methods,
            replications,
            seed,
            csv,
            charts,
            .. flags.Symbols,
        ];
        return Verb.Create(
            "simulate",
            "Run a simulation study, the paper's included.",
            "smart simulate paper-5.3 --replications 5 --charts hunt.html",
            symbols,
            async (parsed, token) =>
            {
                var config = parsed.GetValue<string>("--config");
                OutputPath.Check(parsed.GetValue(csv), config);
                OutputPath.Check(parsed.GetValue(charts), config, parsed.GetValue(csv));
                Study[] presets = [.. PaperStudies.All, .. PromiseStudies.All];
                var name = parsed.GetValue(preset);
                var units = (int?)truth.Units(parsed, MostUnits);
                if (name is null && !truth.HasGuess(parsed))
                {
                    terminal.Table(
                        ["preset", "study", "cases", "replications"],
                        presets
                            .Select(study =>
                                (string[])
                                    [study.Name, study.Description, $"{study.Cases.Length}", $"{study.Replications}"]
                            )
                            .Append([
                                SweepCommand.Preset,
                                SweepCommand.Description,
                                "",
                                $"{SweepCommand.UsualScreens}",
                            ]),
                        labels: 2
                    );
                    terminal.Say("Next: 'smart simulate PRESET', or 'smart simulate --pi 0.01 --effect 3'.");
                    return;
                }

                if (
                    name is not null
                    && (truth.HasGuess(parsed) || flags.AnyGiven(parsed) || parsed.GetValue(errors) is not null)
                )
                {
                    throw new InputException(
                        "a preset fixes its scenarios and settings. Only --units, --methods and --replications can change it."
                    );
                }

                int Replications(int usual) =>
                    (parsed.GetValue(replications) ?? usual) is >= 1 and <= 100_000 and var count
                        ? count
                        : throw new InputException("--replications must be from 1 to 100,000.");
                if (name == SweepCommand.Preset)
                {
                    var screens =
                        units is null && (parsed.GetValue(methods) ?? parsed.GetValue(charts)) is null
                            ? Replications(SweepCommand.UsualScreens)
                            : throw new InputException(
                                "the sweep draws its own sizes, and has one method and no charts. It takes --replications, --seed and --csv."
                            );
                    await SweepCommand.RunAsync(terminal, parsed.GetValue(seed), screens, parsed.GetValue(csv), token);
                    return;
                }

                var study = name is null
                    ? Custom(parsed, truth, flags.Read(parsed).Screen, parsed.GetValue(errors))
                    : Array.Find(presets, known => known.Name == name)
                        ?? throw new InputException(
                            $"unknown preset '{name}'. Did you mean '{SettingValues.Nearest(name, [SweepCommand.Preset, .. presets.Select(known => known.Name)])}'?"
                        );
                study = study with
                {
                    Methods = parsed.GetValue(methods)?.Split(',', StringSplitOptions.TrimEntries) ?? study.Methods,
                    Replications = Replications(study.Replications),
                    Cases = Array.ConvertAll(study.Cases, item =>
                        item with
                        {
                            Scenario = item.Scenario with { Units = units ?? item.Scenario.Units },
                        }
                    ),
                };
                var rows = await terminal.WithProgressAsync(study.Name, progress =>
                    Task.Run(() => study.Run(parsed.GetValue(seed), progress).ToArray(), token)
                );
                await ReportAsync(terminal, study, rows, parsed.GetValue(csv), parsed.GetValue(charts));
            }
        );
    }

    private static Study Custom(ParseResult parsed, TruthFlags truth, ScreenSettings settings, string? errors)
    {
        var kind = new SettingValues(("--errors", errors ?? "gaussian"));
        var prior = truth.Prior(parsed, settings);
        var scenario = new Scenario(Cases.Units, prior, TruthFlags.OnStandardScale(settings))
        {
            Errors = kind.Choice<Errors>("--errors")!.Value,
        };
        string[] methods =
            settings.Method == Method.Paper
                ? ["paper"]
                : ["adaptive", "learned", "paper", "oracle", "sprt-oracle", "hunt", "optimal"];
        return new Study(
            "simulation",
            "One scenario",
            20,
            methods,
            [new Case($"{errors ?? "gaussian"} errors", $"π {prior.Pi}", scenario)]
        );
    }

    private static async Task ReportAsync(Terminal terminal, Study study, StudyRow[] rows, string? csv, string? charts)
    {
        (string Name, Func<Performance, Estimate> Of)[] measures =
        [
            ("fpr", run => run.Fpr),
            ("mdr", run => run.Mdr),
            ("ess", run => run.Ess),
            ("fdr", run => run.Fdr),
        ];
        static string Figure(Estimate figure) =>
            double.IsNaN(figure.Value) ? ""
            : figure.Error > 0 ? $"{figure.Value:F4} ±{figure.Error:F4}"
            : $"{figure.Value:F4}        ";
        terminal.Table(
            [
                "group",
                "case",
                "method",
                .. measures.Select(measure => $"{measure.Name.ToUpperInvariant()}      se"),
                "stages",
            ],
            rows.Select(row =>
                (string[])
                    [
                        row.Case.Group,
                        row.Case.Label,
                        row.Method,
                        .. measures.Select(measure => Figure(measure.Of(row.Performance))),
                        double.IsNaN(row.Performance.Stages) ? "" : $"{row.Performance.Stages:F1}",
                    ]
            ),
            labels: 3
        );
        if (csv is not null)
        {
            Column Of<T>(string name, Func<StudyRow, T> value) => new(name, rows.Select(value).ToArray());
            await Verb.WriteFileAsync(
                csv,
                await CsvExport.Writer.ToBytesAsync([
                    Of("group", row => row.Case.Group),
                    Of("case", row => row.Case.Label),
                    Of("method", row => row.Method),
                    Of("units", row => row.Case.Scenario.Units),
                    Of("replications", _ => study.Replications),
                    .. measures.SelectMany(measure =>
                        (Column[])
                            [
                                Of(measure.Name, row => measure.Of(row.Performance).Value),
                                Of($"{measure.Name}_se", row => measure.Of(row.Performance).Error),
                            ]
                    ),
                    Of("stages", row => row.Performance.Stages),
                ])
            );
        }

        if (charts is not null)
        {
            await Verb.WriteFileAsync(
                charts,
                StudyCharts.Render(
                    $"{study.Name}: {study.Description}",
                    Array.ConvertAll(rows, row => new StudyPoint(
                        row.Case.Group,
                        row.Case.Label,
                        row.Method,
                        row.Performance.Fpr.Value,
                        row.Performance.Mdr.Value,
                        row.Performance.Ess.Value,
                        row.Case.Scenario.Settings.Alpha,
                        row.Case.Scenario.Settings.Gamma
                    ))
                )
            );
        }

        terminal.Say(
            $"{study.Replications} replications; undecided signals count as missed. Next: {(charts is null ? "add '--charts FILE.html' to see them drawn" : $"open {charts} in a browser")}."
        );
    }
}
