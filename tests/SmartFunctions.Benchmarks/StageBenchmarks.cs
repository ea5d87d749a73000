using MathNet.Numerics.Statistics;
using SmartFunctions.Experiments.Folders;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Benchmarks;

/// <summary>Stages of ten million units in this process, from the Parquet file to the committed manifest.</summary>
internal static class StageBenchmarks
{
    private const int Units = 10_000_000;

    public static async Task FirstStageAsync(Workspace work, bool textIds)
    {
        var input = await Survey.WriteAsync(work, Units, textIds);
        await Rivals.PrepareSqlAsync(input, work.Folder);
        var active = 0L;
        async Task<double> OursAsync(string settings)
        {
            var experiment = await work.InitAsync(settings);
            var seconds = await CloseAsync(experiment, input);
            active = (await Workspace.ManifestAsync(experiment)).Counts.Active;
            Directory.Delete(experiment, recursive: true);
            return seconds;
        }

        var times = await Clock.MediansAsync(
            textIds ? 3 : 5,
            () => OursAsync(Survey.Learned),
            () => OursAsync(Survey.Gaussian),
            () => Clock.OnceAsync(() => Rivals.CopyAsync(input, work.At("copy.parquet"), textIds)),
            () => Clock.OnceAsync(() => Rivals.SqlStageAsync(input, work.Folder))
        );
        Console.WriteLine(
            $"Stage 1, {(textIds ? "text" : "integer")} ids: Parquet.Net floor {times[2]:F2} s, DuckDB {times[3]:F2} s; active {active:N0} here, {Table.ReadIds(InputFile.Local(work.At("active.parquet")), "unit").Count:N0} in DuckDB"
        );
        foreach (var (noise, seconds) in ((string[])["learned", "gaussian"]).Zip(times))
        {
            Console.WriteLine(
                $"  {noise} noise {seconds:F2} s: {seconds / times[2]:F2} × the floor, {times[3] / seconds:F2} × faster than DuckDB"
            );
        }
    }

    public static async Task CsvAsync(Workspace work)
    {
        string[] inputs =
        [
            await Survey.WriteAsync(work, Units, csv: true),
            await Survey.WriteAsync(work, Units, textIds: true, csv: true),
        ];
        var cores = inputs.ToDictionary(input => input, _ => new List<double>());
        async Task<double> OursAsync(string input)
        {
            var experiment = await work.InitAsync(Survey.Learned);
            var before = Environment.CpuUsage.TotalTime;
            var seconds = await CloseAsync(experiment, input);
            cores[input].Add((Environment.CpuUsage.TotalTime - before).TotalSeconds / seconds);
            Directory.Delete(experiment, recursive: true);
            return seconds;
        }

        async Task<double> TheirsAsync(string input)
        {
            await Rivals.PrepareSqlAsync(input, work.Folder);
            return await Clock.OnceAsync(() => Rivals.SqlStageAsync(input, work.Folder));
        }

        var times = await Clock.MediansAsync(
            3,
            () => OursAsync(inputs[0]),
            () => OursAsync(inputs[1]),
            () => TheirsAsync(inputs[0]),
            () => TheirsAsync(inputs[1])
        );
        foreach (var (at, ids) in ((string[])["integer", "text"]).Index())
        {
            Console.WriteLine(
                $"CSV, {ids} ids: {times[at]:F2} s, {times[at] / times[0]:F2} × integer ids, {cores[inputs[at]].Median():F2} cores busy; DuckDB {times[at + 2]:F2} s: {times[at + 2] / times[at]:F2} × faster"
            );
        }
    }

    /// <summary>Only the closing of stages is timed, not the simulated collector.</summary>
    public static async Task WholeExperimentsAsync(Workspace work)
    {
        var input = await Survey.WriteAsync(work, Units);
        var late = new List<(long Active, double Share)>();
        var stored = new Dictionary<string, long>();
        async Task<double> RunAsync(string settings)
        {
            var experiment = await work.InitAsync(settings);
            List<(long Active, double Seconds)> stages = [(Units, await CloseAsync(experiment, input))];
            while (await Workspace.ManifestAsync(experiment) is { State: ExperimentState.Collecting } manifest)
            {
                stages.Add(
                    (
                        manifest.Counts.Active,
                        await CloseAsync(
                            experiment,
                            work.Write(
                                "next",
                                await Survey.NextAsync(manifest.Stage, await Workspace.ActiveAsync(experiment))
                            )
                        )
                    )
                );
            }

            var nearest = stages.MinBy(stage => Math.Abs(Math.Log(stage.Active / 1000.0)));
            late.Add((nearest.Active, nearest.Seconds / stages[0].Seconds));
            stored[settings] = ProcessBenchmarks.BytesIn(experiment);
            Directory.Delete(experiment, recursive: true);
            return stages.Sum(stage => stage.Seconds);
        }

        var times = await Clock.MediansAsync(3, () => RunAsync(Survey.Gaussian), () => RunAsync(Survey.Learned));
        Console.WriteLine(
            $"A whole experiment: gaussian {times[0]:F2} s, learned {times[1]:F2} s: {times[1] / times[0]:F2} ×"
        );
        Console.WriteLine($"  stored: {stored[Survey.Gaussian] / 1e6:N0} MB and {stored[Survey.Learned] / 1e6:N0} MB");
        foreach (var runs in late.Skip(2).GroupBy(run => run.Active))
        {
            Console.WriteLine(
                $"  a late stage with {runs.Key:N0} active: {runs.Select(run => run.Share).Median():0.0%} of stage 1's time"
            );
        }
    }

    /// <summary>The same file, with its column of roles named and not.</summary>
    public static async Task ControlsAsync(Workspace work, int stages)
    {
        var input = await Survey.WriteAsync(work, Units, roles: true);
        string[] settings = [Survey.Learned, """{"direction": "up", "columns": {"role": "role"}}"""];
        async Task<double> RunAsync(string given)
        {
            var experiment = await work.InitAsync(given);
            var seconds = await CloseAsync(experiment, input);
            while (
                await Workspace.ManifestAsync(experiment) is { State: ExperimentState.Collecting, Stage: var stage }
                && stage <= stages
            )
            {
                var next = await Survey.NextAsync(stage, await Workspace.ActiveAsync(experiment));
                seconds += await CloseAsync(experiment, work.Write("next", next));
            }

            Directory.Delete(experiment, recursive: true);
            return seconds;
        }

        var times = await Clock.MediansAsync(
            stages == 1 ? 9 : 3,
            () => RunAsync(settings[0]),
            () => RunAsync(settings[1])
        );
        Console.WriteLine(
            $"{(stages == 1 ? "Stage 1" : "A whole experiment")}: {times[0]:F2} s, and {times[1]:F2} s with 5% controls: {times[1] / times[0]:F2} ×"
        );
    }

    private static Task<double> CloseAsync(string experiment, string file) =>
        Clock.OnceAsync(() => new FolderExperiment(experiment).StageAsync(DataFiles.Of(file)));
}
