using System.Numerics.Tensors;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Images.Comparing;

namespace SmartFunctions.Inputs.Images.Sources;

/// <summary>
/// Images by the source. Each cell is a unit, whose evidence is its highest peak in the stack of all passes, as a
/// normal score under the law of the peaks of noise. Its values are the increments whose weighted mean gives that
/// score.
/// </summary>
internal sealed class SourceInput(InputSettings settings, SourceStack? remembered)
    : PassInput(settings, remembered?.Field)
{
    /// <summary>
    /// A peak of this height keeps its cell when it wanders up to so many pixels, and is checked for a halo.
    /// </summary>
    private const float NotablePeak = 2.5f;
    private const int Wander = 3;

    /// <summary>
    /// Choosing the highest peak costs a faint source a fixed part of its score. So that score grows as the passes to
    /// the power 0.7, not 0.5, and its information as their power 1.4.
    /// </summary>
    private const double InformationPower = 1.4;

    /// <summary>A cell has a value when its information grows by this share of a pass, at its own depth.</summary>
    private const double LeastGain = 0.2;

    /// <summary>
    /// The filter's standard deviation, and the error in which its sums count. One pass, the model, sets both.
    /// </summary>
    private (double Width, double Unit)? filtering = remembered is null
        ? null
        : (remembered.Law.Width, remembered.Unit);

    /// <summary>
    /// The most weight that a pass of this stage has had at each cell's centre. A typical pixel has 1.
    /// </summary>
    private double[]? depths;

    public override bool NeedsActiveSet => true;

    public SourceStack? Stack { get; private set; } = remembered;

    public CellGrid Grid => new(Field!.Width, Field.Height, TileSize);

    protected override bool ModelsStars => true;

    /// <summary>Fluxes are on this pass's scale, since a blurred one loses some starlight to its sky.</summary>
    private Conditions Model => Field!.First?.Model ?? Conditions.OfFirst;

    /// <summary>A stack that is in the memory itself stays there, whatever its size.</summary>
    private (int First, int End)[] Bands =>
        ReaderStateFiles is null || Stack?.Scores.Length > 0
            ? [(0, Field!.Width * Field.Height)]
            : Band.Split(Field!.Width, Field.Height, BandPixels);

    public override string Methods =>
        $"{base.Methods} The passes were stacked under a matched filter, and each cell's highest peak was scored "
        + "against the peaks of noise.";

    public override Task<Column[]>? TableAsync(string name, UnitSource units) =>
        name == "sources" ? SourceTable.ReadAsync(this, units) : null;

    public override async Task<ReportSection[]> SectionsAsync(UnitSource units) =>
        [await SourceMap.SectionAsync(this, units)];

    public override ReadOnlyMemory<byte> Remember() => Stack?.ToBytes() ?? default;

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var isFirstStage = Stack is null;
        foreach (var pass in Passes(slices))
        {
            Add(pass);
            HasLearned |= pass.Image.CountMeasured() > 0;
            pass.Image.Release();
            Field = Field! with { Bright = Brightest(Sky().Heights) };
        }

        Stack = Stack! with { Field = Field! };
        var information = FindPeaks();
        var rows = Enumerable
            .Range(0, Grid.Count)
            .Select(cell => (Cell: (long)cell, Next: Next(cell, information[cell])))
            .Where(row => !isFirstStage || !double.IsNaN(row.Next.Value))
            .ToArray();
        Grouping = Grouping.OfSingleRows(rows.Count(row => !double.IsNaN(row.Next.Value)));
        yield return new Rows(
            new Ids(Array.ConvertAll(rows, row => row.Cell), [], []),
            Array.ConvertAll(rows, row => row.Next.Value),
            Array.ConvertAll(rows, row => row.Next.Error)
        );
    }

    public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active)
    {
        var grid = Grid;
        var size = TileSize;
        var mask = new byte[grid.Width * grid.Height];
        var tiles = active
            .Ids.Keys.Index()
            .GroupBy(cell => cell.Item / CellGrid.PerTile(size), cell => active.RepeatsOf(cell.Index))
            .Select(tile =>
            {
                var (x, y) = grid.CornerOf((int)tile.Key * CellGrid.PerTile(size));
                var across = Math.Min(size, grid.Width - x);
                var down = Math.Min(size, grid.Height - y);
                for (var row = y; row < y + down; row++)
                {
                    mask.AsSpan((row * grid.Width) + x, across).Fill(1);
                }

                return (x, y, across * down, tile.Max());
            })
            .ToArray();
        return new()
        {
            [ImageKind.Mask] = FitsImage.Write(grid.Width, grid.Height, mask, 8),
            [ImageKind.TileList] = await TileListAsync(tiles, size, active.Repeats is not null),
        };
    }

    /// <summary>The stack of all passes, in standard deviations.</summary>
    public FilteredSky Sky()
    {
        var heights = GC.AllocateUninitializedArray<float>(Field!.Width * Field.Height);
        foreach (var (at, band) in Bands.Index())
        {
            MatchedFilter.Heights(SumsOf(at)).CopyTo(heights, band.First);
        }

        return FilteredSky.Of(heights, Field.Width, Stack!.Law.Width);
    }

    protected override long RowsOf(Exposure exposure) => new CellGrid(exposure.Width, exposure.Height, TileSize).Count;

    protected override IEnumerable<Band> Heights(Pass pass) =>
        new MatchedFilter(FilteringOf(pass).Width).Heights(pass, FilteringOf(pass).Unit, BandPixels);

    /// <summary>The peaks that the stack will have once it holds this pass.</summary>
    protected override int[] MarksOf(Pass first)
    {
        var heights = new float[first.Image.Pixels.Length];
        foreach (var band in Heights(first))
        {
            band.Values.CopyTo(heights, band.First);
        }

        return Brightest(FilteredSky.Of(heights, first.Image.Width, FilteringOf(first).Width).Heights);
    }

    /// <summary>
    /// A filter that is wider than most passes' stars blends them, and loses the faint ones. So of two passes in unlike
    /// seeing, the sharper is the model, or the one that is nearer a width that was given.
    /// </summary>
    protected override void ChooseModel(PassComparison second)
    {
        var first = Field!.First!;
        var conditions = second.Findings.Conditions ?? Conditions.OfFirst;
        var wanted = PsfFwhm / MatchedFilter.FwhmPerSd ?? 0;
        var midway = first.Width * Math.Sqrt(conditions.Seeing);
        var isNearer = conditions.Seeing < 1 ? wanted < midway : wanted > midway;
        if (isNearer && PassVerdicts.IsOddSeeing(conditions.Seeing))
        {
            Field = Field with { First = first with { Model = conditions } };
            filtering = FilteringFor(second.Pass);
        }
    }

    private (double Width, double Unit) FilteringOf(Pass pass) => filtering ??= FilteringFor(pass);

    private (double Width, double Unit) FilteringFor(Pass pass)
    {
        var stride = pass.Image.Width + 1;
        var diagonal = Enumerable.Range(0, Math.Max(1, pass.Image.Pixels.Length / stride));
        return (
            PsfFwhm / MatchedFilter.FwhmPerSd ?? StarWidth.Estimate(pass),
            Robust.Median(diagonal.Select(at => pass.ErrorAt(at * stride)))
        );
    }

    private (float[] Scores, float[] Information) SumsOf(int band)
    {
        if (Stack!.Scores.Length > 0)
        {
            return (Stack.Scores, Stack.Information);
        }

        var file = new Unpacker(ReaderStateFiles!.Read(band), "the stack of passes");
        return (file.Array<float>(), file.Array<float>());
    }

    private int[] Brightest(float[] heights)
    {
        var peaks = Peaks.Above(heights, Field!.Width, NotablePeak + 1);
        return [.. peaks.OrderByDescending(pixel => heights[pixel]).Take(Alignment.MostMarks)];
    }

    private void Add(Pass pass)
    {
        var (width, unit) = FilteringOf(pass);
        var filter = new MatchedFilter(width);
        pass = pass with { Seeing = pass.Seeing / Model.Seeing };
        pass = pass.Seeing == 1 ? pass : pass.Divided(ResponseOf(pass, width));
        NoteDepths(pass, unit);
        var bands = Bands;
        (float[] Scores, float[] Information) held = ([], []);
        foreach (var (at, band) in bands.Index())
        {
            var sums = filter.Apply(pass, unit, band);
            if (Stack is not null)
            {
                var earlier = SumsOf(at);
                TensorPrimitives.Add<float>(earlier.Scores, sums.Scores, sums.Scores);
                TensorPrimitives.Add<float>(earlier.Information, sums.Information, sums.Information);
            }

            if (bands.Length == 1)
            {
                held = sums;
            }
            else
            {
                ReaderStateFiles!.Write(at, new Packer().Add(sums.Scores).Add(sums.Information).Finish());
            }
        }

        pass.File?.Account.Retract(filter.Flaws, Flaw.Reason);
        Stack = new(
            Field!,
            Stack?.Law ?? PeakLaw.Of(filter),
            unit,
            held.Scores,
            held.Information,
            Stack?.Cells ?? new SkyCell[Grid.Count]
        );
    }

    /// <summary>
    /// What the filter makes of a star in this pass's seeing, over what it makes of it in the model's. Two Gaussians
    /// overlap as the inverse of the sum of their variances.
    /// </summary>
    private double ResponseOf(Pass pass, double filterWidth)
    {
        var model = Field!.First!.Width * Model.Seeing;
        return Math.Pow(double.Hypot(filterWidth, model) / double.Hypot(filterWidth, model * pass.Seeing), 2);
    }

    private void NoteDepths(Pass pass, double unit)
    {
        var grid = Grid;
        depths ??= new double[grid.Count];
        for (var cell = 0; cell < depths.Length; cell++)
        {
            var centre = grid.CentreOf(cell);
            if (centre >= 0 && !float.IsNaN(pass.Image.Pixels[centre]))
            {
                var precision = unit / pass.ErrorAt(centre);
                depths[cell] = Math.Max(depths[cell], precision * precision);
            }
        }
    }

    /// <summary>Updates each cell's peak, and returns the information at its centre.</summary>
    private float[] FindPeaks()
    {
        var sky = Sky();
        var heights = sky.Heights;
        var (field, (width, _), unit, _, _, cells) = Stack!;
        var grid = Grid;
        Warnings.AddRange(Troughs.Check(heights, grid, Stack.Law));
        var found = new SkyCell[cells.Length];
        var atCentres = new float[cells.Length];
        var centres = Enumerable.Range(0, cells.Length).Select(grid.CentreOf).ToArray();
        var peaks = new Queue<int>(Peaks.Above(heights, field.Width, PeakLaw.Lowest));
        foreach (var (at, (first, end)) in Bands.Index())
        {
            var information = SumsOf(at).Information;
            foreach (var (cell, centre) in centres.Index().Where(centre => centre.Item >= first && centre.Item < end))
            {
                atCentres[cell] = information[centre - first];
            }

            while (peaks.TryPeek(out var next) && next < end)
            {
                Weigh(peaks.Dequeue(), information[next - first]);
            }
        }

        for (var cell = 0; cell < cells.Length; cell++)
        {
            // A declared source keeps its place even if its peak is later lost.
            var isKept = found[cell].Height == 0 && Active?.Contains(cell) == false;
            cells[cell] = isKept ? cells[cell] : found[cell] with { Sent = cells[cell].Sent };
        }

        return atCentres;

        void Weigh(int pixel, float information)
        {
            var (x, y, height) = Peaks.Refine(heights, field.Width, pixel);
            var cell =
                height < NotablePeak
                    ? grid.CellAt(pixel % field.Width, pixel / field.Width)
                    : OwnerOf(grid, cells, pixel % field.Width, pixel / field.Width);
            var own = height - (height < NotablePeak ? 0 : Peaks.Pedestal(heights, field.Width, pixel, width));
            if (own > found[cell].Height)
            {
                var flux = 2 * Math.PI * width * width * unit * own * sky.SpreadAt(pixel) / Math.Sqrt(information);
                found[cell] = new((float)x, (float)y, (float)own, (float)(Model.Scale * flux), default);
            }
        }
    }

    /// <summary>The cell whose highest earlier peak lies close by, or else the one that holds the pixel.</summary>
    private static int OwnerOf(CellGrid grid, SkyCell[] earlier, int x, int y) =>
        Enumerable
            .Range(0, 4)
            .Select(corner =>
                grid.CellAt(
                    Math.Clamp(x + (corner % 2 == 0 ? -Wander : Wander), 0, grid.Width - 1),
                    Math.Clamp(y + (corner < 2 ? -Wander : Wander), 0, grid.Height - 1)
                )
            )
            .Where(cell =>
                earlier[cell].Height > PeakLaw.Lowest + 1
                && double.Hypot(earlier[cell].X - x, earlier[cell].Y - y) <= Wander
            )
            .OrderByDescending(cell => earlier[cell].Height)
            .FirstOrDefault(grid.CellAt(x, y));

    private (double Value, double Error) Next(int number, float information)
    {
        var law = Stack!.Law;
        ref var cell = ref Stack.Cells[number];
        var passes = information / (Math.PI * law.Width * law.Width);
        var total = Math.Pow(passes, InformationPower);
        var gain = total - cell.Sent.Information;
        var onePass = depths![number] is > 0 and < 1 ? Math.Pow(depths[number], InformationPower) : 1;
        if (
            gain < LeastGain * Math.Max(onePass, Math.Min(1, cell.Sent.Information))
            || Active?.Contains(number) == false
        )
        {
            return (double.NaN, 1);
        }

        var known = new Knowledge(
            law.NormalScore(cell.Height, UnitHash.Lottery(number + BitConverter.DoubleToInt64Bits(passes)))
                * Math.Sqrt(total),
            total
        );
        var value = (known.Score - cell.Sent.Score) / gain;
        cell.Sent = known;
        return (value, 1 / Math.Sqrt(gain));
    }
}
