using SmartFunctions.Core;
using SmartFunctions.Formats.Export;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>A declared source, in the first pass's pixels counted from zero.</summary>
internal sealed record Source(long Unit, SkyCell Peak, double Probability, int Stage);

/// <summary>One row for each declared source, the brightest first.</summary>
internal static class SourceTable
{
    public static async Task<Source[]> ListAsync(SourceInput input, UnitSource units)
    {
        var sources = await units(Decision.Signal)
            .SelectMany(block =>
                block.Ids.Keys.Zip(block.NullProbabilities(), (key, chance) =>
                    new Source(key, input.Stack!.Cells[key], 1 - chance, block.Stage)
                )
            )
            .ToListAsync();
        return [.. sources.Where(source => source.Peak.Height > 0).OrderByDescending(source => source.Peak.Flux)];
    }

    public static async Task<Column[]> ReadAsync(SourceInput input, UnitSource units)
    {
        var sources = await ListAsync(input, units);
        Column Of<T>(string name, Func<Source, T> cell) => new(name, sources.Select(cell).ToArray());
        Column[] onSky =
            input.Field?.Frame is not { } frame || !frame.GivesCoordinates()
                ? []
                :
                [
                    Of("ra", source => frame.ToSky(source.Peak.X, source.Peak.Y).Ra),
                    Of("dec", source => frame.ToSky(source.Peak.X, source.Peak.Y).Dec),
                ];
        return
        [
            Of("x", source => Math.Round(source.Peak.X, 2)),
            Of("y", source => Math.Round(source.Peak.Y, 2)),
            Of("flux", source => (double)source.Peak.Flux),
            Of("flux_error", source => (double)source.Peak.Flux / source.Peak.Height),
            Of("probability", source => source.Probability),
            Of("stage", source => source.Stage),
            Of("unit", source => source.Unit),
            .. onSky,
        ];
    }
}
