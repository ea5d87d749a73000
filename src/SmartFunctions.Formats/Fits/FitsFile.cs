using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Fits;

/// <summary>One image of a FITS file, with all its planes end to end.</summary>
internal sealed record FitsUnit(FitsHeader Header, int Width, int Height, int Planes, double[] Pixels);

/// <summary>Reads every image of a FITS file, and warns of whatever else it holds.</summary>
internal static class FitsFile
{
    /// <summary>A file may hold this many times the pixels of a pass, for its other planes.</summary>
    private const int MostPlanes = 4;

    /// <summary>Reads the images, or only their sizes.</summary>
    public static List<FitsUnit> Read(InputFile file, bool withPixels)
    {
        using var stream = file.OpenContent(9, out var head, out _);
        var units = "SIMPLE  ="u8.SequenceEqual(head)
            ? file.Guard(() => Read(file, stream, withPixels))
            : throw file.Refuse($"this is not a FITS file: it does not start with SIMPLE.");
        return units.Count > 0 ? units : throw file.Refuse($"the FITS file holds no image.");
    }

    public static void Ignore(FitsHeader header, string why)
    {
        header.File.Account.Name(PartKind.Extension, header.Label, isUsed: false, why);
        header.File.Warn("unused-extension", $"the extension {Table.Quote(header.Name)} is not used, because {why}.");
    }

    private static List<FitsUnit> Read(InputFile file, Stream stream, bool withPixels)
    {
        var units = new List<FitsUnit>();
        var room = (double)MostPlanes * Limits.Pixels;
        for (var index = 0; FitsHeader.Read(file, stream) is { } header; index++)
        {
            header.Index = index;
            var isRead = false;
            if (header.IsImage && (header.Axes().Length > 1 || units.Count == 0))
            {
                var unit = Sized(header, ref room);
                isRead = withPixels;
                if (stream.CanSeek && stream.Position + header.DataBytes > stream.Length)
                {
                    throw new EndOfStreamException("the FITS image ends before its header says.");
                }

                units.Add(withPixels ? unit with { Pixels = ReadPixels(unit, stream) } : unit);
            }
            else if (header.DataBytes > 0)
            {
                Ignore(header, "it is no image");
            }

            // Writers often leave out the last padding.
            Skip(stream, isRead ? 0 : header.DataBytes, mayEnd: false);
            Skip(stream, FitsHeader.Padded(header.DataBytes) - header.DataBytes, mayEnd: true);
        }

        return units;
    }

    private static FitsUnit Sized(FitsHeader header, ref double room)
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
            ? new(header, (int)axes[0], (int)axes[1], (int)planes, [])
            : throw header.File.Refuse($"BITPIX {header.Bits} is not a FITS pixel type.");
    }

    private static double[] ReadPixels(FitsUnit unit, Stream stream)
    {
        var pixels = GC.AllocateUninitializedArray<double>(unit.Width * unit.Height * unit.Planes);
        if (unit.Header.IsCompressed)
        {
            new TiledImage(unit.Header, stream).Read(pixels);
        }
        else
        {
            new FitsPixels(unit.Header).Read(stream, pixels);
        }

        return pixels;
    }

    private static void Skip(Stream stream, long bytes, bool mayEnd)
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
