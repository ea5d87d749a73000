namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>A statistic of an image in overlapping blocks, interpolated between their centres.</summary>
internal sealed class BlockMesh
{
    private readonly float[,] knots;
    private readonly int step;

    /// <summary>Measures the blocks.</summary>
    /// <param name="pixels">The image. Pixels of exactly zero have no value.</param>
    /// <param name="columns">Its width.</param>
    /// <param name="side">About the side of a block.</param>
    /// <param name="statistic">The statistic of a block's values, which it may reorder.</param>
    public BlockMesh(float[] pixels, int columns, int side, Func<float[], float> statistic)
    {
        var rows = pixels.Length / columns;
        step = side / 2;
        knots = new float[(rows / step) + 2, (columns / step) + 2];
        Parallel.For(0, knots.GetLength(0), row =>
        {
            var block = new List<float>();
            for (var column = 0; column < knots.GetLength(1); column++)
            {
                block.Clear();
                var left = Math.Clamp((column - 1) * step, 0, columns);
                var right = Math.Min(((column + 1) * step) + 1, columns);
                for (var y = Math.Max(0, (row - 1) * step); y <= Math.Min(rows - 1, (row + 1) * step); y++)
                {
                    block.AddRange(pixels.AsSpan((y * columns) + left, right - left));
                }

                block.RemoveAll(pixel => pixel == 0);
                knots[row, column] = statistic([.. block]);
            }
        });
    }

    public float At(int x, int y)
    {
        var (row, up) = Math.DivRem(y, step);
        var (column, across) = Math.DivRem(x, step);
        var below = float.Lerp(knots[row, column], knots[row, column + 1], (float)across / step);
        var above = float.Lerp(knots[row + 1, column], knots[row + 1, column + 1], (float)across / step);
        return float.Lerp(below, above, (float)up / step);
    }
}
