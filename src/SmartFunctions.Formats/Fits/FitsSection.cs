using System.Globalization;
using System.Text.RegularExpressions;

namespace SmartFunctions.Formats.Fits;

/// <summary>
/// A rectangle of an image, counted from zero, without its ends. IRAF and ccdproc write it as
/// <c>[x1:x2,y1:y2]</c>, counted from one, with both ends, and in either order.
/// </summary>
internal sealed partial record FitsSection(int Left, int Right, int Bottom, int Top)
{
    /// <summary>The section in a card. Null if there is no such card, or it holds something else.</summary>
    public static FitsSection? Of(FitsHeader header, string key)
    {
        if (
            Form().Match(header.Text(key)?.Replace(" ", "", StringComparison.Ordinal) ?? "")
            is not { Success: true } card
        )
        {
            return null;
        }

        int[] ends = [.. card.Groups.Values.Skip(1).Select(end => int.Parse(end.Value, CultureInfo.InvariantCulture))];
        return ends.Contains(0)
            ? null
            : new(ends[..2].Min() - 1, ends[..2].Max(), ends[2..].Min() - 1, ends[2..].Max());
    }

    public bool Has(int x, int y) => x >= Left && x < Right && y >= Bottom && y < Top;

    public bool FitsIn(FitsUnit image) => Right <= image.Width && Top <= image.Height;

    [GeneratedRegex(@"\A\[([0-9]{1,9}):([0-9]{1,9}),([0-9]{1,9}):([0-9]{1,9})\]\z")]
    private static partial Regex Form();
}
