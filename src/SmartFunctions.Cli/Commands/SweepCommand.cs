using MathNet.Numerics.Statistics;
using SmartFunctions.Cli.Display;
using SmartFunctions.Formats.Export;
using SmartFunctions.Studies.Sweep;

namespace SmartFunctions.Cli.Commands;

/// <summary><c>simulate sweep</c>: screens of many families of readings, each judged against its own ranges.</summary>
internal static class SweepCommand
{
    public const string Preset = "sweep";
    public const string Description = "Rare, bounded and lopsided readings, with all checks";
    public const int UsualScreens = 500;

    /// <summary>Prints a row for each family, and writes one for each screen if a file is named.</summary>
    public static async Task RunAsync(Terminal terminal, int seed, int screens, string? csv, CancellationToken token)
    {
        var outcomes = await terminal.WithProgressAsync(Preset, progress =>
            Task.Run(() => SweptOutcome.Of(seed, screens, progress), token)
        );
        var families = outcomes
            .GroupBy(outcome => outcome.Screen.Family)
            .Select(family => Row(family.Key, [.. family]));
        terminal.Table(
            ["family", "screens", "refused", "fail", "mislead", "keep both", "of those trusted", "median cost"],
            families.Append(Row("all", outcomes))
        );
        if (csv is not null)
        {
            await Verb.WriteFileAsync(csv, await CsvExport.Writer.ToBytesAsync(Columns(outcomes)));
        }

        terminal.Say(
            $"A screen fails if a rate is over 15%, and misleads if it also passes a trusted range. Next: {(csv is null ? "add '--csv FILE' for a row per screen" : $"read {csv}")}."
        );
    }

    private static string[] Row(string family, SweptOutcome[] outcomes) =>
        [
            family,
            $"{outcomes.Length}",
            $"{outcomes.Count(outcome => outcome.Refusal is not null)}",
            $"{outcomes.Count(outcome => outcome.Fails)}",
            $"{outcomes.Count(outcome => outcome.Misleads)}",
            $"{outcomes.Count(outcome => outcome.KeepsBothRates)}",
            $"{outcomes.Count(outcome => outcome.KeepsBothRates && outcome.IsTrusted)}",
            $"{outcomes.Select(outcome => outcome.Cost).Median():F2}",
        ];

    private static Column[] Columns(SweptOutcome[] outcomes)
    {
        Column Of<T>(string name, Func<SweptOutcome, T> value) => new(name, Array.ConvertAll(outcomes, value.Invoke));
        return
        [
            Of("screen", outcome => outcome.Screen.Number),
            Of("family", outcome => outcome.Screen.Family),
            Of("description", outcome => outcome.Screen.Description),
            Of("units", outcome => outcome.Screen.Sizes.Length),
            Of("signals", outcome => outcome.Tally.Signals),
            Of("fpr", outcome => outcome.Fpr),
            Of("mdr", outcome => outcome.Mdr),
            Of("fpr_high", outcome => outcome.Expected.FprHigh ?? double.NaN),
            Of("mdr_high", outcome => outcome.Expected.MdrHigh ?? double.NaN),
            Of("cost", outcome => outcome.Cost),
            Of("trusted", outcome => outcome.IsTrusted ? 1 : 0),
            Of("misleads", outcome => outcome.Misleads ? 1 : 0),
            Of("warnings", outcome => string.Join(' ', outcome.Warnings.Select(warning => warning.Code))),
            Of("refusal", outcome => outcome.Refusal ?? ""),
        ];
    }
}
