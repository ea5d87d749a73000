using SmartFunctions.Core;
using SmartFunctions.Inputs.Images.Comparing;

namespace SmartFunctions.Inputs.Images;

/// <summary>
/// The FITS standard does not say what a file's extensions are to each other. Chips see different stars, and that
/// tells them from exposures, bands and planes of errors.
/// </summary>
internal static class ChipCheck
{
    /// <summary>Objects if the images of the first pass, which were taken as chips, may be none.</summary>
    public static void Run(Pass pass, Exposure exposure)
    {
        if (pass.Image.Seams.Length == 0)
        {
            return;
        }

        int[] firstRows = [0, .. pass.Image.Seams];
        var spots = new Bins(pass).Spots().ToLookup(spot => firstRows.Count(row => row <= spot / pass.Image.Width) - 1);
        Star[][] stars = [.. firstRows.Select((_, chip) => StarFinder.Find(pass, spots[chip]))];
        var labels = exposure.ChipLabels;
        for (var chip = 1; chip < stars.Length; chip++)
        {
            var doubt =
                StarFinder.ShowOneField(stars[chip - 1], stars[chip]) ? "show the same stars"
                : !exposure.NamesChips && Math.Min(stars[chip - 1].Length, stars[chip].Length) < StarFinder.Fewest
                    ? "have neither names nor stars that tell them apart"
                : null;
            if (doubt is not null)
            {
                pass.File!.Raise(
                    Concern.GuessedLayout,
                    $"the extensions {labels[chip - 1]} and {labels[chip]} {doubt}, and would be taken as chips that see",
                    $"different sky. If they are exposures, send each as a file, or all as a cube in time. If one is a",
                    $"mask or holds errors, give it an EXTNAME such as MASK or ERR."
                );
                return;
            }
        }
    }
}
