using System.Collections;
using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using SmartFunctions.Core;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Fits;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Images.Comparing;

namespace SmartFunctions.Inputs.Images;

/// <summary>What the next pass is compared with.</summary>
/// <param name="Width">The field's width in pixels.</param>
/// <param name="Height">Its height.</param>
/// <param name="Quiet">A bit for each pixel that looked like empty sky in the first pass.</param>
/// <param name="Background">The last pass's sky level.</param>
/// <param name="Noise">Its noise level.</param>
/// <param name="Bright">Bright pixels, by which a pass is placed.</param>
/// <param name="Frame">The first pass's projection.</param>
internal sealed record ImageMemory(
    [property: JsonPropertyName("width")] int Width,
    [property: JsonPropertyName("height")] int Height,
    [property: JsonPropertyName("quiet")] byte[] Quiet,
    [property: JsonPropertyName("background")] double Background,
    [property: JsonPropertyName("noise")] double Noise,
    [property: JsonPropertyName("bright")] int[] Bright,
    [property: JsonPropertyName("frame")] SkyFrame? Frame = null
)
{
    /// <summary>Absent in an experiment that began before passes were compared. Its passes keep their scale.</summary>
    [JsonPropertyName("first")]
    public FirstPass? First { get; init; }
}

/// <summary>What both kinds of image input share: reading, levelling, aligning and comparing passes.</summary>
internal abstract class PassInput(InputSettings settings, ImageMemory? remembered) : Input
{
    /// <summary>This many pixels fix the sky to a five-hundredth of its noise.</summary>
    private const int SkySample = 1 << 18;
    private const int FewestSkyPixels = 100;

    /// <summary>A pass that covers less of the field than this may cover little but sources.</summary>
    private const double WholePass = 0.9;

    private const string Excluded = "in a pass that the setting exclude names";

    /// <summary>Two passes of up to this many pixels can be held at once.</summary>
    private const long MostHeldPixels = Limits.Pixels / 4;

    /// <summary>Every camera has some of those, but not in this share of its pixels.</summary>
    private const double NotableFlaws = 0.01;

    /// <summary>A later pass is meant to have blanks, but not to lose this share of the rest.</summary>
    private const double NotableLoss = 0.1;

    private readonly Exclusion exclusion = new(settings);

    protected int TileSize { get; } = settings.Get(ImageKind.TileSize);

    protected double? PsfFwhm { get; } = settings.Get(ImageKind.PsfFwhm);

    public override string Methods =>
        "Each pass was aligned with the first, and its sky's background was removed."
        + (
            Field?.First is null
                ? ""
                : " It was scaled to the first by its stars, and trails and stray light were masked."
        );

    /// <summary>The size of the bands in which a pass is filtered. It changes no result.</summary>
    public int BandPixels { get; init; } = Band.Pixels;

    public ImageMemory? Field { get; protected set; } = remembered;

    public override Outline Examine(InputFile file)
    {
        var exposure = new Exposure(file);
        return new Outline([RowsOf(exposure)], KnowsRows: false, TextIds: false);
    }

    protected abstract long RowsOf(Exposure exposure);

    /// <summary>The pass in standard deviations, in the form in which its stars stand out.</summary>
    protected abstract IEnumerable<Band> Heights(Pass pass);

    /// <summary>The bright pixels of the first pass, by which the second is placed.</summary>
    protected abstract int[] MarksOf(Pass first);

    /// <summary>
    /// Whether it has a model of a star, by which it allows for seeing and leaves out what is sharper.
    /// </summary>
    protected abstract bool ModelsStars { get; }

    /// <summary>Offers the second pass as the model of a star, before the first is used.</summary>
    protected virtual void ChooseModel(PassComparison second) { }

