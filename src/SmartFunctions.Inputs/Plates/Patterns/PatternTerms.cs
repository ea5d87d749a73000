using System.Numerics.Tensors;

namespace SmartFunctions.Inputs.Plates.Patterns;

/// <summary>Which patterns of position are removed.</summary>
internal enum PatternRemoval
{
    None,

    /// <summary>Those that the data show.</summary>
    Shown,

    /// <summary>The same, and every row's and column's effect, as in a B-score (Brideau et al. 2003).</summary>
    ShownAndLines,
}

/// <summary>Shapes that are tested together, and then kept or dropped together.</summary>
/// <param name="Shapes">Each has a number for every fitted well, and then one for every place of the plate.</param>
/// <param name="IsAlwaysKept">Whether they need no test.</param>
internal sealed record Term(double[][] Shapes, bool IsAlwaysKept);

/// <summary>
/// The shapes of which a pattern on one layout is made, from the plainest to the finest. They are orthonormal over the
/// fitted wells (modified Gram–Schmidt), so each term holds only what the earlier ones lack, and has a test of its own.
/// </summary>
internal sealed class PatternTerms
{
    /// <summary>A row or column with fewer wells has no effect of its own: a hit would be most of it.</summary>
    public const int FewestInLine = 4;

    /// <summary>A term is left out if the shapes would then outnumber this share of the samples.</summary>
    private const double MostShapesPerSample = 0.4;

    /// <summary>A shape is a sum of earlier ones if less than this share of its length is new.</summary>
    private const double LeastNewShare = 1e-3;

    /// <summary>The waves come in bands, each up to so many half waves down and across the plate together.</summary>
    private static readonly int[] Bands = [4, 6, 8, 10];

    private readonly PlateFormat format;
    private readonly (int Row, int Column)[] samples;
    private readonly (int First, int Last) rows;
    private readonly (int First, int Last) columns;

    /// <param name="format">The plate.</param>
    /// <param name="samples">The places of the samples.</param>
    /// <param name="controls">Those of negative controls. Each column of them has a level of its own.</param>
    /// <param name="removal">The terms to have.</param>
    /// <param name="common">The pattern of all plates, of which one plate may have more or less.</param>
    public PatternTerms(PlateFormat format, int[] samples, int[] controls, PatternRemoval removal, double[]? common)
    {
        this.format = format;
        this.samples = Array.ConvertAll(samples, format.WellAt);
        Fitted = [.. samples, .. controls];
        rows = (this.samples.Min(well => well.Row), this.samples.Max(well => well.Row));
        columns = (this.samples.Min(well => well.Column), this.samples.Max(well => well.Column));

        Add([Shape((_, _) => 1), .. ControlLevels()], isAlwaysKept: true);
        if (removal == PatternRemoval.None)
        {
            return;
        }

        if (removal == PatternRemoval.ShownAndLines)
        {
            Add([.. RowEffects(), .. ColumnEffects()], isAlwaysKept: true);
        }

        Add(common is null ? [] : [Shape((row, column) => common[(row * format.Columns) + column])]);
        Add(Edges());
        Add(SlopesAndBowls());
        Add(RowEffects());
        Add(ColumnEffects());
        Add(ControlProfiles());
        foreach (var band in Bands)
        {
            Add([.. Waves(band - 1), .. Waves(band)]);
        }
    }

    /// <summary>The first holds only the levels of the samples and of the controls.</summary>
    public List<Term> Terms { get; } = [];

    /// <summary>The places of the samples, and then those of the controls.</summary>
    public int[] Fitted { get; }

    public int Samples => samples.Length;

    public int Wells => Fitted.Length;

    public int Places => format.Places;

    public int Count { get; private set; }

    private static int Depth(int line, (int First, int Last) lines) => Math.Min(line - lines.First, lines.Last - line);

    private void Add(IEnumerable<double[]> shapes, bool isAlwaysKept = false)
    {
        List<double[]> earlier = [.. Terms.SelectMany(term => term.Shapes)];
        foreach (var shape in shapes)
        {
            var atWells = shape.AsSpan(0, Wells);
            var length = TensorPrimitives.Norm<double>(atWells);
            foreach (var other in earlier)
            {
                var overlap = TensorPrimitives.Dot<double>(atWells, other.AsSpan(0, Wells));
                TensorPrimitives.MultiplyAdd<double>(other, -overlap, shape, shape);
            }

            // A shape that is larger at one place than at all fitted wells together would magnify their noise there.
            var left = TensorPrimitives.Norm<double>(atWells);
            var largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(shape));
            if (left > LeastNewShare * length && largest <= left)
            {
                TensorPrimitives.Divide<double>(shape, left, shape);
                earlier.Add(shape);
            }
        }

