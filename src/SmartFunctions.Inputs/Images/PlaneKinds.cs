using SmartFunctions.Formats.Fits;

namespace SmartFunctions.Inputs.Images;

/// <summary>What an image of a FITS file holds. Of the planes that give errors, an earlier kind says more.</summary>
internal enum PlaneKind
{
    Science,
    Error,
    Variance,
    InverseError,
    Weight,
    Quality,
    Other,
}

/// <summary>Finds an image's kind: from a card that states it, or else from its name.</summary>
internal static class PlaneKinds
{
    public static PlaneKind Of(FitsHeader header) =>
        (header.Text("UTYPE"), header.Text("HDUCLAS2"), header.Text("HDUCLAS3")) switch
        {
            // astropy's CCDData calls every kind of uncertainty UNCERT, and ESO's data products call it STAT or ERR.
            ("StdDevUncertainty", _, _) or (_, "ERROR", "RMSE") => PlaneKind.Error,
            ("VarianceUncertainty", _, _) or (_, "ERROR", "MSE") => PlaneKind.Variance,
            ("InverseVariance", _, _) or (_, "ERROR", "INVMSE") => PlaneKind.Weight,
            (_, "ERROR", "INVRMSE") => PlaneKind.InverseError,
            (_, "QUALITY", _) => PlaneKind.Quality,
            (not null, _, _) when header.Name == "UNCERT" => PlaneKind.Other,
            _ => OfName(header.Name.Length > 0 ? header.Name : header.Text("EXTTYPE")?.ToUpperInvariant() ?? ""),
        };

    public static string UseOf(PlaneKind kind) =>
        kind switch
        {
            PlaneKind.Error => "as standard errors",
            PlaneKind.Variance => "as variances",
            PlaneKind.InverseError => "as inverse standard errors",
            PlaneKind.Weight => "as inverse variances",
            _ => "as flags",
        };

    /// <summary>The standard error that a cell of such a plane stands for.</summary>
    public static float ErrorOf(PlaneKind kind, double cell) =>
        (float)(
            kind switch
            {
                PlaneKind.Error => cell,
                PlaneKind.Variance => Math.Sqrt(cell),
                PlaneKind.InverseError => 1 / cell,
                _ => 1 / Math.Sqrt(cell),
            }
        );

    private static PlaneKind OfName(string name) =>
        name.Split('_', '.', '-', ' ')
            .Select(word =>
                word.TrimEnd("0123456789".ToCharArray()) switch
                {
                    "ERR" or "ERRS" or "ERROR" or "ERRORS" or "UNCERT" or "UNCERTAINTY" => PlaneKind.Error,
                    "SIGMA" or "RMS" or "NOISE" or "STD" or "STDEV" or "STDDEV" or "STDERR" => PlaneKind.Error,
                    "VAR" or "VARIANCE" or "STAT" when !name.StartsWith("VAR_", StringComparison.Ordinal) =>
                        PlaneKind.Variance,
                    "WHT" or "WGT" or "WEIGHT" or "WEIGHTS" or "IVAR" or "INVVAR" or "INV" or "INVERSE" =>
                        PlaneKind.Weight,
                    "DQ" or "MASK" or "MSK" or "FLAG" or "FLAGS" or "QUAL" or "QUALITY" or "BPM" or "BADPIX" =>
                        PlaneKind.Quality,
                    "VAR"
                    or "CON"
                    or "CTX"
                    or "BKG"
                    or "BACKGROUND"
                    or "PSF"
                    or "AREA"
                    or "SAMP"
                    or "TIME"
                    or "EXPOSURE"
                    or "SEG"
                    or "SEGMAP"
                    or "MODEL" => PlaneKind.Other,
                    _ => PlaneKind.Science,
                }
            )
            .Max();
}
