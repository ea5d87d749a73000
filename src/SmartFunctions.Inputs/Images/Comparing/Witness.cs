namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Another pass, as far as it shows where the sky is dark.</summary>
/// <param name="Dark">A bit for each pixel that it measured, and found under <see cref="DarkBelow"/>.</param>
/// <param name="Depth">Its errors.</param>
/// <param name="Gain">The factor from a star's peak in the pass at hand to its peak in this one.</param>
internal sealed record Witness(byte[] Dark, Depth Depth, double Gain)
{
    /// <summary>
    /// In standard deviations. A higher level hides faint light, and a lower one leaves more sky lit.
    /// </summary>
    public const double DarkBelow = 2;

    public static byte[] DarkPixels(Pass pass) => pass.PixelsBetween(double.NegativeInfinity, DarkBelow);

    public bool IsDark(int pixel) => ((Dark[pixel / 8] >> (pixel % 8)) & 1) == 1;
}