    /// <summary>The stage's passes, each compared and mended. One is valid until the next is asked for.</summary>
    protected IEnumerable<Pass> Passes(IReadOnlyList<Slice> slices)
    {
        var isFirstStage = Field is null;
        var findings = new List<PassFindings>();
        using var levelled = Levelled(slices).GetEnumerator();
        while (levelled.MoveNext())
        {
            foreach (var each in Field!.Quiet is [] ? Begin(levelled) : [Compare(levelled.Current)])
            {
                findings.Add(each.Findings);
                yield return each.Pass;
                each.Pass.Image.Release();
            }
        }

        if (findings.Count == 0)
        {
            throw slices[0]
                .File.Refuse($"the setting exclude leaves out every pass of this stage. Send another, or amend it.");
        }

        exclusion.NoteUnmatched(slices[0].File);
        var verdicts = new PassVerdicts(findings, Field!.First, ModelsStars);
        verdicts.Enter(this, exclusion);
        Field = Field with { First = Field.First is { } first ? first with { Usual = verdicts.Usual } : null };
        foreach (var (file, _) in slices)
        {
            WarnOfLostSky(file, isFirstStage, hasPeers: findings.Count > 1);
        }
    }

    /// <summary>The active tiles, given the pixels of each and its repeats.</summary>
    protected async Task<ReadOnlyMemory<byte>> TileListAsync(
        IEnumerable<(int X, int Y, int Pixels, int Repeats)> active,
        int size,
        bool withRepeats
    )
    {
        var tiles = active.OrderBy(tile => (tile.Y, tile.X)).ToArray();
        Column[] columns =
        [
            new("x", Array.ConvertAll(tiles, tile => tile.X)),
            new("y", Array.ConvertAll(tiles, tile => tile.Y)),
            new("width", Array.ConvertAll(tiles, tile => Math.Min(size, Field!.Width - tile.X))),
            new("height", Array.ConvertAll(tiles, tile => Math.Min(size, Field!.Height - tile.Y))),
            new("active_pixels", Array.ConvertAll(tiles, tile => tile.Pixels)),
            new(Asked.RepeatsColumn, Array.ConvertAll(tiles, tile => tile.Repeats)),
        ];
        return await CsvExport.Writer.ToBytesAsync(withRepeats ? columns : columns[..^1]);
    }

    private static void WarnOfLostSky(InputFile file, bool isFirstStage, bool hasPeers)
    {
        var account = file.Account.Close(file.Name);
        var lost = Array.FindAll(account.LeftOut, some => some.Why switch
            {
                Excluded or Overscan.Reason or StrayLight.Reason => false,
                Trail.Reason => isFirstStage && !hasPeers,
                Flaw.Reason => some.Count > NotableFlaws * account.Rows,
                Chip.Blank or ZeroFill.Reason => isFirstStage,
                _ => true,
            });
        var count = lost.Sum(some => some.Count);
        if (count > (isFirstStage ? 0 : NotableLoss * (count + account.Used)))
        {
            var reasons = lost.Select(some => FormattableString.Invariant($"{some.Count:N0} {some.Why}"));
            file.Raise(
                Concern.UnseenUnits,
                $"{count:N0} of {account.Rows:N0} pixel(s) are left out: {string.Join("; ", reasons)}. Sky that no pass of stage 1",
                $"covers is not searched, and the error rates do not cover it."
            );
        }
    }

    /// <summary>The passes that are not excluded, without their sky, and placed as their headers say.</summary>
    private IEnumerable<Pass> Levelled(IReadOnlyList<Slice> slices)
    {
        foreach (var (file, _) in slices)
        {
            var exposure = new Exposure(file, expected: Field is null ? null : (Field.Width, Field.Height));
            foreach (var (at, image) in exposure.Passes(settings.Get(ImageKind.HarmlessBits)).Index())
            {
                RecognisedUnits = true;
                var name = exposure.PassCount > 1 ? $"{file.OwnName}:{at + 1}" : file.OwnName;
                if (exclusion.HasAny(settings.Kind.NamesOf(name)))
                {
                    file.Account.Leave(image.CountMeasured(), Excluded);
                    file.Account.Note($"The setting exclude leaves out the pass {Table.Quote(name)}.");
                    image.Release();
                    continue;
                }

                var isFirst = Field is null;
                var pass = Level(file, image) with { Name = name };
                if (isFirst)
                {
                    ChipCheck.Run(pass, exposure);
                }

                yield return pass;
            }
        }
    }

