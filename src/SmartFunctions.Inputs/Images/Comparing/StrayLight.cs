using MathNet.Numerics.Distributions;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>
/// Light that a pass has where another shows empty sky: a cosmic ray, an asteroid, a glint or a reflection. Each spot
/// is judged by the likelihood ratio of the other's dark pixels, with no light there and with this light.
/// </summary>
internal sealed class StrayLight(Pass pass, Bins bins, Witness witness)
{
    public const string Reason = "lit in this pass and not in another";

    /// <summary>
    /// The log of that ratio. Light that both passes have reaches it in under one spot in 60 million.
    /// </summary>
    private const double Evidence = 18;

    /// <summary>A spot is judged by the pixels up to so many away from its brightest.</summary>
    private const int Core = 3;

    /// <summary>Its surroundings are the bins so many away.</summary>
    private const int Ring = 3;

    /// <summary>It is followed through pixels of this many standard deviations, which noise does not join up.</summary>
    private const double Lit = 1.5;

    /// <summary>
    /// A spot's core is where it has over a third of its peak. One of fewer pixels than this is a cosmic ray, which
    /// every pass has, and which has no wings to mask.
    /// </summary>
    private const int FewestOfBlob = 8;

    /// <summary>A cosmic ray is followed through pixels of this many standard deviations.</summary>
    private const double RayHeight = 4;

    private const int Wings = 3;

    /// <summary>The share of empty sky that is dark.</summary>
    private static readonly double DarkShare = Normal.CDF(0, 1, Witness.DarkBelow);

    /// <summary>So many neighbouring pixels say as much as one independent pixel does.</summary>
    private readonly double roughness = bins.Roughness();

    private FitsImage Image => pass.Image;

    /// <summary>Whether the other pass lacks the light around this pixel.</summary>
    public bool IsAt(int spot)
    {
        // Most of its brightest pixels must be dark there. So a star's wings, in other seeing, are no stray light.
        int[] core = Around(spot, 1).Any(witness.IsDark) ? [.. Around(spot, Core)] : [];
        var brightest = Array.FindAll(core, pixel => Image.Pixels[pixel] > Image.Pixels[spot] / 2);
        if (2 * brightest.Count(witness.IsDark) <= brightest.Length || EvidenceOf(core, spot, halo: 0) < Evidence)
        {
            return false;
        }

        var (y, x) = Math.DivRem(spot, Image.Width);
        return EvidenceOf(core, spot, pass.ErrorAt(spot) * HaloAt(x / Bins.Side, y / Bins.Side)) > Evidence * roughness;
    }

    /// <summary>Whether it lacks the light of this one pixel.</summary>
    public bool IsOn(int pixel) => witness.IsDark(pixel) && EvidenceOf([pixel], pixel, halo: 0) > Evidence;

    /// <summary>
    /// Blanks the light around these spots. Returns the pixels lost, and the spots wider than a cosmic ray.
    /// </summary>
    public (int Pixels, List<int> Blobs) Mask(IEnumerable<int> spots)
    {
        var lost = 0;
        var blobs = new List<int>();
        foreach (var spot in spots.Where(spot => !float.IsNaN(Image.Pixels[spot])))
        {
            var core = PatchOf(spot, Image.Pixels[spot] / 3);
            var isBlob = core.Count >= FewestOfBlob && !Flaw.IsAt(Image, spot, Flaw.NarrowestStar);
            var patch = isBlob ? PatchOf(spot, least: 0) : PatchOf(spot, RayHeight * pass.ErrorAt(spot));
            blobs.AddRange(isBlob ? [spot] : []);
            foreach (var pixel in patch.SelectMany(pixel => Around(pixel, isBlob ? Wings : 1)))
            {
                lost += float.IsNaN(Image.Pixels[pixel]) ? 0 : 1;
                Image.Pixels[pixel] = float.NaN;
            }
        }

        return (lost, blobs);
    }

    /// <summary>
    /// The log of the likelihood ratio, over those of these pixels that stand above a halo and the noise.
    /// </summary>
    private double EvidenceOf(int[] pixels, int spot, double halo)
    {
        var theirs = witness.Depth.At(spot % Image.Width, spot / Image.Width);
        var spread = double.Hypot(theirs, witness.Gain * pass.ErrorAt(spot));
        var evidence = 0.0;
        foreach (var pixel in pixels)
        {
            if (witness.Gain * (Image.Pixels[pixel] - halo) is var light && light > spread)
            {
                var chance = Normal.CDF(light, spread, Witness.DarkBelow * theirs);
                evidence += Math.Log(witness.IsDark(pixel) ? DarkShare / chance : (1 - DarkShare) / (1 - chance));
            }
        }

        return evidence;
    }

    /// <summary>
    /// The lit pixels that join up with a spot, short of those around which the other pass is lit too.
    /// </summary>
    private HashSet<int> PatchOf(int spot, double least)
    {
        var patch = new HashSet<int> { spot };
        var open = new Queue<int>(patch);
        while (open.TryDequeue(out var from))
        {
            foreach (var pixel in Around(from, 1))
            {
                if (
                    Image.Pixels[pixel] > Math.Max(least, Lit * pass.ErrorAt(pixel))
                    && !patch.Contains(pixel)
                    && Around(pixel, 1).Count(witness.IsDark) > 4
                )
                {
                    patch.Add(pixel);
                    open.Enqueue(pixel);
                }
            }
        }

        return patch;
    }

    /// <summary>
    /// How far the surroundings of a bin are raised, in a pixel's standard deviations. Where they are uneven, each
    /// pass has had another sky taken out, so the distance between their quartiles counts too.
    /// </summary>
    private double HaloAt(int column, int row)
    {
        float[] ring =
        [
            .. from up in Enumerable.Range(-Ring, (2 * Ring) + 1)
            from across in Enumerable.Range(-Ring, (2 * Ring) + 1)
            where Math.Max(Math.Abs(up), Math.Abs(across)) == Ring
            select bins.At(column + across, row + up),
        ];
        Array.Sort(ring);
        var (low, high) = (ring[ring.Length / 4], ring[3 * ring.Length / 4]);
        var ofNoise = 3 * Normal.InvCDF(0, 1, 0.75);
        return Math.Max(0, high + (high - low) - ofNoise) / Bins.Side;
    }

    private IEnumerable<int> Around(int pixel, int reach)
    {
        var (y, x) = Math.DivRem(pixel, Image.Width);
        for (var row = Math.Max(0, y - reach); row <= Math.Min(Image.Height - 1, y + reach); row++)
        {
            for (var column = Math.Max(0, x - reach); column <= Math.Min(Image.Width - 1, x + reach); column++)
            {
                yield return (row * Image.Width) + column;
            }
        }
    }
}
