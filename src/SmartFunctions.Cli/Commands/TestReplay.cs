using MathNet.Numerics.Distributions;
using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Targets;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Procedures;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>replay</c> for A/B tests: a long table, day by day, beside the two usual analyses.</summary>
internal static class TestReplay
{
    public static async Task RunAsync(Replay replay, FinishedTest test, ExperimentSettings settings, InputFile file)
    {
        var (terminal, target) = (replay.Terminal, replay.Target);
        var manifest = await replay.StartAsync(settings, file);
        while (manifest.State == ExperimentState.Collecting && manifest.Stage <= test.Stages)
        {
            manifest = await replay.StageAsync(file.Name, [], await test.RevealAsync(manifest.Stage), manifest.Stage);
        }

        ManifestView.Show(terminal, manifest with { Status = null });
        var byId = await test.PathsAsync(settings.Input);
        var paths = byId.Select(path => path.Take(settings.Screen.MaxStages).ToArray()).ToArray();
        var results = await ResultsAsync(target);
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
        terminal.Say(ManifestView.Next(manifest, target.Name));
    }

    private static async Task<Dictionary<string, (string Decision, int Stage)>> ResultsAsync(ITarget target)
    {
        using var buffer = new MemoryStream();
        await target.ExportAsync(Export.Results, buffer, TableFormat.Parquet);
        using var table = Table.Open(InputFile.Of("the results", buffer.ToArray()));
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