    /// <summary>
    /// The experiment's first pass, and the second if that is there to show what light only the first has.
    /// </summary>
    private PassComparison[] Begin(IEnumerator<Pass> levelled)
    {
        var first = new PassComparison(levelled.Current);
        Field = Field! with { First = first.AsFirst(), Quiet = first.Pass.PixelsBetween(-1, 1) };
        if (first.Pass.Image.Pixels.Length > MostHeldPixels || !levelled.MoveNext())
        {
            if (!ModelsStars)
            {
                first.MaskFlaws();
            }

            return [first];
        }

        Field = Field with { Bright = MarksOf(first.Pass) };
        var second = Compare(levelled.Current);
        first.MaskAgainst(second);
        Field = Field with { First = Field.First.Without(first.Pass) };
        ChooseModel(second);
        return [first, second];
    }

    private PassComparison Compare(Pass pass)
    {
        var comparison = new PassComparison(pass);
        if (Field!.Bright.Length > 0 && Alignment.ByStars(Heights(pass), Field.Width, Field.Bright) is { } shift)
        {
            comparison.Move(shift);
        }

        if (Field.First is { } first)
        {
            comparison.CompareWith(first);
        }
        else
        {
            comparison.FindStars();
        }

        return comparison;
    }

    private Pass Level(InputFile file, FitsImage image)
    {
        var measured = image.CountMeasured();
        ZeroFill.Blank(image);
        var covered = image.CountMeasured();
        file.Account.Leave(measured - covered, ZeroFill.Reason);
        Background.Flatten(image);
        if (Field is not null)
        {
            Alignment.ByHeader(image, Field);
        }

        if (Field is not null && (image.Width, image.Height) != (Field.Width, Field.Height))
        {
            throw file.Refuse(
                $"the image is {image.Width} × {image.Height} pixels, and earlier passes are {Field.Width} × {Field.Height}. Send the whole field, with blanks where nothing was measured."
            );
        }

        var (background, noise) = Sky(file, image);
        TensorPrimitives.Subtract<float>(image.Pixels, (float)(background - image.Pedestal), image.Pixels);
        var used = Math.Min(covered, image.CountMeasured());
        file.Account.Use(used);
        file.Account.Leave(covered - used, Alignment.Beyond);
        Field = (Field ?? new(image.Width, image.Height, [], background, noise, [], image.Frame)) with
        {
            Background = background,
            Noise = noise,
        };
        return new(image, noise) { File = file };
    }

    /// <summary>
    /// A pass over the whole field is levelled as the first was, so that faint sources bias both alike. A partial one
    /// takes its sky from pixels that were quiet in the first. Its own noise is independent of that choice.
    /// </summary>
    private (double Background, double Noise) Sky(InputFile file, FitsImage image)
    {
        var pixels = image.Pixels;
        var measured = image.CountMeasured();
        var quiet = Field is not null && measured < WholePass * pixels.Length ? new BitArray(Field.Quiet) : null;
        var stride = (measured / SkySample) | 1;
        int[] sky =
        [
            .. Enumerable
                .Range(0, pixels.Length)
                .Where(at => double.IsFinite(pixels[at]) && quiet?[at] != false)
                .Where((_, at) => at % stride == 0),
        ];
        if (quiet is not null && (sky.Length < FewestSkyPixels || sky.Length * stride < measured / 4))
        {
            Warnings.Add(
                Concern.NoSky.Raise(
                    $"{file.Name} has too little empty sky, so the background and noise of the pass before it were used.",
                    $"Measure whole tiles, so that each pass has its own."
                )
            );
            return (Field!.Background, Field.Noise);
        }

        // Weights are seldom on the scale of the noise, so errors are trusted only in their ratios.
        var (centre, spread) = Robust.Level(Array.ConvertAll(sky, at => (double)pixels[at]));
        spread =
            image.Errors.Length == 0
                ? spread
                : Robust.Level(Array.ConvertAll(sky, at => (pixels[at] - centre) / image.Errors[at])).Spread;
        return spread > 0
            ? (centre + image.Pedestal, spread)
            : throw file.Refuse($"the pixels are blank, flagged or constant, so the noise level cannot be estimated.");
    }
}
