using SmartFunctions.Core;
using SmartFunctions.Core.Models;
using SmartFunctions.Experiments.Settings;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Some tables, as a stage of samples has read them.</summary>
internal sealed class SampleStage
{
    public const string ByName = """ "control": "c*", "treated": "t*" """;
    public const string BySheet = """ "control": "none", "treated": "drug" """;

    private readonly InputSettings settings;

    private SampleStage(InputSettings settings, ReadOnlyMemory<byte> memory, string[] tables)
    {
        this.settings = settings;
        Files = [.. tables.Select((table, at) => Reading.Text(table, $"file{at + 1}.csv"))];
        Reader = settings.Open(memory);
        Rows = Reading.Rows(Reader, Files);
    }

    public InputFile[] Files { get; }

    public Input Reader { get; }

    public Rows Rows { get; }

    public Warning? Refusal => Files.SelectMany(file => file.Warnings).SingleOrDefault();

    public string[] Odd => [.. Reader.Quality.Where(row => row.Reason is not null).Select(row => row.Name)];

    public (string Id, double Value, double Error)[] Flat => [.. Rows.Ids.Names().Zip(Rows.Values, Rows.Errors)];

    public static SampleStage Read(string settings, params string[] tables) =>
        new(SettingsReader.Read($$"""{"minDifference": 1, {{settings}}}""").Input, default, tables);

    /// <summary>The root mean square of the unchanged genes' means, each over its standard error.</summary>
    public static double NullScatter(params SampleStage[] stages)
    {
        var typical = Inputs.Samples.SampleMemory.Read(stages[0].Reader.Remember())!.TypicalError;
        var means = stages
            .SelectMany(stage => stage.Flat)
            .Where(row => double.IsFinite(row.Value) && !CountStudy.IsChanged(row.Id))
            .GroupBy(row => row.Id, row => new NoisyValue(row.Value, Math.Pow(typical * row.Error, 2)))
            .Select(values => NoisyValue.MeanOf([.. values]));
        return Math.Sqrt(means.Average(mean => mean.Value * mean.Value / mean.Variance));
    }

    public SampleStage Next(params string[] tables) =>
        new(settings with { HasUnits = true }, Reader.Remember(), tables);
}
