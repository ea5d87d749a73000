using System.Buffers.Binary;
using SmartFunctions.Formats;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Images;
using SmartFunctions.Inputs.Images.Sources;
using SmartFunctions.Studies.Samples;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>What keeps a large image within a worker's memory changes none of its values.</summary>
public class BandTests
{
    private static readonly FitsImage Field = SkySample.Sources(1);

    [Theory]
    [InlineData("pixels")]
    [InlineData("sources")]
    public void Bands_give_the_values_of_the_whole_image(string detect)
    {
        const int Shift = (5 * 256) + 3;
        var moved = new FitsImage(Field.Width, Field.Height, [.. Field.Pixels[^Shift..], .. Field.Pixels[..^Shift]]);
        byte[][] passes =
        [
            new SkySample(Field, 1).Pass(1),
            new SkySample(moved, 1).Pass(2),
            new SkySample(Field, 1).Pass(3),
        ];
        double[] Read(int bandPixels)
        {
            var settings = SettingsOf("fits");
            PassInput input =
                detect == "pixels"
                    ? new ImageInput(settings, null) { BandPixels = bandPixels }
                    : new SourceInput(settings, null) { BandPixels = bandPixels, ReaderStateFiles = new HeldAnnex() };
            var files = Array.ConvertAll(passes, pass => InputFile.Of("pass", pass));
            double[] values = [.. files.Chunk(2).SelectMany(stage => Reading.Rows(input, stage).Values)];
            Assert.Contains("shifted by", Reading.Notes(files[1]), StringComparison.Ordinal);
            return values;
        }

        Assert.Equal(Read(Band.Pixels), Read(19 * Field.Width));
    }

    [Fact]
    public void Noise_far_under_the_skys_level_is_not_rounded_away()
    {
        var noise = Enumerable.Range(0, 64 * 64).Select(pixel => Draws.From(pixel).Gaussian()).ToArray();
        double[] Read(double level)
        {
            var bytes = new byte[sizeof(double) * noise.Length];
            foreach (var (pixel, value) in noise.Index())
            {
                BinaryPrimitives.WriteDoubleBigEndian(
                    bytes.AsSpan(sizeof(double) * pixel),
                    pixel < 64 ? 0 : level + value
                );
            }

            var file = InputFile.Of("pass", FitsImage.Write(64, 64, bytes, -64));
            return [.. ReaderOf(SettingsOf("fits")).Read([new(file, ..)]).SelectMany(rows => rows.Values)];
        }

        var (low, high) = (Read(10), Read(1e11));

        Assert.Equal(63 * 64, high.Length);
        Assert.All(low.Zip(high), pixel => Assert.Equal(pixel.First, pixel.Second, 1e-3));
    }

    [Fact]
    public void Stars_far_over_the_cap_still_place_a_pass_to_the_pixel()
    {
        int[] marks =
        [
            .. Enumerable.Range(1, 12).Select(star => (((star * star * 7 % 180) + 30) * 256) + (star * 17) + 20),
        ];
        float HeightAt(int pixel) =>
            marks.Sum(mark =>
                100
                * MathF.Exp(
                    -MathF.Pow(float.Hypot((pixel % 256) - (mark % 256) - 9, (pixel / 256) - (mark / 256)), 2) / 8
                )
            );

        Assert.Equal(
            (9, 0),
            Alignment.ByStars([new(0, [.. Enumerable.Range(0, 256 * 256).Select(HeightAt)])], 256, marks)
        );
    }

    [Fact]
    public void Passes_are_counted_by_the_pixel()
    {
        int[] passesOf = [0, 1, 5, 2, 1, 4, 3, .. new int[70], 5];
        var counts = new PassCounts();
        for (var pass = 0; pass < 5; pass++)
        {
            counts.Add(new(passesOf.Length, 1, Array.ConvertAll(passesOf, passes => passes > pass ? 1 : float.NaN)));
        }

        Assert.Equivalent(
            Grouping.Of(passesOf, pixel => pixel, pixel => $"{pixel}"),
            counts.ToGrouping(),
            strict: true
        );
    }

    private sealed class HeldAnnex : Dictionary<int, ReadOnlyMemory<byte>>, IReaderStateFiles
    {
        public ReadOnlyMemory<byte> Read(int part) => this[part];

        public void Write(int part, ReadOnlyMemory<byte> bytes) => this[part] = bytes;
    }
}
