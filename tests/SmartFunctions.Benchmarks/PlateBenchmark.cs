using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;
using SmartFunctions.Inputs.Plates.Checks;
using SmartFunctions.Inputs.Plates.Patterns;
using SmartFunctions.Studies.Samples;

namespace SmartFunctions.Benchmarks;

/// <summary>What the checks of plates, and the removal of their patterns, add to a first stage.</summary>
internal static class PlateBenchmark
{
    private const int Plates = 100;

    public static async Task RunAsync(Workspace work)
    {
        var lab = new PlateSample(Plates, pi: 0.02, seed: 1);
        ReadOnlyMemory<byte>[] runs =
        [
            await CsvExport.Writer.ToBytesAsync(lab.Read(lab.Library(), 1)),
            await CsvExport.Writer.ToBytesAsync(lab.Read(lab.Library(), 2)),
        ];
        string[] files = [.. runs.Select((run, at) => work.Write($"run{at}.csv", run))];
        async Task<double> StageAsync()
        {
            var experiment = await work.InitAsync("""{"input": "plates", "log": true}""");
            return await Clock.OnceAsync(async () =>
                (await Workspace.SmartAsync(["stage", experiment, .. files])).Succeeded()
            );
        }

        var settings = new InputSettings(new PlateKind(), new(), new());
        var exclusion = new PlateExclusion(settings);
        var parts = files.SelectMany(file => new PlateReader(settings).Read(InputFile.Local(file)));
        var none = new Dictionary<string, MapWell[]>();
        var plates = new PlateMapping(settings, exclusion, none, none).Join([.. parts]).ConvertAll(LogChoice.Apply);
        var normalising = new Normalising(PatternRemoval.Shown, areLogs: true, new(exclusion), learned: null);
        var scored = normalising.Score(plates, _ => true);
        void Check()
        {
            var findings = new PlateFindings(exclusion);
            new InactiveGroups(plates, PatternRemoval.Shown, findings).Find();
            new ShiftedSamples(scored, normalising.Calibration, findings).FindActive();
            var window = FailedControls.UsualWindow(scored);
            PlateChecks.Run(
                scored,
                Replicates.Of(scored),
                normalising.Calibration,
                areLogs: false,
                window,
                new(null),
                _ => null,
                findings
            );
            Array.ForEach(scored, plate => PlateFigures.Of(plate, agreement: null, sharing: 0));
        }

        var library = plates.ConvertAll(plate => new LibraryPlate(plate, plate.Measured(WellRole.Sample)));
        var times = await Clock.MediansAsync(
            5,
            StageAsync,
            () => Clock.OnceAsync(() => Task.Run(Check)),
            () => Clock.OnceAsync(() => Task.Run(() => new LibraryFit([.. library], PatternRemoval.Shown)))
        );
        Console.WriteLine(
            $"Stage 1 of {Plates} plates, read twice: {times[0]:F2} s; "
                + $"the checks are {times[1] / times[0]:P1} of it, and the patterns {times[2] / times[0]:P1}"
        );
    }
}
