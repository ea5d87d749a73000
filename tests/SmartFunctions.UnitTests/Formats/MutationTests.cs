using System.IO.Compression;
using System.Text;
using SmartFunctions.Core;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Formats.Lakehouse;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Studies.Simulation;
using static SmartFunctions.UnitTests.Formats.PlateText;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Our own parsers on damaged copies of valid files. Each is read or refused, and does nothing else.</summary>
public class MutationTests
{
    public static TheoryData<string> Parsers =>
        ["fits", "tiles", "rice", "grids", "softmax", "table", "ranges", "delta"];

    [Theory]
    [MemberData(nameof(Parsers))]
    public Task Damage_is_read_or_refused_within_the_caps(string parser)
    {
        var (valid, parse) = CaseOf(parser);
        return Mutations.RunAsync(
            valid,
            bytes => parse(InputFile.Of("mutant", bytes)),
            error => error is InputException
        );
    }

    private static (byte[] Valid, Action<InputFile> Parse) CaseOf(string parser) =>
        parser switch
        {
            "fits" => (Fits(), file => Reading.Rows(ReaderOf(SettingsOf("fits")), file)),
            "tiles" => (Tiles(), file => ObservatoryFileTests.Pixels(file)),
            "rice" => (RiceCode(), file => file.Guard(() => Rice.Decode(BytesOf(file), 2, 32, new int[64]))),
            "grids" => (
                Encoding.UTF8.GetBytes(
                    $"Plate information\nPlate,Barcode\n1,P1\n\n{Lines(row => Row(0, row))}\nPlate: P2\n{Grid(1)}"
                ),
                Plates
            ),
            "softmax" => (
                Encoding.UTF8.GetBytes(
                    SoftMax(
                        "PlateFormat",
                        $",Temperature,{Numbers}\n{Lines(row => $",,{Row(0, row)}")},,{Names}\n,,{string.Join(',', Values(0))}\n"
                    )
                ),
                Plates
            ),
            "table" => (Csv(), file => Reading.Values(file)),
            "ranges" => (Csv(), Ranges),
            _ => (DeltaCommit(), file =>
                TableFolders.Read(["_delta_log/00000000000000000000.json", "a.parquet", "b.parquet"], _ => file)
            ),
        };

    private static void Plates(InputFile file) => Reading.Rows(ReaderOf(SettingsOf("plates")), file, Reading.Text(Map));

    /// <summary>
    /// A range's first row starts after a line break within the range. It may stay unfound only if the damage has left
    /// no end of a quoted row there.
    /// </summary>
    private static void Ranges(InputFile file)
    {
        using var stream = file.Open();
        var bytes = BytesOf(file);
        var offset = bytes.Length / 2;
        if (new RowBoundary(Encoding.UTF8, ',').After(stream, offset) is { } start)
        {
            Assert.InRange(start, offset + 1, bytes.Length - 1);
            Assert.Contains((char)bytes[start - 1], "\r\n");
        }
        else
        {
            Assert.DoesNotContain(
                "\nc\"\nu",
                Encoding.Latin1.GetString(bytes.AsSpan(offset)),
                StringComparison.Ordinal
            );
        }
    }

    private static byte[] BytesOf(InputFile file)
    {
        using var bytes = new MemoryStream();
        using var stream = file.Open();
        stream.CopyTo(bytes);
        return bytes.ToArray();
    }

    private static byte[] Csv() =>
        Encoding.UTF8.GetBytes(
            $"Title\nunit,value,note\n,(nM),\n{string.Concat(Enumerable.Range(0, 30).Select(row => $"u{row},{row}.5,\"a \"\"b\"\"\nc\"\n"))}Total,450,\n\n(30 rows)\n"
        );

    private static byte[] Fits()
    {
        var random = Draws.From(1);
        double[] Plane(Func<double> pixel) => [.. Enumerable.Range(0, 2 * 12 * 12).Select(_ => pixel())];
        var cards =
            "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';CD1_1=0.1;CD2_2=0.1;A_ORDER=2;B_ORDER=2;A_2_0=1E-5;BZERO=3;EQUINOX=2000";
        return BytesOf(
            FitsFiles.Of(
                FitsFiles.Image("SCI", [12, 12, 2], Plane(random.Gaussian), cards.Split(';')),
                FitsFiles.Image("MASK", [12, 12, 2], Plane(() => random.Next(20) / 19), "HIERARCH MP_BAD=0"),
                FitsFiles.Image("UNCERT", [12, 12, 2], Plane(() => 1), "UTYPE='InverseVariance'")
            )
        );
    }

    private static byte[] Tiles()
    {
        using var gzip = new GZipStream(
            File.OpenRead(Repository.At("tests/SmartFunctions.UnitTests/Formats/tiled.fits.gz")),
            CompressionMode.Decompress
        );
        using var bytes = new MemoryStream();
        gzip.CopyTo(bytes);
        return bytes.ToArray();
    }

    /// <summary>Bytes with ones in them are a valid code of some pixels, if there are enough.</summary>
    private static byte[] RiceCode() => [0, 9, .. Enumerable.Repeat((byte)0x3D, 80)];

    private static byte[] DeltaCommit() =>
        """
        {"protocol": {"minReaderVersion": 3, "readerFeatures": ["timestampNtz"]}}
        {"metaData": {"configuration": {"delta.columnMapping.mode": "none"}}}
        {"add": {"path": "a.parquet", "partitionValues": {"day": "3", "run": null}}}
        {"remove": {"path": "b.parquet"}}
        """u8.ToArray();
}
