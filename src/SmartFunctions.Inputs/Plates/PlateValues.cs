using SmartFunctions.Core.Models;

namespace SmartFunctions.Inputs.Plates;

/// <summary>A sample well, and the value that the model takes for it.</summary>
/// <param name="plate">Its plate.</param>
/// <param name="well">The well.</param>
/// <param name="scale">The factor from its score to a value.</param>
internal sealed class WellValue(ScoredPlate plate, Well well, double scale)
{
    public ScoredPlate Plate => plate;

    public Well Well => well;

    public double Scale => scale;

    public double Z { get; } = plate.Surface.ScoreOf(well);

    public NoisyValue Taken { get; set; } =
        new(scale * plate.Surface.ScoreOf(well), scale * scale * plate.VarianceAt(well));
}

/// <summary>
/// Turns scores into values whose errors are independent. A compound's wells on one plate share the error of its level,
/// and those at one place share a part of their own, in this stage and with earlier ones.
/// </summary>
internal static class PlateValues
{
    /// <param name="plates">The stage's plates.</param>
    /// <param name="scaleOf">The factor from a plate's scores to values.</param>
    /// <param name="share">See <see cref="WellSharing"/>.</param>
    /// <param name="earlier">The readings that the model has already taken.</param>
    public static List<WellValue> Of(
        ScoredPlate[] plates,
        Func<ScoredPlate, double> scaleOf,
        double share,
        EarlierWells earlier
    )
    {
        List<WellValue> all = [];
        foreach (var plate in plates)
        {
            var scale = scaleOf(plate);
            WellValue[] wells =
            [
                .. plate
                    .Plate.Wells.Where(well => well.Role == WellRole.Sample)
                    .Select(well => new WellValue(plate, well, scale)),
            ];
            all.AddRange(wells);
            foreach (var same in Read(plate.LevelVariance > 0 ? wells : []).GroupBy(well => well.Well.Id))
            {
                Replace(
                    same,
                    SharedError.Separate([.. same.Select(well => well.Taken)], scale * scale * plate.LevelVariance)
                );
            }
        }

        foreach (
            var same in Read(share > 0 ? all : []).GroupBy(well => (well.Well.Id, well.Well.Row, well.Well.Column))
        )
        {
            SeparatePlace([.. same], share, [.. earlier.At(same.First().Well).Select(well => well.Scaled())]);
        }

        return all;
    }

    private static IEnumerable<WellValue> Read(IEnumerable<WellValue> wells) =>
        wells.Where(well => double.IsFinite(well.Z));

    /// <summary>What a noisier plate has more is its own, so the quietest reading sets the shared variance.</summary>
    private static void SeparatePlace(WellValue[] same, double share, NoisyValue[] before)
    {
        var shared =
            share * same.Select(well => well.Scale * well.Scale).Concat(before.Select(old => old.Variance)).Min();
        NoisyValue Own(NoisyValue value) => value with { Variance = value.Variance - shared };
        NoisyValue? known = before.Length > 0 ? NoisyValue.MeanOf(Array.ConvertAll(before, Own)) : null;
        Replace(same, SharedError.Separate(Array.ConvertAll(same, well => Own(well.Taken)), shared, known));
    }

    private static void Replace(IEnumerable<WellValue> wells, NoisyValue[] values)
    {
        foreach (var (well, value) in wells.Zip(values))
        {
            well.Taken = value;
        }
    }
}
