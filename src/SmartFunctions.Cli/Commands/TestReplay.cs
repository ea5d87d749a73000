using MathNet.Numerics.Distributions;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Procedures;
using SmartFunctions.Studies.Replays;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>replay</c> for A/B tests: a long table, day by day, beside the two usual analyses.</summary>
internal static class TestReplay
{
    public static async Task RunAsync(Replay replay, InputFile file, ExperimentSettings settings, string? dateColumn)
    {
        var test = new FinishedTest(file, settings.Input, dateColumn);
        var limit = settings.Given.Has("maxStages") ? settings.Screen.MaxStages : ScreenSettings.MostStages;
        settings = settings.Screen.Rolling ? settings : settings.With(("maxStages", $"{Math.Min(test.Stages, limit)}"));
        var manifest = await replay.RunAsync(settings, [file], async open =>
            open.Stage <= test.Stages ? new(await test.RevealAsync(open.Stage), []) : null
        );

        var terminal = replay.Terminal;
        var byId = await test.PathsAsync(settings.Input);
        var paths = byId.Select(path => path.Take(settings.Screen.MaxStages).ToArray()).ToArray();
        var results = await ResultsAsync(replay);
        var ours = byId.Select(path => results[path.Key]).ToArray();
        var zValues = Array.ConvertAll(paths, AlwaysValid.FinalZ);
        var pValues = Array.ConvertAll(zValues, z =>
            BenjaminiHochberg.PValue(z, settings.Screen.Direction, x => Normal.CDF(0, 1, x))
        );
        var atLength = BenjaminiHochberg.Rejected(pValues, settings.Screen.Alpha).ToHashSet();
        var sequential = AlwaysValid.Declared(paths, settings.Screen);

        string[] Row(string method, Func<int, bool> isSignal, Func<int, int?> stop)
        {
            int[] signals = [.. Enumerable.Range(0, paths.Length).Where(isSignal)];
            var days = paths.Select((path, metric) => path.Count(step => !(step.Stage > stop(metric)))).Sum();
            return [method, $"{signals.Length:N0}", $"{signals.Count(atLength.Contains):N0}", $"{days:N0}"];
        }

        terminal.Table(
            ["method", "signals", "also at full length", "metric-days"],
            [
                Row("this experiment", metric => ours[metric].Decision == "signal", metric => ours[metric].Stage),
                Row(
                    "always-valid, Benjamini–Hochberg",
                    metric => sequential[metric] is not null,
                    metric => sequential[metric]
                ),
                Row("full length, Benjamini–Hochberg", atLength.Contains, _ => null),
            ]
        );
        terminal.Print(
            $"{atLength.Count(metric => ours[metric].Decision == "null"):N0} of the signals at full length were declared null."
        );
        terminal.Say(ManifestView.Next(manifest, replay.Target.Name));
    }

    private static async Task<Dictionary<string, (string Decision, int Stage)>> ResultsAsync(Replay replay)
    {
        using var table = Table.Open(await replay.ReadAsync(Export.Results));
        return table
            .Read([table.Find("unit"), table.Find("decision")], [table.Find("stage")])
            .SelectMany(batch =>
                Enumerable
                    .Range(0, batch.Count)
                    .Select(row => (batch.Ids[0][row], (batch.Ids[1][row], (int)batch.Numbers[0][row])))
            )
            .ToDictionary();
    }
}
