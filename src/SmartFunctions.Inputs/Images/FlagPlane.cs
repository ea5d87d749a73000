using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// A plane of flags. A set bit marks a flaw, unless the header or the settings say that it marks something else, such
/// as a detection.
/// </summary>
internal sealed partial class FlagPlane
{
    private const int Bits = 64;

    /// <summary>A pixel is of a source if it and two neighbours are this many standard deviations high.</summary>
    private const double BrightAbove = 5;
    private const int FewestBright = 20;
    private const int SkySample = 1 << 16;

    private readonly FitsUnit plane;
    private readonly string?[] names = new string?[Bits];
    private readonly ulong flaws;

    public FlagPlane(FitsUnit plane, int[] harmlessBits)
    {
        this.plane = plane;
        var header = plane.Header;
        foreach (var key in header.Keys)
        {
            // The Rubin pipelines write MP_DETECTED = 5. Others write BIT05 = 'DETECTED', or name it in the comment.
            var (number, name) =
                key.StartsWith("MP_", StringComparison.Ordinal) ? (header.Text(key), key["MP_".Length..])
                : BitCard().Match(key) is { Success: true } card
                    ? (
                        card.Groups[1].Value,
                        header.Text(key)!.Any(char.IsLetter) ? header.Text(key) : header.Comment(key)
                    )
                : default;
            if (int.TryParse(number, CultureInfo.InvariantCulture, out var bit) && bit is >= 0 and < Bits)
            {
                names[bit] = name;
            }
        }

        flaws = Enumerable
            .Range(0, Bits)
            .Where(bit => !harmlessBits.Contains(bit) && !NoFlaw().IsMatch(names[bit] ?? ""))
            .Aggregate(0UL, (all, bit) => all | (1UL << bit));
    }

    /// <summary>Blanks a pass's flawed pixels, enters the bits in the account, and returns how many it blanked.</summary>
    public long Apply(Span<double> pixels, int pass)
    {
        var flags = plane.Pixels.AsSpan(plane.Planes == 1 ? 0 : pass * pixels.Length, pixels.Length);
        WarnOfHiddenSources(pixels, flags);
        var seen = 0UL;
        var blanked = 0L;
        for (var pixel = 0; pixel < pixels.Length; pixel++)
        {
            var bits = BitsOf(flags[pixel]);
            seen |= bits;
            if ((bits & flaws) != 0 && !double.IsNaN(pixels[pixel]))
            {
                pixels[pixel] = double.NaN;
                blanked++;
            }
        }

        foreach (var bit in Enumerable.Range(0, Bits).Where(bit => (seen >> bit) % 2 == 1))
        {
            var isFlaw = (flaws >> bit) % 2 == 1;
            var why = isFlaw ? "to leave its pixels out" : "it marks no flaw";
            plane.Header.File.Account.Name(PartKind.Flag, NameOf(bit), isFlaw, why);
        }

        return blanked;
    }

    private string NameOf(int bit) =>
        FormattableString.Invariant($"bit {bit}{(names[bit] is { } name ? $" ({name})" : "")} of {plane.Header.Label}");

    /// <summary>A cell that is no whole number has no bits, and counts as the lowest.</summary>
    private ulong BitsOf(double cell) =>
        cell == 0 ? 0
        : !double.IsInteger(cell) ? 1
        : cell > 0 ? (ulong)cell
        : (ulong)(long)cell & (ulong.MaxValue >> (Bits - Math.Abs(plane.Header.Bits)));

    /// <summary>Flaws fall anywhere, so a bit that covers most of the sources is probably there to mark them.</summary>
    private void WarnOfHiddenSources(ReadOnlySpan<double> pixels, ReadOnlySpan<double> flags)
    {
        var sky = new List<double>();
        for (var pixel = 0; pixel < pixels.Length; pixel += (pixels.Length / SkySample) | 1)
        {
            sky.Add(pixels[pixel]);
        }

        var (centre, spread) = Robust.Level([.. sky.Where(double.IsFinite)]);
        var least = centre + (BrightAbove * spread);
        var bright = 0;
        var hidden = new int[Bits];
        for (var pixel = plane.Width; pixel < pixels.Length; pixel++)
        {
            if (pixels[pixel] > least && pixels[pixel - 1] > least && pixels[pixel - plane.Width] > least)
            {
                bright++;
                for (var bits = BitsOf(flags[pixel]) & flaws; bits != 0; bits &= bits - 1)
                {
                    hidden[BitOperations.TrailingZeroCount(bits)]++;
                }
            }
        }

        var (bit, most) = hidden.Index().MaxBy(each => each.Item);
        if (bright >= FewestBright && 2 * most > bright)
        {
            plane.Header.File.Warn(
                "masked-sources",
                $"{NameOf(bit)} flags {(double)most / bright:0%} of the bright pixels, and they were left out, with any sources there.",
                $"If that bit marks detections and not flaws, set harmlessBits to {bit}."
            );
        }
    }

    [GeneratedRegex(@"\A(?:BIT|BITNM|MASKB|MSKN|FLAG)_?([0-9]+)\z")]
    private static partial Regex BitCard();

    [GeneratedRegex(
        @"\A(DETECT(ED|ION)(_NEGATIVE)?|SOURCE|OBJECT|NOT_DEBLENDED|BRIGHT_OBJECT|INEXACT_PSF|SENSOR_EDGE|CLIPPED|REJECTED"
            + @"|CROSSTALK|FAKE|INJECTED\w*|CONTAINS .*DETECTION.*)\z",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex NoFlaw();
}
