using MathNet.Numerics.Statistics;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>
/// The trail of a satellite or an aircraft: a long, straight ridge of even brightness. Its shape gives it away, so it
/// is found in a pass that has no peer yet. It is read in segments, whose medians a star on the line does not move.
/// </summary>
internal sealed class Trail
{
    public const string Reason = "under a trail";

    /// <summary>The pixels along a segment.</summary>
    private const int Segment = 16;

    /// <summary>The sky beside the ridge is read this many pixels away.</summary>
    private const int Beside = 8;

    /// <summary>The standard error of a segment's height over that sky, in a pixel's standard deviations.</summary>
    private const double SegmentError = 0.25;

    /// <summary>A segment counts for the trail from one standard error on, and for no more than this many.</summary>
    private const double Cap = 3;

    /// <summary>What the segments must add up to. Four clear ones do.</summary>
    private const double LeastScore = 8;

    /// <summary>Following stops where the sum has fallen this far under its best.</summary>
    private const double LongestDip = 10;

    /// <summary>A ridge of fewer segments may be a galaxy seen from the edge, unless it crosses the field.</summary>
    private const int FewestSegments = 8;

    /// <summary>
    /// A galaxy or a star's spike is over this many times as bright at its centre as along most of it.
    /// </summary>
    private const double MostUnevenness = 3;

    /// <summary>The mask ends where the trail is under this share of the noise, or at so many pixels.</summary>
    private const double Faded = 0.15;
    private const int WidestMask = 32;

    /// <summary>Each fit of the line lets it be followed about twice as far.</summary>
    private const int MostFits = 8;

    private readonly Pass pass;
    private readonly Line line;

    /// <summary>The measured segments of the ridge, by their numbers along the line.</summary>
    private readonly (int Number, double Height)[] segments;

    private Trail(Pass pass, Line line)
    {
        this.pass = pass;
        this.line = line;
        segments = [.. Follow(-1, step: -1).AsEnumerable().Reverse(), .. Follow(0, step: 1)];
    }

    /// <summary>Its ends, as pixels of the pass.</summary>
    public (int X, int Y) Start => Inside(line.PixelAt(segments[0].Number * Segment, 0));

    public (int X, int Y) End => Inside(line.PixelAt((segments[^1].Number + 1) * Segment, 0));

    private double Score => segments.Sum(segment => ScoreOf(segment.Height));

    /// <summary>The trail near a line, if there is one.</summary>
    public static Trail? Near(Pass pass, Line line)
    {
        var trail = new Trail(pass, line);
        for (var fit = 0; fit < MostFits && trail.segments.Length > 1; fit++)
        {
            var next = new Trail(pass, trail.Fitted());
            var hasGrown = next.segments.Length > trail.segments.Length;
            trail = next.Score >= trail.Score ? next : trail;
            if (!hasGrown || trail != next)
            {
                break;
            }
        }

        return trail.Score >= LeastScore && trail.IsLong() && trail.IsEven() && trail.StandsOut() ? trail : null;
    }

    /// <summary>Blanks its pixels, and returns their number.</summary>
    public int Mask()
    {
        var (right, left) = (Reach(-1), Reach(1));
        var lost = 0;

        // Half steps leave no pixel out of a slanting band. The last segments may be lit in part.
        for (
            var along = (segments[0].Number - 1.0) * Segment;
            along < (segments[^1].Number + 2) * Segment;
            along += 0.5
        )
        {
            for (double across = -right; across <= left; across += 0.5)
            {
                var (x, y) = line.PixelAt(along, across);
                if (!double.IsNaN(pass.Image.At(x, y)))
                {
                    pass.Image.Row(y)[x] = float.NaN;
                    lost++;
                }
            }
        }

        return lost;
    }

    private static double ScoreOf(double height, double error = SegmentError) =>
        Math.Clamp(height / error, -Cap, Cap) - 1;

    private (int X, int Y) Inside((int X, int Y) pixel) =>
        (Math.Clamp(pixel.X, 0, pass.Image.Width - 1), Math.Clamp(pixel.Y, 0, pass.Image.Height - 1));

