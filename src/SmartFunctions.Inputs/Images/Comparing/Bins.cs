namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>
/// A pass in squares of a few pixels. One sweep makes them, and the searches for stars, trails and stray light start
/// from them, so that those need to look at few pixels.
/// </summary>
internal sealed class Bins
{
    /// <summary>About the size of a star.</summary>
    public const int Side = 4;

    /// <summary>A bin is a spot from this many standard deviations on, which noise gives one in 4,000.</summary>
    private const float SpotHeight = 3.5f;

    /// <summary>So is one with a single pixel of this many.</summary>
    private const float SpikeHeight = 6;

    private readonly Pass pass;
    private readonly bool[] hasSpike;

    public Bins(Pass pass)
    {
        this.pass = pass;
        Columns = ((pass.Image.Width - 1) / Side) + 1;
        Rows = ((pass.Image.Height - 1) / Side) + 1;
        Heights = new float[Columns * Rows];
        hasSpike = new bool[Heights.Length];
        Parallel.For(0, Rows, AddRow);
    }

    public int Columns { get; }

    public int Rows { get; }

    /// <summary>Each bin's light, in standard deviations of a whole bin. A blank pixel adds none.</summary>
    public float[] Heights { get; }

    /// <summary>
    /// The variance of the bins of sky, over what independent pixels give. Resampling, crowding and nebulae raise it.
    /// Sources only add light, so it is taken from the bins below zero.
    /// </summary>
    public double Roughness()
    {
        const int Sample = 1 << 14;
        var (squares, count) = (0.0, 0);
        for (var bin = 0; bin < Heights.Length; bin += (Heights.Length / Sample) | 1)
        {
            squares += Heights[bin] < 0 ? Heights[bin] * Heights[bin] : 0;
            count += Heights[bin] < 0 ? 1 : 0;
        }

        return Math.Max(1, squares / Math.Max(1, count));
    }

    /// <summary>A bin's height, or zero beyond the edge.</summary>
    public float At(int column, int row) =>
        (uint)column < Columns && (uint)row < Rows ? Heights[(row * Columns) + column] : 0;

    /// <summary>The brightest pixel of each bin that stands out from its neighbours, the highest bin first.</summary>
    public int[] Spots()
    {
        var spots = new List<int>();
        for (var bin = 0; bin < Heights.Length; bin++)
        {
            if ((Heights[bin] > SpotHeight || hasSpike[bin]) && IsTop(bin))
            {
                spots.Add(bin);
            }
        }

        return [.. spots.OrderByDescending(bin => Heights[bin]).Select(BrightestIn)];
    }

    /// <summary>Every pixel of so many standard deviations, which must be at least those of a spike.</summary>
    public IEnumerable<int> PixelsAbove(double height)
    {
        for (var bin = Array.IndexOf(hasSpike, true); bin >= 0; bin = Array.IndexOf(hasSpike, true, bin + 1))
        {
            for (var at = 0; at < Side * Side; at++)
            {
                var (x, y) = PixelOf(bin, at);
                if (pass.HeightAt(x, y) > height)
                {
                    yield return (y * pass.Image.Width) + x;
                }
            }
        }
    }

    private (int X, int Y) PixelOf(int bin, int at) =>
        ((bin % Columns * Side) + (at % Side), (bin / Columns * Side) + (at / Side));

    private bool IsTop(int bin)
    {
        var (row, column) = Math.DivRem(bin, Columns);
        for (var near = 0; near < 9; near++)
        {
            var other = At(column + (near % 3) - 1, row + (near / 3) - 1);
            if (other > SpotHeight && (other > Heights[bin] || (other == Heights[bin] && near < 4)))
            {
                return false;
            }
        }

        return true;
    }

    private int BrightestIn(int bin)
    {
        var best = (Pixel: 0, Light: double.NegativeInfinity);
        for (var at = 0; at < Side * Side; at++)
        {
            var (x, y) = PixelOf(bin, at);
            best = pass.Image.At(x, y) > best.Light ? ((y * pass.Image.Width) + x, pass.Image.At(x, y)) : best;
        }

        return best.Pixel;
    }

    private void AddRow(int row)
    {
        var image = pass.Image;
        var sums = Heights.AsSpan(row * Columns, Columns);
        var perNoise = (float)(1 / pass.Noise);
        for (var y = row * Side; y < Math.Min(image.Height, (row + 1) * Side); y++)
        {
            var pixels = image.Row(y);
            var errors = image.Errors.Length == 0 ? default : image.Errors.AsSpan(y * image.Width, image.Width);
            for (var x = 0; x < pixels.Length; x++)
            {
                var height = errors.IsEmpty ? pixels[x] * perNoise : pixels[x] * perNoise / errors[x];
                sums[x / Side] += float.IsNaN(height) ? 0 : height / Side;
                if (height > SpikeHeight)
                {
                    hasSpike[(row * Columns) + (x / Side)] = true;
                }
            }
        }
    }
}
