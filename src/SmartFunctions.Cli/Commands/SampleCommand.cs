using System.CommandLine;
using SmartFunctions.Cli.Display;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Samples;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>sample</c>: simulated input of each kind, for the guides and for trying things out.</summary>
internal static class SampleCommand
{
    public static Command Create(Terminal terminal)
    {
        var kind = new Argument<string>("KIND")
        {
            Description = "values, study, samples, ab-cumulative, plates or fits",
        }.AcceptOnlyFromAmong("values", "study", "samples", "ab-cumulative", "plates", "fits");
        var path = Verb.Paths(
            new Argument<string>("FILE")
            {
                Description = "The file to write. A table is Parquet if the name ends in .parquet, and CSV otherwise",
            }
        );
        var stage = new Option<int>("--stage")
        {
            Description = "Which stage, day or pass to simulate",
            DefaultValueFactory = _ => 1,
        };
        var only = new Option<string>("--only")
        {
            Description = "For values, samples and plates: measure just the units of this active set or pick list",
            HelpName = "file",
        };
        var perGroup = new Option<int>("--per-group")
        {
            Description = "For samples: the samples of each group",
            DefaultValueFactory = _ => 2,
        };
        var rolling = new Option<bool>("--rolling") { Description = "For ab-cumulative: a new test starts every day" };
        var seed = Verb.Seed();
        return Verb.Create(
            "sample",
            "Write simulated measurements.",
            "smart sample plates library.csv",
            [kind, path, stage, only, perGroup, rolling, seed],
            async (parsed, _) =>
            {
                var file = parsed.GetRequiredValue(path);
                OutputPath.Check(file, parsed.GetValue(only));
                var truth = parsed.GetValue(seed);
                var number = parsed.GetValue(stage) is >= 1 and <= 1000 and var given
                    ? given
                    : throw new InputException("--stage must be from 1 to 1000.");
                using var list = parsed.GetValue(only) is { } listed ? new LocalFiles([listed]) : null;
                var asked = list is null ? null : Asked.Read(list.Single()).Rows();
                var writer = file.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase)
                    ? ParquetExport.Writer
                    : CsvExport.Writer;
                var plates = new PlateSample(plates: 40, pi: 0.02, truth);
                await Verb.WriteFileAsync(
                    file,
                    parsed.GetRequiredValue(kind) switch
                    {
                        "values" => await writer.ToBytesAsync(
                            new ValueSample(20_000, truth).Measure(asked?.Keys, number)
                        ),
                        "study" => await writer.ToBytesAsync(new ValueSample(20_000, truth).Study(repeats: 6)),
                        "samples" => await writer.ToBytesAsync(
                            new CountSample(8000, truth).Measure(
                                asked?.Names(),
                                number,
                                parsed.GetValue(perGroup) is >= 1 and <= 100 and var samples
                                    ? samples
                                    : throw new InputException("--per-group must be from 1 to 100.")
                            )
                        ),
                        "ab-cumulative" when parsed.GetValue(rolling) => await writer.ToBytesAsync(
                            new PlatformSample(truth) { MetricsPerTest = 100 }.Day(number)
                        ),
                        "ab-cumulative" => await writer.ToBytesAsync(
                            new AbSample(1702, pi: 0.15, truth) is var test
                                ? Enumerable.Range(0, number).Select(_ => test.NextDay()).ToArray()[^1]
                                : []
                        ),
                        "plates" => await writer.ToBytesAsync(plates.Read(asked?.Names() ?? plates.Library(), number)),
                        _ => new SkySample(SkySample.Sources(truth), truth).Pass(number),
                    }
                );
                terminal.Say($"Wrote {file}.");
            }
        );
    }
}
