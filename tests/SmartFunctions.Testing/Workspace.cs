using System.Globalization;
using System.Text;
using SmartFunctions.Cli;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Testing;

/// <summary>One row of <c>smart results</c>.</summary>
internal sealed record Result(
    string Unit,
    string Decision,
    int Stage,
    int Measurements,
    double NullProbability,
    double Effect,
    double Low,
    double High
)
{
    public static Result[] Parse(string csv)
    {
        using var table = Table.Open(InputFile.Of("results", Encoding.UTF8.GetBytes(csv)), "unit", "decision");
        return
        [
            .. table
                .Read([0, 1], [2, 3, 4, 5, 6, 7])
                .SelectMany(batch =>
                    Enumerable
                        .Range(0, batch.Count)
                        .Select(row => new Result(
                            batch.Ids[0][row],
                            batch.Ids[1][row],
                            (int)batch.Numbers[0][row],
                            (int)batch.Numbers[1][row],
                            batch.Numbers[2][row],
                            batch.Numbers[3][row],
                            batch.Numbers[4][row],
                            batch.Numbers[5][row]
                        ))
                ),
        ];
    }
}

/// <summary>
/// A stage's file, given the stage and its active units. At stage 1 there is no active set, and all are measured.
/// </summary>
internal delegate Task<ReadOnlyMemory<byte>> Collector(int stage, Ids? active);

/// <summary>A temporary folder, and the <c>smart</c> command run in this process as a user would run it.</summary>
internal sealed class Workspace : IDisposable
{
    static Workspace() => CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;

    public string Folder { get; } = Directory.CreateTempSubdirectory("smart-").FullName;

    /// <summary>The collector of a seeded screen.</summary>
    public static Collector Lab(int units, int seed = 1, double pi = 0.02)
    {
        var sample = new Studies.Samples.ValueSample(units, seed, pi);
        return (stage, active) => ParquetExport.Writer.ToBytesAsync(sample.Measure(active?.Keys, stage));
    }

    public static async Task<Outcome> SmartAsync(params string[] arguments)
    {
        using var output = new MemoryStream();
        using var messages = new StringWriter();
        var code = await SmartCommand.RunAsync(arguments, new Terminal(output, TextWriter.Synchronized(messages)));
        return new Outcome(code, Encoding.UTF8.GetString(output.ToArray()), messages.ToString());
    }

    public static async Task<Manifest> ManifestAsync(string experiment) =>
        Json.Read<Manifest>(
            Encoding.UTF8.GetBytes((await SmartAsync("status", experiment, "--json")).Succeeded()),
            "status"
        );

    public static async Task<string> ResultsAsync(string experiment) =>
        (await SmartAsync("results", experiment)).Succeeded();

    public static async Task<Ids?> ActiveAsync(string experiment) =>
        Table.ReadIds(
            InputFile.Of("active", Encoding.UTF8.GetBytes((await SmartAsync("active", experiment)).Succeeded())),
            "unit"
        )
            is { Count: > 0 } ids
            ? ids
            : null;

    /// <summary>The active set, with an id for each value that it asks for.</summary>
    public static async Task<Ids> AskedRowsAsync(string experiment) =>
        Asked
            .Read(InputFile.Of("active", Encoding.UTF8.GetBytes((await SmartAsync("active", experiment)).Succeeded())))
            .Rows();

    public string At(string name) => Path.Join(Folder, name);

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    public string Write(string name, ReadOnlyMemory<byte> bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(At(name))!);
        File.WriteAllBytes(At(name), bytes.Span);
        return At(name);
    }

    /// <summary>Creates a folder experiment under a new name, and returns its path.</summary>
    public async Task<string> InitAsync(string settings = "{}")
    {
        var name = Guid.NewGuid().ToString("N");
        (await SmartAsync("init", At(name), "--config", Write($"{name}.json", settings))).Succeeded();
        return At(name);
    }

    /// <summary>Submits a table as the next stage.</summary>
    public async Task<Outcome> StageAsync(string experiment, Column[] table, params string[] flags) =>
        await SmartAsync([
            "stage",
            experiment,
            Write($"{Guid.NewGuid():N}.parquet", await ParquetExport.Writer.ToBytesAsync(table)),
            .. flags,
        ]);

    /// <summary>Collects and submits stages until the experiment ends, or has closed so many.</summary>
    public async Task<Manifest> CarryAsync(string experiment, Collector collect, int stages = int.MaxValue)
    {
        var manifest = await ManifestAsync(experiment);
        while (manifest.State == ExperimentState.Collecting && manifest.ClosedStages < stages)
        {
            var file = Write(
                $"{Guid.NewGuid():N}/stage-{manifest.Stage}",
                await collect(manifest.Stage, await ActiveAsync(experiment))
            );
            var outcome = await SmartAsync("stage", experiment, file);
            manifest =
                await ManifestAsync(experiment) is var next && next.ClosedStages > manifest.ClosedStages
                    ? next
                    : throw new InvalidOperationException(outcome.Messages);
        }

        return manifest;
    }

    /// <summary>The results of an undisturbed run in a folder.</summary>
    public async Task<string> RunAsync(string settings, Collector collect)
    {
        var experiment = await InitAsync(settings);
        await CarryAsync(experiment, collect);
        return await ResultsAsync(experiment);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
