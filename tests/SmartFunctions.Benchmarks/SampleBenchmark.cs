using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs.Samples;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Quality;

namespace SmartFunctions.Benchmarks;

/// <summary>What comparing the samples with each other adds to a first stage.</summary>
internal static class SampleBenchmark
{
    private const int Genes = 20_000;
    private const string Settings = """{"control": "none", "treated": "drug"}""";

    public static async Task RunAsync(Workspace work)
    {
        foreach (var pairs in (int[])[4, 24])
        {
            var libraries = Library.Pairs(pairs);
            string[] files =
            [
                work.Write("counts.csv", new CountStudy(Genes, seed: 1, subjectSd: 0.7).Table(libraries)),
                work.Write("sheet.csv", CountStudy.Sheet(libraries)),
            ];
            async Task<double> StageAsync()
            {
                var experiment = await work.InitAsync(Settings);
                return await Clock.OnceAsync(async () =>
                    (await Workspace.SmartAsync(["stage", experiment, .. files])).Succeeded()
                );
            }

            var settings = SettingsReader.Read(Settings).Input;
            var samples = new Normalised(
                SampleMatrix.Read(Array.ConvertAll(files, InputFile.Local), settings),
                SampleValues.Counts
            );
            var fit = new StageFit(samples, settings, known: null);
            var times = await Clock.MediansAsync(3, StageAsync, () =>
                Clock.OnceAsync(() =>
                    Task.Run(() => new SampleReview(samples, fit, settings, known: null).Rows().ToArray())
                )
            );
            Console.WriteLine(
                $"Stage 1 of {Genes:N0} genes in {pairs} pairs: {times[0]:F2} s; the checks are {times[1] / times[0]:P1} of it"
            );
        }
    }
}