        if (earlier.Count > Count && (isAlwaysKept || earlier.Count <= MostShapesPerSample * Samples))
        {
            Terms.Add(new([.. earlier.Skip(Count)], isAlwaysKept));
            Count = earlier.Count;
        }
    }

    private double[] Shape(Func<int, int, double> at)
    {
        var shape = new double[Wells + Places];
        for (var place = 0; place < Places; place++)
        {
            shape[Wells + place] = at(place / format.Columns, place % format.Columns);
        }

        for (var well = 0; well < Wells; well++)
        {
            shape[well] = shape[Wells + Fitted[well]];
        }

        return shape;
    }

    /// <summary>Beyond the samples, such a shape stays as it is at the nearest of them.</summary>
    private double[] Held(Func<int, int, double> at) =>
        Shape(
            (row, column) => at(Math.Clamp(row, rows.First, rows.Last), Math.Clamp(column, columns.First, columns.Last))
        );

    /// <summary>These are no part of the pattern, and so are zero at every place.</summary>
    private IEnumerable<double[]> ControlLevels()
    {
        foreach (var column in Fitted.Index().Skip(Samples).GroupBy(well => format.WellAt(well.Item).Column))
        {
            var shape = new double[Wells + Places];
            foreach (var (well, _) in column)
            {
                shape[well] = 1;
            }

            yield return shape;
        }
    }

    /// <summary>
    /// Controls often fill the outer columns, where the rows differ otherwise than among the samples. These shapes have
    /// a mean of zero in each such column, and are zero elsewhere.
    /// </summary>
    private IEnumerable<double[]> ControlProfiles()
    {
        var outer = Fitted[Samples..]
            .Select(format.WellAt)
            .Where(well => well.Column < columns.First || well.Column > columns.Last)
            .ToLookup(well => well.Column, well => well.Row);
        Func<int, double>[] profiles =
        [
            row => Depth(row, rows) <= 0 ? 1 : 0,
            row => Math.Exp(-Math.Max(0, Depth(row, rows))),
            row => row,
            row => row * row,
        ];
        foreach (var profile in profiles)
        {
            var means = outer.ToDictionary(column => column.Key, column => column.Average(profile));
            yield return Shape((row, column) => means.TryGetValue(column, out var mean) ? profile(row) - mean : 0);
        }
    }

    private double[][] Edges()
    {
        return
        [
            Shape((row, column) => format.IsOuter(row, column) ? 1 : 0),
            Held((row, column) => Depth(row, rows) == 0 || Depth(column, columns) == 0 ? 1 : 0),
            Held((row, _) => Math.Exp(-Depth(row, rows))),
            Held((_, column) => Math.Exp(-Depth(column, columns))),
        ];
    }

    private double[][] SlopesAndBowls() =>
        [
            Held((row, _) => row),
            Held((_, column) => column),
            Held((row, _) => row * row),
            Held((row, column) => row * column),
            Held((_, column) => column * column),
        ];

    private IEnumerable<double[]> RowEffects() =>
        FullLines(well => well.Row).Select(line => Held((row, _) => row == line ? 1 : 0));

    private IEnumerable<double[]> ColumnEffects() =>
        FullLines(well => well.Column).Select(line => Held((_, column) => column == line ? 1 : 0));

    private IEnumerable<int> FullLines(Func<(int Row, int Column), int> lineOf) =>
        samples.CountBy(lineOf).Where(line => line.Value >= FewestInLine).Select(line => line.Key);

    /// <summary>The products of two cosines, as in the discrete cosine transform.</summary>
    private IEnumerable<double[]> Waves(int halfWaves)
    {
        static double[] Wave(int halves, (int First, int Last) lines) =>
            [
                .. Enumerable
                    .Range(0, lines.Last + 1)
                    .Select(line =>
                        Math.Cos(Math.PI * halves * (line - lines.First + 0.5) / (lines.Last - lines.First + 1))
                    ),
            ];

        for (var halvesDown = 1; halvesDown < halfWaves; halvesDown++)
        {
            var down = Wave(halvesDown, rows);
            var across = Wave(halfWaves - halvesDown, columns);
            yield return Held((row, column) => down[row] * across[column]);
        }
    }
}
