using System.Numerics.Tensors;
using SmartFunctions.Core;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// The check of the law of the peaks of noise. Sources only add light, so the stack's troughs are noise alone, and show
/// how many false peaks it has (Serra, Jurek and Flöer 2012, PASA 29, 296).
/// </summary>
internal static class Troughs
{
    /// <summary>About the height from which a peak is declared.</summary>
    private const float Depth = 4;

    /// <summary>Unexpected troughs matter once they would make this share of the peaks false.</summary>
    private const double TolerableShare = 0.05;

    /// <summary>A count is beyond chance this many standard errors above its mean.</summary>
    private const double Errors = 4;

    public static IEnumerable<Warning> Check(float[] heights, CellGrid grid, PeakLaw law)
    {
        int Cells() =>
            Peaks
                .Above(heights, grid.Width, Depth)
                .DistinctBy(pixel => grid.CellAt(pixel % grid.Width, pixel / grid.Width))
                .Count();
        var peaks = Cells();
        TensorPrimitives.Negate<float>(heights, heights);
        var troughs = Cells();
        TensorPrimitives.Negate<float>(heights, heights);
        var expected = law.Chance(Depth) * grid.Count;
        if (troughs - expected > Math.Max(TolerableShare * peaks, Errors * Math.Sqrt(expected + 1)))
        {
            yield return Concern.PoorFit.Raise(
                $"The sky is not the noise that the model takes it for. It has {troughs:N0} troughs under −{Depth} standard deviations, where",
                $"noise gives {expected:0.#}, so about as many of its {peaks:N0} peaks of that height may be false. The expected error rates",
                $"cannot be trusted. Mask nebulae and bright stars' halos, or give a plane of errors."
            );
        }
    }
}
