using SmartFunctions.Cli.Display;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Settings;
using SmartFunctions.Reports;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Cli.Demo;

/// <summary>
/// A simulated lab that knows only blob storage: it reads each manifest and its active set, and drops a Parquet blob.
/// </summary>
internal sealed class DemoCollector(Serving serving, Terminal terminal, int units, int seed)
{
    private readonly string id = $"demo-{terminal.Clock.GetUtcNow():yyyyMMdd-HHmmss}";
    private readonly Server server = serving.Server;
    private readonly ValueSample lab = new(units, seed);

    public async Task RunAsync(CancellationToken token)
    {
        var store = server.Storage.Store(id, token);
        var inbox = server.Storage.Inbox(id);
        await server.Storage.CreateAsync(
            id,
            SettingsReader.Read("""{"direction": "up", "maxStages": 4, "maxRepeats": 12}""")
        );
        terminal.Say(
            $"Screening {units:N0} simulated units, of which about 2% are signals, with limits of 5% false, 5% missed and four rounds."
        );
        terminal.SayWithKey($"Follow it at {serving.PageOf(id)}");
        var experiment = await WaitForAsync(0, token);
        while (experiment.IsCollecting)
        {
            var stage = experiment.Manifest.Stage;
            var asked = new List<long>();
            foreach (var path in experiment.Manifest.ActiveSet)
            {
                asked.AddRange(Asked.Read(InputFile.Of(path, (await store.ReadAsync(path)).ToArray())).Rows().Keys);
            }

            await inbox.WriteAsync(
                StageInbox.Folder(stage) + "part-0.parquet",
                await ParquetExport.Writer.ToBytesAsync(lab.Measure(stage == 1 ? null : [.. asked], stage))
            );
            await inbox.WriteAsync(CloseRequest.PathOf(stage), """{"files": ["part-0.parquet"]}"""u8.ToArray());
            experiment = await WaitForAsync(stage, token);
            var bar = new string(
                '█',
                (int)Math.Ceiling(24 * Math.Log(1 + experiment.Manifest.Counts.Active) / Math.Log(units))
            );
            terminal.Say($"{bar, -24} {ManifestView.StageLine(experiment.Manifest)}");
        }

        await ShowTallyAsync(experiment);
        var reportPath = serving.Folder.Value.WriteDemoReport(await Report.RenderAsync(experiment));
        terminal.Say($"Next: open {reportPath} in a browser, or run your own data with 'smart init'.");
    }

    private async Task<Experiment> WaitForAsync(int closedStages, CancellationToken token)
    {
        for (; ; await Task.Delay(TimeSpan.FromMilliseconds(100), terminal.Clock, token))
        {
            if (
                await server.Storage.TryOpenAsync(id) is { } experiment
                && (experiment.Manifest.ClosedStages >= closedStages || !experiment.IsCollecting)
            )
            {
                return experiment;
            }
        }
    }

    private async Task ShowTallyAsync(Experiment experiment)
    {
        var manifest = experiment.Manifest;
        var fixedRepeats = (await Report.GatherAsync(experiment)).FixedRepeats;
        var found = (await StoredUnits.SignalsAsync(experiment)).Keys;
        var tally = new Tally(
            units,
            lab.Effects.Count(effect => effect != 0),
            found.Length,
            found.Count(unit => lab.Effects[unit] == 0),
            manifest.Measurements,
            manifest.ClosedStages
        );
        terminal.Print(
            $"{manifest.Experiment} is {SettingValues.NameOf(manifest.State)} after {tally.Stages} stages: {tally.Discoveries:N0} signals declared, of {tally.Signals:N0} true ones."
        );
        terminal.Table(
            ["error", "true rate", "expected", "at most", "limit"],
            [
                [
                    $"false discoveries ({tally.False:N0})",
                    $"{(double)tally.False / Math.Max(1, tally.Discoveries):0.0%}",
                    $"{manifest.Expected.Fpr:0.0%}",
                    $"{manifest.Expected.FprHigh:0.0%}",
                    $"{experiment.Settings.Screen.Alpha:0.0%}",
                ],
                [
                    $"missed signals ({tally.Missed:N0})",
                    $"{(double)tally.Missed / Math.Max(1, tally.Signals):0.0%}",
                    $"{manifest.Expected.Mdr:0.0%}",
                    $"{manifest.Expected.MdrHigh:0.0%}",
                    $"{experiment.Settings.Screen.Gamma:0.0%}",
                ],
            ]
        );
        terminal.Print(
            $"{tally.Measurements:N0} measurements, {(double)tally.Measurements / units:F2} per unit."
                + (
                    fixedRepeats * (long)units is { } all
                        ? $" A fixed design needs {all:N0} for the same rates, so {all - tally.Measurements:N0} were saved ({1 - ((double)tally.Measurements / all):0%})."
                        : ""
                )
        );
    }
}
