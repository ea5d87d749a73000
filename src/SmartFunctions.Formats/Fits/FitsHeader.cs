using System.Globalization;
using System.Text;

namespace SmartFunctions.Formats.Fits;

/// <summary>The cards of one header and data unit (FITS standard 4.0), and the refusals that name them.</summary>
internal sealed class FitsHeader(InputFile file, Dictionary<string, (string Value, string Comment)> cards)
{
    public const int Block = 2880;
    public const int Card = 80;

    /// <summary>A header of 360,000 cards has lost its END.</summary>
    private const int MostBlocks = 10_000;
    private const int MostAxes = 999;

    public InputFile File => file;

    public string Name => Text("EXTNAME")?.ToUpperInvariant() ?? "";

    /// <summary>Its own length in the file.</summary>
    public long Bytes { get; private init; }

    /// <summary>Its place in the file, from zero.</summary>
    public int Index { get; set; }

    /// <summary>Its name and place, as an account gives them.</summary>
    public string Label =>
        FormattableString.Invariant($"{(Name.Length > 0 ? Name : Index == 0 ? "PRIMARY" : "unnamed")} (HDU {Index})");

    /// <summary>The first header of its file, which holds what all extensions share. Null in that one.</summary>
    public FitsHeader? Primary { get; set; }

    /// <summary>The exposure time. XPOSURE is the standard's card (section 9.7), and EXPTIME the usual one.</summary>
    public double? Seconds => Positive("XPOSURE") ?? Positive("EXPTIME") ?? Positive("EXPOSURE") ?? Primary?.Seconds;

    public bool IsCompressed => Text("ZIMAGE") == "T";

    public bool IsImage =>
        (IsCompressed || Text("XTENSION") is null or "IMAGE") && Axes().Length > 0 && !Axes().Contains(0);

    /// <summary>The bits of a pixel, negative for floating point.</summary>
    public int Bits => (int)Number(IsCompressed ? "ZBITPIX" : "BITPIX");

    /// <summary>The bytes of its data as they are stored, without padding.</summary>
    public long DataBytes =>
        Number("NAXIS") == 0
            ? 0
            : (long)(Math.Abs(Number("BITPIX")) / 8 * (Axes("").Aggregate(1.0, (a, b) => a * b) + Number("PCOUNT", 0)));

    public static long Padded(long bytes) => (bytes + Block - 1) / Block * Block;

    /// <summary>The next header, or null at the end of the file.</summary>
    public static FitsHeader? Read(InputFile file, Stream stream)
    {
        var cards = new Dictionary<string, (string, string)>();
        var block = new byte[Block];
        for (var blocks = 0; blocks < MostBlocks; blocks++)
        {
            var read = stream.ReadAtLeast(block, Block, throwOnEndOfStream: false);
            if (blocks == 0 && !block.AsSpan(0, read).ContainsAnyExcept((byte)0, (byte)' '))
            {
                return null;
            }

            foreach (
                var card in read < Block
                    ? throw new EndOfStreamException("the FITS header has no END.")
                    : block.Chunk(Card).Select(bytes => Encoding.ASCII.GetString(bytes))
            )
            {
                if (card.StartsWith("END     ", StringComparison.Ordinal))
                {
                    return new(file, cards) { Bytes = (blocks + 1L) * Block };
                }

                // A key of over eight letters follows the word HIERARCH.
                var start = card.StartsWith("HIERARCH ", StringComparison.Ordinal) ? "HIERARCH ".Length : 0;
                var equals =
                    start > 0 ? card.IndexOf('=', StringComparison.Ordinal)
                    : card[8] == '=' ? 8
                    : -1;
                if (equals > 0)
                {
                    cards.TryAdd(card[start..equals].Trim(), Split(card[(equals + 1)..].Trim()));
                }
            }
        }

        throw new InvalidDataException("the FITS header has no END.");
    }

    public IEnumerable<string> Keys => cards.Keys;

    public string? Text(string key) => cards.GetValueOrDefault(key).Value;

    public string Comment(string key) => cards.GetValueOrDefault(key).Comment ?? "";

    public double Number(string key, double? fallback = null) =>
        Text(key) is not { } text ? fallback ?? throw file.Refuse($"the FITS header has no {key}.")
        : double.TryParse(text.Replace('D', 'E'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
        : throw file.Refuse($"{key} in the FITS header is not a number.");

    /// <summary>The lengths of the image's axes.</summary>
    public long[] Axes() => Axes(IsCompressed ? "Z" : "");

    private static (string Value, string Comment) Split(string rest)
    {
        var quoted = rest.StartsWith('\'') ? rest.Split('\'', 3) : null;
        var parts = (quoted is null ? rest : quoted.ElementAtOrDefault(2) ?? "").Split('/', 2);
        return ((quoted?[1] ?? parts[0]).Trim(), parts.ElementAtOrDefault(1)?.Trim() ?? "");
    }

    private double? Positive(string key) =>
        double.TryParse(Text(key)?.Replace('D', 'E'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && number is > 0 and < double.PositiveInfinity
            ? number
            : null;

    private long[] Axes(string prefix) =>
        [
            .. Enumerable
                .Range(1, (int)Math.Clamp(Number($"{prefix}NAXIS"), 0, MostAxes))
                .Select(axis => (long)Math.Clamp(Number($"{prefix}NAXIS{axis}"), 0, int.MaxValue)),
        ];
}
