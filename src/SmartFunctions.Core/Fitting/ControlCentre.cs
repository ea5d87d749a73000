using MathNet.Numerics.Statistics;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Fitting;

/// <summary>
/// Lets the negative controls say where the null is. The samples' median lies there only while most of them are null.
/// </summary>
internal static class ControlCentre
{
    /// <summary>With over this many samples to each one beyond it, a place is clearly not their median.</summary>
    private const int SamplesPerOneBeyond = 3;

    /// <summary>Nulls lie evenly about their centre. On their flank, the inner side has this many times more.</summary>
    private const double MostImbalance = 1.5;

    /// <summary>
    /// The scale, moved to the controls' median if that is clearly elsewhere, and samples crowd there too. Those beyond
    /// it are on the side away from the signals, so they give the spread.
    /// </summary>
    public static Scale Move(Scale scale, SampledRows sample)
    {
        if (sample.Controls.Length < ControlFit.Fewest)
        {
            return scale;
        }

        var centre = sample.Controls.Select(row => row.Value).Median();
        var side = Math.Sign(centre - scale.Centre);
        double[] Distances(ScaleRow[] rows) =>
            Array.ConvertAll(rows, row => side * (row.Value - centre) * scale.TypicalError / row.Error);
        var reach = Scale.MadToSd * Distances(sample.Controls).Select(Math.Abs).Median();
        var distances = Distances(sample.Rows);
        var beyond = Array.FindAll(distances, distance => distance > 0);

        var isElsewhere = beyond.Length >= ControlFit.Fewest && SamplesPerOneBeyond * beyond.Length < distances.Length;
        var isCentre =
            distances.Count(distance => distance < 0 && distance > -reach)
            < MostImbalance * beyond.Count(distance => distance < reach);
        return isElsewhere && isCentre
            ? scale with
            {
                Centre = centre,
                Spread = Scale.MadToSd * beyond.Median(),
            }
            : scale;
    }
}
