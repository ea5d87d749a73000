using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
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

    /// <summary>In ESO's masks of the class MASKONE, a one marks a good pixel and a zero a flaw.</summary>
    private readonly bool marksGood;

    public FlagPlane(FitsUnit plane, int[] harmlessBits)
    {
        this.plane = plane;
        var header = plane.Header;
        marksGood = header.Text("HDUCLAS3") == "MASKONE";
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

    /// <summary>
    /// Blanks a pass's flawed pixels, enters the bits in the account, and returns how many it blanked.
    /// </summary>
    public long Apply(Patch patch, IEnumerable<ReadOnlyMemory<double>> rows)
    {
        var least = BrightLevel(patch);
        var wasBright = new bool[patch.Width];
        var hidden = new int[Bits];
        var bright = 0;
        var seen = 0UL;
        var blanked = 0L;
        foreach (var (y, row) in rows.Index())
        {
            var pixels = patch.Pixels(y);
            var flags = row.Span;
            for (var x = 0; x < pixels.Length; x++)
            {
                var bits = BitsOf(flags[x]);
                seen |= bits;

                // The entry for x is still of the row before, and that for x − 1 is already of this one.
                var isOfSource = pixels[x] > least && wasBright[x] && x > 0 && wasBright[x - 1];
                wasBright[x] = pixels[x] > least;
                bright += isOfSource ? 1 : 0;
                for (var left = isOfSource ? bits & flaws : 0; left != 0; left &= left - 1)
                {
                    hidden[BitOperations.TrailingZeroCount(left)]++;
                }

                if ((bits & flaws) != 0 && !float.IsNaN(pixels[x]))
                {
                    pixels[x] = float.NaN;
                    blanked++;
                }
            }
        }

        CheckHiddenSources(bright, hidden);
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
        marksGood ? (cell == 1 ? 0UL : 1)
        : cell == 0 ? 0
        : !double.IsInteger(cell) ? 1
        : cell > 0 ? (ulong)cell
        : (ulong)(long)cell & (ulong.MaxValue >> (Bits - Math.Abs(plane.Header.Bits)));

    private static double BrightLevel(Patch patch)
    {
        var sky = new List<double>();
        var count = patch.Width * patch.Height;
        for (var pixel = 0; pixel < count; pixel += (count / SkySample) | 1)
        {
            sky.Add(patch.Pixels(pixel / patch.Width)[pixel % patch.Width]);
        }

        var (centre, spread) = Robust.Level([.. sky.Where(double.IsFinite)]);
        return centre + (BrightAbove * spread);
    }

    /// <summary>
    /// Flaws fall anywhere, so a bit that covers most of the sources is probably there to mark them, unless it is named
    /// as saturation.
    /// </summary>
    private void CheckHiddenSources(int bright, int[] hidden)
    {
        var (bit, most) = hidden.Index().MaxBy(each => each.Item);
        if (
            bright >= FewestBright
            && 2 * most > bright
            && names[bit]?.Contains("SAT", StringComparison.OrdinalIgnoreCase) != true
        )
        {
            plane.Header.File.Raise(
                Concern.UnusedData,
                $"{NameOf(bit)} flags {(double)most / bright:0%} of the bright pixels, and they would be left out, with any sources there.",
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
