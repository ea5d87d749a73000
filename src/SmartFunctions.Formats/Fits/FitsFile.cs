using SmartFunctions.Formats.Accounts;

namespace SmartFunctions.Formats.Fits;

/// <summary>
/// One image of a FITS file, and the offset of its data. A <see cref="FitsReader"/> reads its pixels.
/// </summary>
internal sealed record FitsUnit(FitsHeader Header, int Width, int Height, int Planes, long Offset);

/// <summary>Finds every image of a FITS file, and enters whatever else it holds in the account.</summary>
internal static class FitsFile
{
    /// <summary>A file may hold this many times the pixels of a pass, for its other planes.</summary>
    private const int MostPlanes = 4;

    public static List<FitsUnit> Read(InputFile file)
    {
        using var stream = file.OpenContent(9, out var head, out _);
        var units = "SIMPLE  ="u8.SequenceEqual(head)
            ? file.Guard(() => Read(file, stream))
            : throw file.Refuse($"this is not a FITS file: it does not start with SIMPLE.");
        return units.Count > 0 ? units : throw file.Refuse($"the FITS file holds no image.");
    }

    public static void Ignore(FitsHeader header, string why) =>
        header.File.Account.Name(PartKind.Extension, header.Label, isUsed: false, why);

    private static List<FitsUnit> Read(InputFile file, Stream stream)
    {
        var units = new List<FitsUnit>();
        var room = (double)MostPlanes * Limits.Pixels;
        var offset = 0L;
        FitsHeader? primary = null;
        for (var index = 0; FitsHeader.Read(file, stream) is { } header; index++)
        {
            header.Index = index;
            header.Primary = primary;
            primary ??= header;
            offset += header.Bytes;
            if (header.IsImage && (header.Axes().Length > 1 || units.Count == 0))
            {
                units.Add(Sized(header, offset, ref room));
                if (stream.CanSeek && stream.Position + header.DataBytes > stream.Length)
                {
                    throw new EndOfStreamException("the FITS image ends before its header says.");
                }
            }
            else if (header.DataBytes > 0)
            {
                Ignore(header, "it is no image");
            }

            // Writers often leave out the last padding.
            offset += FitsHeader.Padded(header.DataBytes);
            Skip(stream, header.DataBytes, mayEnd: false);
            Skip(stream, FitsHeader.Padded(header.DataBytes) - header.DataBytes, mayEnd: true);
        }

        return units;
    }

    private static FitsUnit Sized(FitsHeader header, long offset, ref double room)
    {
        var axes = header.Axes();
        if (axes.Length < 2 || axes.Skip(3).Any(length => length > 1))
        {
            throw header.File.Refuse(
                $"the image is {string.Join(" × ", axes)}, and neither two-dimensional nor a cube of passes."
            );
        }

        var planes = axes.Length > 2 ? axes[2] : 1;
        room -= (double)axes[0] * axes[1] * planes;
        if (axes[0] * axes[1] > Limits.Pixels || room < 0)
        {
            throw header.File.Refuse(
                $"the image is {string.Join(" × ", axes)}, over the limit of {Limits.Pixels:N0} pixels in a pass and {MostPlanes} times that in a file. Split it."
            );
        }

        header.File.CheckExpansion(header.IsCompressed ? axes[0] * axes[1] * planes : header.DataBytes);
        return header.Bits is 8 or 16 or 32 or 64 or -32 or -64
            ? new(header, (int)axes[0], (int)axes[1], (int)planes, offset)
            : throw header.File.Refuse($"BITPIX {header.Bits} is not a FITS pixel type.");
    }

    public static void Skip(Stream stream, long bytes, bool mayEnd)
    {
        if (stream.CanSeek && stream.Position + bytes <= stream.Length)
        {
            stream.Position += bytes;
            return;
        }

        for (var block = new byte[1 << 16]; bytes > 0; bytes -= block.Length)
        {
            var part = block.AsSpan(0, (int)Math.Min(bytes, block.Length));
            stream.ReadAtLeast(part, part.Length, throwOnEndOfStream: !mayEnd);
        }
    }
}