    private bool IsOutside(double segment) => line.PixelAt(segment * Segment, 0) is var pixel && Inside(pixel) != pixel;

    private bool IsLong() =>
        segments.Length >= FewestSegments || (IsOutside(segments[0].Number - 1) && IsOutside(segments[^1].Number + 2));

    private bool IsEven()
    {
        var heights = Array.ConvertAll(segments, segment => segment.Height);
        return heights.Quantile(0.85) <= MostUnevenness * (heights.Quantile(0.25) + SegmentError);
    }

    /// <summary>
    /// In a nebula or a crowded field, some line always runs along a ridge. So the trail must keep its score when the
    /// error is what one segment in ten reaches on the lines beside it.
    /// </summary>
    private bool StandsOut()
    {
        const int LinesBeside = 8;
        double[] others =
        [
            .. from away in Enumerable.Range(3, LinesBeside)
            from side in (int[])[-1, 1]
            from segment in segments.Take(2 * FewestSegments)
            let height = RidgeOf(segment.Number, side * away * Beside)
            where !double.IsNaN(height)
            select height,
        ];
        var error = double.MaxNumber(SegmentError, others.Quantile(0.9));
        return segments.Sum(segment => ScoreOf(segment.Height, error)) >= LeastScore;
    }

    /// <summary>A segment's height over the higher of its two sides, so that an edge is no ridge.</summary>
    private double RidgeOf(int segment, int across) =>
        LevelOf(segment, across)
        - double.MaxNumber(LevelOf(segment, across - Beside), LevelOf(segment, across + Beside));

    /// <summary>The segments on one side, as far as their sum is highest. Blank ones neither add nor take.</summary>
    private List<(int Number, double Height)> Follow(int first, int step)
    {
        var found = new List<(int Number, double Height)>();
        var (sum, best, count) = (0.0, 0.0, 0);
        for (var number = first; !IsOutside(number + 0.5) && sum > best - LongestDip; number += step)
        {
            var height = RidgeOf(number, across: 0);
            if (!double.IsNaN(height))
            {
                found.Add((number, height));
                sum += ScoreOf(height);
                (best, count) = sum > best ? (sum, found.Count) : (best, count);
            }
        }

        return found[..count];
    }

    /// <summary>
    /// The median along a segment of three pixels across, in standard deviations. NaN if most are blank.
    /// </summary>
    private double LevelOf(int segment, int across)
    {
        Span<double> levels = stackalloc double[Segment];
        var count = 0;
        for (var along = segment * Segment; along < (segment + 1) * Segment; along++)
        {
            levels[count] = (HeightAt(along, across - 1) + HeightAt(along, across) + HeightAt(along, across + 1)) / 3;
            count += double.IsNaN(levels[count]) ? 0 : 1;
        }

        levels[..count].Sort();
        return 2 * count < Segment ? double.NaN : (levels[(count - 1) / 2] + levels[count / 2]) / 2;
    }

    private double HeightAt(int along, int across) =>
        line.PixelAt(along, across) is var (x, y) ? pass.HeightAt(x, y) : double.NaN;

    /// <summary>The line through the crests of the segments, by least squares.</summary>
    private Line Fitted()
    {
        var crests = Array.ConvertAll(segments, segment =>
            (double)Enumerable.Range(-Beside / 2, Beside + 1).MaxBy(across => LevelOf(segment.Number, across))
        );
        var places = Array.ConvertAll(segments, segment => (segment.Number + 0.5) * Segment);
        var (offset, slope) = MathNet.Numerics.Fit.Line(places, crests);
        return line.Moved(offset, slope);
    }

    /// <summary>How far its light reaches on one side, with a pixel to spare.</summary>
    private int Reach(int side)
    {
        double Level(int away) =>
            Robust.Median(segments.Select(segment => LevelOf(segment.Number, side * away)).Where(double.IsFinite));
        var sky = Math.Max(0, Level(WidestMask));
        return 1 + Enumerable.Range(2, WidestMask - 2).FirstOrDefault(away => Level(away) - sky < Faded, WidestMask);
    }
}
