using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Formats;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Studies.Planning;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>plan</c>: the cost of a screen, before anything is measured.</summary>
internal static class PlanCommand
{
    public static Command Create(Terminal terminal)
    {
        var truth = new TruthFlags();
        var flags = new SettingFlags(SettingFlags.IsStatistical);
        var seed = Verb.Seed();
        var pilotPath = new Option<string>("--pilot")
        {
            Description =
                "Stage-1 measurements, from which to estimate the signals. The flags of init say how to read them",
            HelpName = "file",
        };
        var force = new Option<bool>("--force") { Description = "Take a pilot that looks like a mistake" };
        var json = new Option<bool>("--json") { Description = "Print the forecast as JSON" };
        const string Summary =
            "Predict measurements, stages and active sets, beside the fixed design that reaches the same rates.";
        return Verb.Create(
            "plan",
            Summary,
            "smart plan --units 50000 --pi 0.01 --effect 3 --direction up",
            [.. truth.Symbols, pilotPath, force, json, seed, .. flags.Symbols],
            async (parsed, token) =>
            {
                var settings = flags.Read(parsed);
                Pilot? pilot = null;
                if (parsed.GetValue(pilotPath) is { } path)
                {
                    using var files = truth.HasGuess(parsed)
                        ? throw new InputException("give either --pilot, or --pi and --effect.")
                        : new LocalFiles([path]);
                    var state = await FolderExperiment.PilotAsync(
                        settings,
                        files.All,
                        file => file.AsInput(() => files.Open(file)),
                        parsed.GetValue(force)
                    );
                    pilot = Pilot.Of(state, settings.Screen) is { Truth: not null } clear
                        ? clear
                        : throw InputException.InFile(
                            path,
                            "the pilot shows no signal clearly enough to say how many there are. Give a guess with --pi and --effect."
                        );
                    ManifestView.SayWarnings(terminal, pilot.Warnings);
                    terminal.Say(
                        "The plan takes every unit to be as precise as the pilot's typical one"
                            + (
                                pilot.HasReplicates
                                    ? ", and starts from one value a unit where the pilot has several."
                                    : "."
                            )
                    );
                }

                var prior = pilot?.Truth
                    ?? (
                        truth.Prior(parsed, settings.Screen) is { Pi: > 0 } guess
                            ? guess
                            : throw new InputException("--pi must be above 0.")
                    );
                var units = truth.Units(parsed, Limits.StageRows)
                    ?? pilot?.Units
                    ?? throw new InputException("give the number of units with --units.");
                var screen = pilot?.Settings ?? TruthFlags.OnStandardScale(settings.Screen);
                var takesRepeats = settings.Kind.Settings.Contains(StatisticalSettings.MaxRepeats);
                var forecast = await terminal.WithProgressAsync("Simulating", progress =>
                    Task.Run(
                        () =>
                            Forecast.Of(units, prior, screen, parsed.GetValue(seed), progress) with
                            {
                                Rounds = takesRepeats
                                    ? Forecast.Trade(units, prior, screen, parsed.GetValue(seed))
                                    : [],
                            },
                        token
                    )
                );
                if (parsed.GetValue(json))
                {
                    await terminal.Output.WriteAsync(Json.Write(forecast, indented: true), token);
                    return;
                }

                Show(terminal, forecast, screen);
            }
        );
    }

    private static void Show(Terminal terminal, Forecast forecast, ScreenSettings settings)
    {
        const int ShownStages = 12;
        static string[] Row(string name, Predicted figure) =>
            [name, $"{figure.Mean:N0}", $"{figure.Low:N0} to {figure.High:N0}"];
        terminal.Print(
            $"{forecast.Units:N0} units, of which {100 * forecast.Pi:G3}% are signals; alpha {settings.Alpha}, gamma {settings.Gamma}."
        );
        terminal.Table(
            ["", "expected", "8 runs in 10"],
            [
                Row("measurements", forecast.Measurements),
                Row("stages", forecast.Stages),
                .. forecast.Active.Take(ShownStages).Select((size, stage) => Row($"active in stage {stage + 1}", size)),
            ]
        );
        terminal.Print(
            $"Simulated rates: {forecast.Rates.Fpr:0.0%} of discoveries false, {forecast.Rates.Mdr:0.0%} of signals missed or undecided."
        );
        terminal.Print(
            forecast.FixedRepeats is { } repeats
                ? $"A fixed design needs {repeats} measurement(s) of every unit, {repeats * forecast.Units:N0} in all. This plan needs {forecast.Measurements.Mean / forecast.Units:F2}, or {forecast.Measurements.Mean / (repeats * forecast.Units):0%} of that."
                : $"No fixed design of up to {FixedDesign.MostRepeats} measurements per unit reaches these rates."
        );
        if (forecast.Rounds is [var first, ..])
        {
            terminal.Print($"Fewer rounds, with --max-repeats {first.MaxRepeats}:");
            terminal.Table(
                ["--max-stages", "measurements", "per unit", "missed"],
                forecast.Rounds.Select(round =>
                    (string[])
                        [
                            $"{round.Stages}",
                            $"{round.Measurements:N0}",
                            $"{round.Measurements / forecast.Units:F2}",
                            $"{round.Rates.Mdr:0.0%}",
                        ]
                )
            );
        }

        terminal.Say(
            forecast.Rates.Mdr > 1.5 * settings.Gamma
                ? "Too many signals are missed. Next: plan again with a lower --min-effect, or higher limits on stages, repeats and measurements."
                : "Next: 'smart init EXP' with the same settings."
        );
    }
}
