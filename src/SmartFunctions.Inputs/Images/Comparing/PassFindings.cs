using SmartFunctions.Inputs.Images.Sources;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Why a pass cannot be set beside the first.</summary>
internal enum Mismatch
{
    None,

    /// <summary>Its stars lie elsewhere.</summary>
    Misplaced,

    /// <summary>It shows none of the first pass's stars.</summary>
    Starless,

    /// <summary>The first pass shows none of its stars.</summary>
    FirstIsStarless,
}

/// <summary>What comparing has found of one pass.</summary>
internal sealed class PassFindings(Pass pass, int measured)
{
    public string Name { get; } = pass.Name;

    public InputFile File { get; } = pass.File!;

    public double? Seconds { get; } = pass.Image.Seconds;

    public Star[] Stars { get; set; } = [];

    /// <summary>Null in an experiment that began before passes were compared.</summary>
    public Conditions? Conditions { get; set; }

    /// <summary>The median error of its pixels, as they were sent.</summary>
    public double Noise { get; set; } = pass.Noise;

    public double? Offset { get; set; }

    public Mismatch Mismatch { get; set; }

    /// <summary>The pixels that were blanked, and the trails and patches that they lay in.</summary>
    public int Masked { get; set; }

    public List<string> MaskedLight { get; } = [];

    /// <summary>Its figures, in the order of docs/quality.md.</summary>
    public Dictionary<string, double?> Figures() =>
        new()
        {
            ["seconds"] = Seconds,
            ["noise"] = Input.Finite(Noise),
            ["stars"] = Stars.Length,
            ["fwhm"] = MatchedFilter.FwhmPerSd * StarFinder.WidthOf(Stars),
            ["scale"] = Mismatch == Mismatch.None ? Conditions?.Scale : null,
            ["weight"] =
                Mismatch == Mismatch.None && Conditions is { Noise: var noise }
                    ? Input.Finite(1 / (noise * noise))
                    : null,
            ["offset"] = Offset,
            ["maskedShare"] = (double)Masked / Math.Max(1, measured),
        };
}
