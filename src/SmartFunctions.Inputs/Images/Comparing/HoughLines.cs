namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>A straight line through a point, in pixels.</summary>
internal readonly record struct Line(double X, double Y, double Angle)
{
    private readonly (double Sin, double Cos) direction = Math.SinCos(Angle);

    /// <summary>The pixel so far along the line, and so far to its left.</summary>
    public (int X, int Y) PixelAt(double along, double across) =>
        (
            (int)Math.Floor(X + (along * direction.Cos) - (across * direction.Sin) + 0.5),
            (int)Math.Floor(Y + (along * direction.Sin) + (across * direction.Cos) + 0.5)
        );

    /// <summary>The line that starts so far to the left of this one, and departs from it by this slope.</summary>
    public Line Moved(double across, double slope) =>
        new(X - (across * direction.Sin), Y + (across * direction.Cos), Angle + Math.Atan(slope));
}

/// <summary>
/// Lines along which more bins are lit than chance allows, by the Hough transform (Duda and Hart 1972, CACM 15, 11).
/// It takes a tile at a time, so that its cost grows only as the pass does.
/// </summary>
internal static class HoughLines
{
    /// <summary>The side of a tile, in bins.</summary>
    private const int Tile = 64;

    /// <summary>With this many angles, a line is off by at most half a bin at a tile's edge.</summary>
    private const int Angles = 96;

    /// <summary>Distances from a tile's centre, in bins, on both sides.</summary>
    private const int Distances = 96;

    /// <summary>A bin is lit from this many standard deviations on.</summary>
    private const float Lit = 2;

    /// <summary>A line needs this many standard deviations more votes than one across the whole tile expects.</summary>
    private const double BeyondChance = 6;

    /// <summary>Only so many lines of a tile are tried.</summary>
    private const int MostLines = 4;

    private static readonly (float Sin, float Cos)[] Directions =
    [
        .. Enumerable.Range(0, Angles).Select(angle => MathF.SinCos(MathF.PI * angle / Angles)),
    ];

    public static Line[] Of(Bins bins)
    {
        var across = ((bins.Columns - 1) / Tile) + 1;
        var lines = new Line[across * (((bins.Rows - 1) / Tile) + 1)][];
        Parallel.For(0, lines.Length, tile =>
            lines[tile] = [.. InTile(bins, tile % across * Tile, tile / across * Tile)]
        );
        return [.. lines.SelectMany(some => some)];
    }

    private static IEnumerable<Line> InTile(Bins bins, int left, int bottom)
    {
        var lit = new List<(int X, int Y)>();
        for (var at = 0; at < Tile * Tile; at++)
        {
            if (bins.At(left + (at % Tile), bottom + (at / Tile)) > Lit)
            {
                lit.Add(((at % Tile) - (Tile / 2), (at / Tile) - (Tile / 2)));
            }
        }

        var votes = new int[Angles * Distances];
        lit.ForEach(bin => Vote(votes, bin, 1));
        for (var found = 0; found < MostLines; found++)
        {
            var share = (double)lit.Count / (Tile * Tile);
            var best = System.Numerics.Tensors.TensorPrimitives.IndexOfMax<int>(votes);
            if (votes[best] <= (Tile * share) + (BeyondChance * Math.Sqrt(1 + (Tile * share * (1 - share)))))
            {
                yield break;
            }

            var (angle, distance) = Math.DivRem(best, Distances);
            var onLine = lit.FindAll(bin => DistanceOf(bin, angle) == distance);
            yield return new(
                (Bins.Side * (left + (Tile / 2) + onLine.Average(bin => bin.X) + 0.5)) - 0.5,
                (Bins.Side * (bottom + (Tile / 2) + onLine.Average(bin => bin.Y) + 0.5)) - 0.5,
                Math.PI * angle / Angles
            );

            bool IsNear((int X, int Y) bin) => Math.Abs(DistanceOf(bin, angle) - distance) <= 2;
            lit.FindAll(IsNear).ForEach(bin => Vote(votes, bin, -1));
            lit.RemoveAll(IsNear);
        }
    }

    private static void Vote(int[] votes, (int X, int Y) bin, int vote)
    {
        for (var angle = 0; angle < Angles; angle++)
        {
            votes[(angle * Distances) + DistanceOf(bin, angle)] += vote;
        }
    }

    private static int DistanceOf((int X, int Y) bin, int angle) =>
        (int)((bin.Y * Directions[angle].Cos) - (bin.X * Directions[angle].Sin) + (Distances / 2) + 0.5f);
}
