using SmartFunctions.Core.Checks;

namespace SmartFunctions.Inputs.Plates.Checks;

/// <summary>A well's score, and its plate's standard deviation over a typical one.</summary>
internal sealed record WellScore(double Z, double Noise);

/// <summary>Another reading of a plate's compounds, laid out as they are on that plate.</summary>
internal sealed class OtherReading
{
    /// <summary>A clear hit is confirmed if the other reading has this share of it.</summary>
    private const double ConfirmingShare = 1 / 3.0;

    public OtherReading(ScoredPlate plate, Func<Well, WellScore?> scoreOf)
    {
        var format = plate.Plate.Format();
        Scores = new double[format.Places];
        Array.Fill(Scores, double.NaN);
        foreach (var well in plate.Samples)
        {
            if (scoreOf(well) is not { } other)
            {
                continue;
            }

            Scores[format.PlaceOf(well)] = other.Z;
            var (one, two) = (plate.Noise * plate.Surface.ScoreOf(well), other.Noise * other.Z);
            var larger = Math.MaxMagnitude(one, two);
            if (Math.Abs(larger) > Chance.Errors * Math.Max(plate.Noise, other.Noise))
            {
                Clear++;
                Confirmed += Math.MinMagnitude(one, two) / larger > ConfirmingShare ? 1 : 0;
            }
        }
    }

    /// <summary>By place. NaN where it has none.</summary>
    public double[] Scores { get; }

    /// <summary>The hits of either reading that would show even on the noisier plate.</summary>
    public int Clear { get; }

    /// <summary>Those of them that both have.</summary>
    public int Confirmed { get; }
}
