namespace SmartFunctions.Inputs.Images;

/// <summary>
/// A sky level that varies across a chip: a clipped mean for each block of pixels, interpolated between the blocks.
/// </summary>
internal static class Background
{
    /// <summary>A block's level is then good to 3% of the noise, and a point source takes little of it.</summary>
    private const int Block = 32;
    private const int FewestPixels = 100;
    private const int FewestBlocks = 4;

    /// <summary>Pixels are clipped at this many standard deviations.</summary>
    private const double Clip = 2.5;

    /// <summary>
    /// A chip is flat unless its blocks scatter by this much of the noise, which is thrice what chance gives.
    /// </summary>
    private const double NotableScatter = 0.1;

    /// <summary>Takes it out in place, leaving the median level. A flat sky is left as it is.</summary>
    public static void Flatten(FitsImage image)
    {
        var noise = NeighbourNoise(image.Pixels);
        if (UnevenMeshes(image, noise) is not var (chips, level))
        {
            return;
        }

        // Most of a sky's variation is a slope, which all pixels fix far better than a block, or the part of one that
        // was observed.
        foreach (var chip in chips)
        {
            Slope.Remove(image, chip.First, chip.End, level);
        }

        if (UnevenMeshes(image, noise) is not var (meshes, centre))
        {
            return;
        }

        foreach (var (first, end, levels) in meshes)
        {
            Fill(levels, centre);
            Parallel.For(first, end, y =>
            {
                for (var x = 0; x < image.Width; x++)
                {
                    image.Pixels[(y * image.Width) + x] -= (float)(At(levels, x, y - first) - centre);
                }
            });
        }
    }

    /// <summary>Each chip's levels and the median of all, or null when the sky is flat.</summary>
    private static (Mesh[] Meshes, double Centre)? UnevenMeshes(FitsImage image, double noise)
    {
        int[] rows = [0, .. image.Seams, image.Height];
        Mesh[] meshes =
        [
            .. rows.Zip(rows.Skip(1), (first, end) => new Mesh(first, end, Smooth(Levels(image, first, end, noise)))),
        ];
        double[] known = [.. meshes.SelectMany(mesh => mesh.Levels.Cast<double>()).Where(double.IsFinite)];
        var centre = Robust.Median(known);
        var far = known.Count(level => Math.Abs(level - centre) > 2 * NotableScatter * noise);
        return known.Length < FewestBlocks || far * 10 <= known.Length ? null : (meshes, centre);
    }

    /// <summary>The noise, from the differences of neighbours, which no gradient widens.</summary>
    private static double NeighbourNoise(float[] pixels)
    {
        const int Sample = 1 << 16;
        var stride = (pixels.Length / Sample) | 1;
        var steps = Enumerable
            .Range(0, (pixels.Length - 1) / stride)
            .Select(at => (double)pixels[(at * stride) + 1] - pixels[at * stride]);
        return Robust.Level([.. steps.Where(double.IsFinite)]).Spread / Math.Sqrt(2);
    }

    private static double[,] Levels(FitsImage image, int firstRow, int endRow, double noise)
    {
        var levels = new double[(endRow - firstRow + Block - 1) / Block, (image.Width + Block - 1) / Block];
        Parallel.For(0, levels.GetLength(0), row =>
        {
            var block = new List<float>(Block * Block);
            for (var column = 0; column < levels.GetLength(1); column++)
            {
                block.Clear();
                for (var y = firstRow + (row * Block); y < Math.Min(endRow, firstRow + ((row + 1) * Block)); y++)
                {
                    block.AddRange(
                        image.Pixels.AsSpan(
                            (y * image.Width) + (column * Block),
                            Math.Min(Block, image.Width - (column * Block))
                        )
                    );
                }

                block.RemoveAll(float.IsNaN);
                levels[row, column] = block.Count < FewestPixels ? double.NaN : ClippedMean(block, noise);
            }
        });
        return levels;
    }

    private static double ClippedMean(List<float> block, double noise)
    {
        // The median of every 31st pixel is near enough to start from.
        var level = Robust.Median(
            Enumerable.Range(0, block.Count / (Block - 1)).Select(at => (double)block[at * (Block - 1)])
        );
        for (var round = 0; round < 3; round++)
        {
            var sum = 0.0;
            var count = 0;
            foreach (var pixel in block)
            {
                var isNear = Math.Abs(pixel - level) <= Clip * noise;
                sum += isNear ? pixel : 0;
                count += isNear ? 1 : 0;
            }

            level = count > 0 ? sum / count : level;
        }

        return level;
    }

    private static double Get(double[,] levels, int row, int column) =>
        (uint)row < levels.GetLength(0) && (uint)column < levels.GetLength(1) ? levels[row, column] : double.NaN;

    /// <summary>
    /// The median of a block and the means of its opposite neighbours, which drops a bright star and keeps any slope.
    /// </summary>
    private static double[,] Smooth(double[,] levels)
    {
        (int Rows, int Columns)[] directions = [(0, 0), (0, 1), (1, 0), (1, 1), (1, -1)];
        var smooth = (double[,])levels.Clone();
        for (var at = 0; at < levels.Length; at++)
        {
            var (row, column) = Math.DivRem(at, levels.GetLength(1));
            var guesses = directions.Select(by =>
                (Get(levels, row + by.Rows, column + by.Columns) + Get(levels, row - by.Rows, column - by.Columns)) / 2
            );
            smooth[row, column] = double.IsNaN(levels[row, column])
                ? double.NaN
                : Robust.Median(guesses.Where(double.IsFinite));
        }

        return smooth;
    }

    /// <summary>
    /// A block without pixels takes the mean of its neighbours, so that those beside it can be interpolated.
    /// </summary>
    private static void Fill(double[,] levels, double centre)
    {
        var known = (double[,])levels.Clone();
        for (var at = 0; at < levels.Length; at++)
        {
            var (row, column) = Math.DivRem(at, levels.GetLength(1));
            var around = Enumerable
                .Range(0, 9)
                .Select(near => Get(known, row + (near / 3) - 1, column + (near % 3) - 1));
            levels[row, column] = double.IsNaN(known[row, column])
                ? around.Where(double.IsFinite).DefaultIfEmpty(centre).Average()
                : known[row, column];
        }
    }

    /// <summary>Bilinear between the blocks' centres, and straight on beyond the outer ones.</summary>
    private static double At(double[,] levels, int x, int y)
    {
        static (int Low, int High, double Share) Between(int pixel, int blocks)
        {
            var place = ((pixel + 0.5) / Block) - 0.5;
            var low = Math.Clamp((int)place, 0, Math.Max(0, blocks - 2));
            return (low, Math.Min(low + 1, blocks - 1), place - low);
        }

        var (left, right, across) = Between(x, levels.GetLength(1));
        var (below, above, up) = Between(y, levels.GetLength(0));
        return double.Lerp(
            double.Lerp(levels[below, left], levels[below, right], across),
            double.Lerp(levels[above, left], levels[above, right], across),
            up
        );
    }

    /// <summary>The levels of the chip in these rows.</summary>
    private sealed record Mesh(int First, int End, double[,] Levels);
}
