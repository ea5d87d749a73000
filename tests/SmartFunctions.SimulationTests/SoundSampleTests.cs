using System.Text;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.SimulationTests;

/// <summary>Real samples of one condition, split by lot into two groups. All are sound.</summary>
public sealed class SoundSampleTests(ITestOutputHelper output)
{
    private static readonly (string Table, int Samples)[] Studies =
    [
        ("samples/cell-lines.csv", 40),
        ("samples/leukaemia.csv", 42),
        ("samples/golub.csv", 27),
        ("samples/methylation.csv", 48),
        ("samples/serum.csv", 38),
        ("samples/single-cells.csv", 48),
        ("replicates/mouse-counts.csv", 10),
    ];

    [Theory]
    [InlineData(1, 2, 8)]
    [InlineData(2, 1, 2)]
    public void At_most_one_subset_in_fifty_is_refused(int stages, int fewest, int most)
    {
        var tables = Array.ConvertAll(Studies, study =>
            File.ReadLines(Repository.PublicData(study.Table)).Skip(1).Select(line => line.Split(',')).ToArray()
        );
        var random = new Random(int.Parse(Environment.GetEnvironmentVariable("SEED") ?? "1", null));
        var subsets = 50 * int.Parse(Environment.GetEnvironmentVariable("SMART_REPLICATIONS") ?? "1", null);
        var refused = 0;
        for (var subset = 0; subset < subsets; subset++)
        {
            var (name, samples) = Studies[subset % Studies.Length];
            var size = random.Next(fewest, Math.Min(most, samples / 2 / stages) + 1);
            int[] columns = [.. Enumerable.Range(1, samples)];
            random.Shuffle(columns);
            var refusal = RefusalOf(tables[subset % Studies.Length], [.. columns.Chunk(2 * size).Take(stages)]);
            refused += refusal is null ? 0 : 1;
            output.Write(refusal is null ? "" : $"{name}, {size} + {size}: {refusal}\n");
        }

        output.WriteLine($"{refused} of {subsets} were refused.");
        Assert.InRange(refused, 0, subsets / 50);
    }

    private static string? RefusalOf(string[][] table, int[][] stages)
    {
        var settings = SettingsReader.Read("""{"control": "c_*", "treated": "t_*"}""").Input;
        ReadOnlyMemory<byte> memory = default;
        foreach (var columns in stages)
        {
            var header = columns
                .Select((column, at) => $"{(2 * at < columns.Length ? 'c' : 't')}_{column}")
                .Prepend("unit");
            var rows = table.Select(line => string.Join(',', columns.Prepend(0).Select(column => line[column])));
            var text = string.Join('\n', rows.Prepend(string.Join(',', header)));
            var file = InputFile.Of("study.csv", Encoding.UTF8.GetBytes(text));
            var reader = (settings with { HasUnits = !memory.IsEmpty }).Open(memory);
            Assert.NotEmpty(reader.Read([new Slice(file, ..)]));
            if (file.Warnings is [var refusal, ..])
            {
                return refusal.Message;
            }

            memory = reader.Remember();
        }

        return null;
    }
}
