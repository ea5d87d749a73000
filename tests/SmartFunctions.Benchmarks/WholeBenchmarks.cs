using SmartFunctions.Core.Units;
using SmartFunctions.Experiments;
using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Benchmarks;

/// <summary>Whole experiments, with each stage as a process of its own. The simulated collector is not timed.</summary>
internal static class WholeBenchmarks
{
    private const int Million = 1_000_000;

    /// <summary>Every unit has some effect, and its own noise.</summary>
    public static async Task DenseAsync(Workspace work)
    {
        var small = await RunAsync(work, "{}", Million, Dense);
        var large = await RunAsync(work, "{}", 10 * Million, Dense);
        Console.WriteLine(
            $"Dense effects: 1 million units {small.Seconds:F1} s; 10 million {large.Seconds:F1} s: "
                + $"{large.Seconds / small.Seconds:F1} ×, with a peak of {large.Memory / 1e6:N0} MB"
        );
        Console.WriteLine($"  open after each stage: {string.Join(" ", large.Open.Select(units => $"{units:N0}"))}");
        Console.WriteLine(
            $"  MB that each stage stored: {string.Join(" ", large.Stored.Select(bytes => $"{bytes / 1e6:N0}"))}"
        );
    }

    /// <summary>What covariates and repeats cost, on a million units and in four stages.</summary>
    public static async Task OptionsAsync(Workspace work)
    {
        const string Usual = """ "direction": "up", "maxStages": 4 """;
        string[] settings =
        [
            $"{{{Usual}}}",
            $$"""{{{Usual}}, "columns": {"covariates": ["score", "series"]} }""",
            $$"""{{{Usual}}, "maxRepeats": 4}""",
        ];
        var times = await Clock.MediansAsync(
            1,
            [
                .. settings.Select(given =>
                    (Func<Task<double>>)(async () => (await RunAsync(work, given, Million, Sparse)).Seconds)
                ),
            ]
        );
        Console.WriteLine(
            $"Four stages of a million units: {times[0]:F1} s; {times[1] / times[0]:F2} × with two covariates, and {times[2] / times[0]:F2} × with up to 4 repeats"
        );
    }

    public static async Task LookUpAsync(Workspace work)
    {
        const long Units = 100_000_000;
        var folder = await work.InitAsync(Survey.Learned);
        var stage = await ProcessBenchmarks.TimeStageAsync(folder, await Survey.WriteAsync(work, Units));
        var store = new CountingStore(new FolderStore(folder));
        var seconds = await Clock.OnceAsync(async () =>
            await Explanation.OfAsync((await Experiment.TryOpenAsync(new ReadOnlyStore(store), "x"))!, $"{Units / 2}")
        );
        var stored = (await store.ListAsync("")).Sum(file => file.Size);
        Console.WriteLine(
            $"A look-up among {Units:N0} units: {seconds:F2} s, {seconds / stage.Seconds:0.0%} of the stage's time. "
                + $"It read {(double)store.Bytes / stored:0.0%} of the stored bytes, in {string.Join(", ", store.Names)}"
        );
    }

    private static Column[] Dense(long[] units, Random random)
    {
        double Value(long unit)
        {
            var place = (2 * UnitHash.Lottery(~unit)) - 1;
            var effect = -0.5 * Math.Sign(place) * Math.Log(1 - Math.Abs(place) + double.Epsilon);
            var scale = Math.Exp(UnitHash.Lottery(unit + long.MinValue) - 0.5);
            return scale * (effect + random.Gaussian());
        }

        return [new("unit", units), new("value", Array.ConvertAll(units, Value))];
    }

    private static Column[] Sparse(long[] units, Random random)
    {
        static double Effect(long unit) => UnitHash.Lottery(~unit) < Survey.Pi ? Survey.Effect : 0;
        return
        [
            new("unit", units),
            new("value", Array.ConvertAll(units, unit => Effect(unit) + random.Gaussian())),
            new("score", Array.ConvertAll(units, unit => Effect(unit) + (6 * UnitHash.Lottery(unit + long.MinValue)))),
            new("series", Array.ConvertAll(units, unit => $"s{unit % 20}")),
        ];
    }

    private static async Task<(double Seconds, long Memory, List<long> Open, List<long> Stored)> RunAsync(
        Workspace work,
        string settings,
        int units,
        Func<long[], Random, Column[]> measure
    )
    {
        var experiment = await work.InitAsync(settings);
        var random = Draws.From(1);
        var cost = (Seconds: 0.0, Memory: 0L, Open: new List<long>(), Stored: new List<long>());
        for (var manifest = await Workspace.ManifestAsync(experiment); manifest.State == ExperimentState.Collecting; )
        {
            var asked =
                manifest.Stage == 1
                    ? Array.ConvertAll(Arrays.Counting(units), unit => (long)unit)
                    : manifest.ActiveSet.SelectMany(path =>
                        Asked.Read(InputFile.Local(Path.Join(experiment, path))).Rows().Keys
                    );
            await using (var file = File.Create(work.At("stage.parquet")))
            {
                await ParquetExport.Writer.WriteAsync(
                    file,
                    asked.Chunk(Million).Select(group => measure(group, random))
                );
            }

            var (seconds, use) = await ProcessBenchmarks.TimeStageAsync(experiment, work.At("stage.parquet"));
            manifest = await Workspace.ManifestAsync(experiment);
            cost.Seconds += seconds;
            cost.Memory = Math.Max(cost.Memory, use.Memory);
            cost.Open.Add(manifest.Counts.Active + manifest.Counts.Parked);
            cost.Stored.Add(ProcessBenchmarks.BytesIn(Path.Join(experiment, manifest.StateFolder)));
        }

        Directory.Delete(experiment, recursive: true);
        return cost;
    }

    private sealed class CountingStore(IStore store) : IReadableStore
    {
        public List<string> Names { get; } = [];

        public long Bytes { get; private set; }

        public Task<IReadOnlyList<StoredFile>> ListAsync(string folder) => store.ListAsync(folder);

        public async Task<(ReadOnlyMemory<byte> Bytes, string ETag)?> TryReadAsync(string path)
        {
            var file = await store.TryReadAsync(path);
            Names.Add(Path.GetFileName(path));
            Bytes += file?.Bytes.Length ?? 0;
            return file;
        }
    }
}
