using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Images.Comparing;

/// <summary>Says which of a stage's passes are odd, once all have been compared.</summary>
/// <param name="passes">What was found of each.</param>
/// <param name="first">The experiment's first pass, if it was kept.</param>
/// <param name="mendsSeeing">Whether the reader can allow for another seeing.</param>
internal sealed class PassVerdicts(IReadOnlyList<PassFindings> passes, FirstPass? first, bool mendsSeeing)
{
    /// <summary>The air's clarity changes a night's fluxes by less than this factor.</summary>
    private const double OddScale = 1.25;

    /// <summary>Beyond this factor in width, a star's brightest pixel changes more than twofold.</summary>
    private const double OddSeeing = 1.5;

    /// <summary>A pass with this many times the noise counts for a quarter.</summary>
    private const double OddNoise = 2;

    /// <summary>A message names no more passes than this, and a reason no more patches.</summary>
    private const int MostNamed = 5;

    /// <summary>What most passes of stage 1 are like.</summary>
    public Conditions Usual { get; } =
        first?.Usual
        ?? new(
            Middle(passes, conditions => conditions.Scale),
            Middle(passes, conditions => conditions.Seeing),
            Middle(passes, conditions => conditions.Noise)
        );

    /// <summary>Whether stage 1 has modelled its stars on a pass that is far more blurred than most.</summary>
    private bool IsModelBlurred => first is { Usual: null } && (first.Model?.Seeing ?? 1) / Usual.Seeing > OddSeeing;

    public static bool IsOddSeeing(double ratio) => IsBeyond(ratio, OddSeeing);

    /// <summary>Adds a row for each pass, warns of those that were mended, and refuses those that cannot be.</summary>
    public void Enter(Input input, Exclusion exclusion)
    {
        var isFirstOdd = IsFirstOdd();
        var verdicts = passes
            .Select(pass => (Pass: pass, Fault: FaultOf(pass, isFirstOdd), Mend: MendOf(pass)))
            .ToArray();
        input.Quality.AddRange(
            verdicts.Select(each => new QualityRow(each.Pass.Name, each.Pass.Figures())
            {
                Reason = each.Fault ?? each.Mend,
            })
        );
        var mended = Array.FindAll(verdicts, each => each is { Fault: null, Mend: not null });
        if (mended.Length > 0)
        {
            input.Warnings.Add(Concern.OddPass.Raise($"{Sentences(mended.Select(each => (each.Pass, each.Mend)))}"));
        }

        if (Array.FindAll(verdicts, each => each.Fault is not null) is [var (named, _, _), ..] refused)
        {
            named.File.Raise(
                Concern.OddPass,
                $"{Sentences(refused.Select(each => (each.Pass, each.Fault)))}",
                $"{exclusion.Remedy(refused.Select(each => each.Pass.Name))}"
            );
        }
    }

    /// <summary>The median. Of two in the middle it takes the one nearer the first pass, whose figures are 1.</summary>
    private static double Middle(IReadOnlyList<PassFindings> passes, Func<Conditions, double> figure)
    {
        double[] sorted = [.. passes.Select(pass => pass.Conditions).OfType<Conditions>().Select(figure).Order()];
        return sorted.Length == 0 ? 1 : Math.Clamp(1, sorted[(sorted.Length - 1) / 2], sorted[sorted.Length / 2]);
    }

    private static bool IsBeyond(double ratio, double factor) => ratio > factor || ratio < 1 / factor;

    private static string Sentences(IEnumerable<(PassFindings Pass, string? Reason)> odd)
    {
        var all = odd.Select(each => $"The pass {Table.Quote(each.Pass.Name)} is odd: {each.Reason}.").ToArray();
        var rest = all.Length > MostNamed ? $" So are {all.Length - MostNamed} more." : "";
        return string.Join(' ', all.Take(MostNamed)) + rest;
    }

    /// <summary>
    /// Whether stage 1's passes that do not match the first are the sound ones, and match each other.
    /// </summary>
    private bool IsFirstOdd()
    {
        var others = passes.Where(pass => pass.Mismatch is Mismatch.Misplaced or Mismatch.FirstIsStarless).ToArray();
        var like = passes.Count(pass => pass.Mismatch == Mismatch.None);
        return first?.Usual is null
            && others.Length > 0
            && (others.Length > like || others.All(pass => pass.Mismatch == Mismatch.FirstIsStarless))
            && others.Skip(1).All(pass => StarFinder.ShowOneField(pass.Stars, others[0].Stars));
    }

    private string? FaultOf(PassFindings pass, bool isFirstOdd)
    {
        const string Misplaced =
            "its stars are not where its peers' are. It is turned, mirrored, far shifted or of another field. A TAN "
            + "projection in each header would place it";
        const string Starless = "it does not show its peers' stars, as under a cloud or with the shutter closed";
        var seeing = (pass.Conditions?.Seeing ?? Usual.Seeing) / Usual.Seeing;
        return (pass.Mismatch, isFirstOdd) switch
        {
            (Mismatch.Starless, _) => Starless,
            (Mismatch.None, true) => pass.Stars.Length < StarFinder.Fewest ? Starless : Misplaced,
            (_, true) => null,
            (Mismatch.Misplaced, _) => Misplaced,
            (Mismatch.FirstIsStarless, _) =>
                "it has bright stars that the first pass lacks, so its flux scale is unknown. If a cloud hid them "
                    + "then, take back stage 1",
            _ when !mendsSeeing && IsOddSeeing(seeing) => FormattableString.Invariant(
                $"its seeing makes stars {seeing:G2} times as wide as its peers', so its pixels are no repeats of theirs. "
            ) + "The setting detect: sources allows for that",
            _ when IsModelBlurred && seeing > OddSeeing => FormattableString.Invariant(
                $"its seeing makes stars {seeing:G2} times as wide as its peers'. "
            ) + "The stage begins with such a pass, so the filter is too wide for the rest. Send a sharp one first",
            _ => null,
        };
    }

    private string? MendOf(PassFindings pass)
    {
        var mends = new List<FormattableString>();
        var (scale, seeing, noise) = pass.Conditions ?? Usual;
        if (IsBeyond(scale / Usual.Scale, OddScale))
        {
            mends.Add(
                $"its exposure gives {scale / Usual.Scale:G3} times its peers' flux, and all were put on one scale"
            );
        }

        if (IsOddSeeing(seeing / Usual.Seeing))
        {
            mends.Add($"its seeing makes stars {seeing / Usual.Seeing:G2} times as wide, and it was weighted for that");
        }

        if (noise / Usual.Noise > OddNoise)
        {
            mends.Add($"it is {noise / Usual.Noise:G3} times as noisy, and counts for less");
        }

        if (pass.MaskedLight is { Count: > 0 and var count } light)
        {
            var rest = count > MostNamed ? $" and {count - MostNamed} more" : "";
            mends.Add($"light that is not the sky's was masked: {string.Join(", ", light.Take(MostNamed))}{rest}");
        }

        return mends.Count == 0 ? null : string.Join("; ", mends.Select(FormattableString.Invariant));
    }
}
