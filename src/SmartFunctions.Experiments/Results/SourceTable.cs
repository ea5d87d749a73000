using SmartFunctions.Core;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Images.Sources;

namespace SmartFunctions.Experiments.Results;

/// <summary>A declared source, in the first pass's pixels counted from zero.</summary>
internal sealed record Source(long Unit, SkyCell Peak, double Probability, int Stage);

/// <summary>One row for each declared source, the brightest first.</summary>
internal static class SourceTable
{
    public static async Task<Source[]> ListAsync(Experiment experiment, SourceInput input)
    {
        var progress = await experiment.ProgressAsync();
        var sources = new List<Source>();
        await foreach (var (stage, (_, units)) in StoredUnits.ReadAsync(experiment, UnitGroup.Signal))
        {
            var scores = new ScoreTable(progress.Screen.Model!, progress.Screen.Scale!).ScoreAll(units);
            sources.AddRange(
                units.Keys.Zip(scores, (key, score) =>
                    new Source(key, input.Stack!.Cells[key], 1 - Score.NullProbability(score), stage)
                )
            );
        }

        return [.. sources.Where(source => source.Peak.Height > 0).OrderByDescending(source => source.Peak.Flux)];
    }

    public static async Task<IAsyncEnumerable<Column[]>> ReadAsync(Experiment experiment)
    {
        var input =
            await experiment.InputAsync() as SourceInput
            ?? throw new InputException("only an experiment with detect sources has a table of sources.");
        var sources = await ListAsync(experiment, input);
        Column Of<T>(string name, Func<Source, T> cell) => new(name, sources.Select(cell).ToArray());
        Column[] onSky =
            input.Field?.Frame is not { } frame || !frame.GivesCoordinates()
                ? []
                :
                [
                    Of("ra", source => frame.ToSky(source.Peak.X, source.Peak.Y).Ra),
                    Of("dec", source => frame.ToSky(source.Peak.X, source.Peak.Y).Dec),
                ];
        Column[] columns =
        [
            Of("x", source => Math.Round(source.Peak.X, 2)),
            Of("y", source => Math.Round(source.Peak.Y, 2)),
            Of("flux", source => (double)source.Peak.Flux),
            Of("flux_error", source => (double)source.Peak.Flux / source.Peak.Height),
            Of("probability", source => source.Probability),
            Of("stage", source => source.Stage),
            Of("unit", source => source.Unit),
            .. onSky,
            ResultTable.Trust(experiment, sources.Length),
        ];
        return new[] { columns }.ToAsyncEnumerable();
    }
}
