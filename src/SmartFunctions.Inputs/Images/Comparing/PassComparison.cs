namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Compares one pass with the first, mends what can be mended, and keeps what it has found.</summary>
internal sealed class PassComparison
{
    /// <summary>A pixel of this many standard deviations is checked for its shape.</summary>
    private const double ClearFlaw = 8;

    private Bins? bins;
    private int[]? spots;

    /// <summary>Starts by masking its trails, which would mislead the search for its stars.</summary>
    public PassComparison(Pass pass)
    {
        Pass = pass;
        Findings = new(pass, pass.Image.CountMeasured());
        foreach (var line in HoughLines.Of(Bins))
        {
            if (Trail.Near(pass, line) is { } trail)
            {
                Findings.MaskedLight.Add(FormattableString.Invariant($"a trail from {trail.Start} to {trail.End}"));
                Enter(trail.Mask(), Trail.Reason);
            }
        }
    }

    /// <summary>The pass, on the first one's scale once it has been compared.</summary>
    public Pass Pass { get; private set; }

    public PassFindings Findings { get; }

    private Bins Bins => bins ??= new(Pass);

    private int[] Spots => spots ??= Bins.Spots();

    public Star[] FindStars() => Findings.Stars = StarFinder.Find(Pass, Spots);

    /// <summary>Moves the pass back by the shift that it has against the first.</summary>
    public void Move((int X, int Y) by)
    {
        var before = Pass.Image.CountMeasured();
        Alignment.Shift(Pass.Image, by);
        (bins, spots) = (null, null);
        Pass.File!.Account.Retract(before - Pass.Image.CountMeasured(), Alignment.Beyond);
        Pass.File.Account.Note(
            $"A pass was shifted by {by.X} pixel(s) in x and {by.Y} in y against the first, and has been moved back."
        );
    }

    /// <summary>Takes the pass as the one that others are compared with.</summary>
    public FirstPass AsFirst()
    {
        var first = FirstPass.Of(Pass, FindStars());
        Findings.Conditions = Conditions.OfFirst;
        Findings.Noise = first.Depth.Typical;
        return first;
    }

    /// <summary>Puts the pass on the first one's scale, and masks the light that the first lacks.</summary>
    public void CompareWith(FirstPass first)
    {
        var match = new StarMatch(first, Pass);
        if (match.Shift != default)
        {
            Move(match.Shift);
            match = new(first, Pass);
        }

        var stars = FindStars();
        var seeing = match.Seeing();
        Findings.Noise = Depth.Of(Pass).Typical;
        Findings.Offset = match.Offset;
        var isMisplaced = match.IsMisplaced(stars.Length);
        if (isMisplaced || match.Scale(seeing, ScaleByHeader(first)) is not { } scale)
        {
            Findings.Mismatch = isMisplaced ? Mismatch.Misplaced : Mismatch.Starless;
            return;
        }

        var stray = new StrayLight(Pass, Bins, new(first.Dark, first.Depth, Math.Min(1, seeing * seeing) / scale));
        var unmatched = stars.Count(star => stray.IsAt(Pass.Image.PixelNear(star.X, star.Y)));
        if (match.Seen < StarFinder.Fewest && unmatched >= StarFinder.Fewest && 2 * unmatched > stars.Length)
        {
            Findings.Mismatch = Mismatch.FirstIsStarless;
            return;
        }

        Mask(stray);
        Findings.Conditions = new(scale, seeing, Findings.Noise / scale / first.Depth.Typical);
        Pass = Pass with { Seeing = seeing };
        if (scale != 1)
        {
            Pass = Pass.Divided(scale);
            Pass.File!.Account.Note($"A pass was divided by {scale:G3}, to put its stars on the first pass's scale.");
        }
    }

    /// <summary>Masks the light of the first pass that the second, which has been compared with it, lacks.</summary>
    public void MaskAgainst(PassComparison second)
    {
        if (second.Findings.Conditions is { Seeing: var seeing })
        {
            var gain = Math.Min(1, 1 / (seeing * seeing));
            Mask(new(Pass, Bins, new(Witness.DarkPixels(second.Pass), Depth.Of(second.Pass), gain)));
        }
    }

    /// <summary>Masks what is sharper than its stars, in a first pass that no other can vouch for.</summary>
    public void MaskFlaws()
    {
        int[] flaws = [.. Flaws(_ => true)];
        Array.ForEach(flaws, pixel => Pass.Image.Pixels[pixel] = float.NaN);
        Enter(flaws.Length, Flaw.Reason);
    }

    /// <summary>
    /// The scale that the exposure times give. Counts get noisier with time, as its power 0 to ½, and rates get less
    /// noisy, as its power −½ to −1. So the noise tells which the pixels are, whatever the header calls them.
    /// </summary>
    private double ScaleByHeader(FirstPass first) =>
        Findings.Seconds / first.Seconds is { } longer
        && longer != 1
        && Math.Log(Findings.Noise / first.Depth.Typical) / Math.Log(longer) > -0.25
            ? longer
            : 1;

    /// <summary>Of the bright pixels that pass a test, those that are sharper than its stars, if it has some.</summary>
    private IEnumerable<int> Flaws(Func<int, bool> test) =>
        StarFinder.WidthOf(Findings.Stars) is >= Flaw.NarrowestStar and var width
            ? Bins.PixelsAbove(ClearFlaw).Where(pixel => test(pixel) && Flaw.IsAt(Pass.Image, pixel, width))
            : [];

    /// <summary>A cosmic ray beside a star is no spot of its own, and is found by its shape.</summary>
    private void Mask(StrayLight stray)
    {
        var (pixels, blobs) = stray.Mask([.. Spots.AsParallel().AsOrdered().Where(stray.IsAt), .. Flaws(stray.IsOn)]);
        var width = Pass.Image.Width;
        Findings.MaskedLight.AddRange(
            blobs.Select(spot => FormattableString.Invariant($"a patch at ({spot % width}, {spot / width})"))
        );
        Enter(pixels, StrayLight.Reason);
    }

    private void Enter(int masked, string why)
    {
        Findings.Masked += masked;
        Pass.File!.Account.Retract(masked, why);
        (bins, spots) = masked > 0 ? (null, null) : (bins, spots);
    }
}
