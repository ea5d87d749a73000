using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Inputs.Samples.Design;

/// <summary>Normalises a stage's samples, fits their design, and gives each unit's independent values.</summary>
internal sealed class StageFit
{
    /// <summary>Fewer units than this do not place a group.</summary>
    private const int FewestUnits = 10;

    /// <summary>A file with this share of all units is no selection of them.</summary>
    private const double WholeShare = 0.9;

    /// <summary>So many units show how much of its error a repeated subject keeps.</summary>
    private const int MostCompared = 1000;

    private readonly InputSettings settings;
    private readonly Contrasts contrasts;
    private readonly int[] references;
    private readonly int[] sourceOf;
    private readonly bool[] isRepeated;

    /// <summary>Fits a stage.</summary>
    /// <param name="samples">Its samples, with technical replicates pooled.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="known">What the earlier stages have left.</param>
    public StageFit(Normalised samples, InputSettings settings, SampleMemory? known)
    {
        this.settings = settings;
        Samples = samples;
        Design = StudyDesign.Of(Matrix, settings.Get(SamplesKind.AdjustFor) ?? []);
        Design.CheckConfounding(isLater: known is not null);

        references = known is null ? FirstReferences() : LaterReferences(known);
        samples.Align(
            references.Select(unit => (unit, known is null ? 0.0 : known.Units[Matrix.Units.Keys[unit]].Difference))
        );
        Noise = new SampleNoise(samples, Design, known?.Trend, known is null ? 0 : DriftFrom(known));

        var own = Array.ConvertAll(Matrix.Samples, sample =>
            UsedSamples.SourceOf(sample, UsedSamples.NextStage(known))
        );
        string[] earlier = known?.Sources ?? [];
        string[] sources = [.. earlier.Union(own)];
        sourceOf = Array.ConvertAll(own, source => Array.IndexOf(sources, source));
        isRepeated = Array.ConvertAll(sourceOf, source => source < earlier.Length);
        contrasts = new Contrasts(samples, Design, Noise, isRepeated);

        var memory = known ?? Learn();
        string[] terms = [.. Design.HasPairs && Matrix.Sheet is not null ? ["subject"] : (string[])[], .. Design.Terms];
        Memory = memory with { Sheet = Matrix.Sheet, Sources = sources, Terms = [.. memory.Terms.Union(terms)] };
    }

    public Normalised Samples { get; }

    public StudyDesign Design { get; }

    public SampleNoise Noise { get; }

    /// <summary>The memory with this stage's design, and at stage 1 with what its units have shown.</summary>
    public SampleMemory Memory { get; }

    private SampleMatrix Matrix => Samples.Matrix;

    /// <summary>An audit counts in repeats, and cannot see what a guide's own deviation adds.</summary>
    private Guides? Guides => settings.IsAudit ? null : Memory.Guides;

    /// <summary>Each unit's values, and the earlier stages with this one added for the units that take it.</summary>
    public (NoisyValue[][] Values, EarlierStages After) Values(Predicate<int> takesValues)
    {
        var all = Cores.Map<Contrast[]>(Matrix.Units.Count, () => ContrastsOf);
        var earlier = Memory.Earlier;
        var kept = Matrix.Samples.Where((sample, at) => isRepeated[at] && sample.Earlier is null).Any()
            ? earlier.FitShare([.. references.Take(MostCompared).SelectMany(unit => all[unit])], Covariance)
            : 1;
        var shared = Array.ConvertAll(all, own =>
            Array.ConvertAll(own, contrast => (contrast, Covariance(contrast, kept)))
        );
        NoisyValue[] ValuesOf((Contrast Contrast, double Covariance)[] own) =>
            Array.ConvertAll(own, each => earlier.News(each.Contrast, each.Covariance)) switch
            {
                [] => [],
                var news => Guides?.Values(news) ?? news[0].Values(),
            };
        return (
            Array.ConvertAll(shared, ValuesOf),
            earlier.With([.. shared.Where((_, unit) => takesValues(unit)).SelectMany(own => own)], sourceOf)
        );
    }

    /// <summary>A unit's contrasts, as if no stage had come before.</summary>
    private Contrast[] ContrastsOf(int unit) =>
        Guides is not null ? Array.ConvertAll(contrasts.OfRows(unit), Guides.OfGene)
        : contrasts.OfUnit(unit) is { } whole ? [whole]
        : [];

    /// <summary>
    /// A reference that comes again has all of its error again. A subject that is measured again keeps some part of
    /// what is not the sampling of reads.
    /// </summary>
    private double Covariance(Contrast contrast, double kept)
    {
        double ShareOf(int sample)
        {
            var ofReads =
                Samples.SamplingVariance(sample, contrast.Row) / Noise.Of(sample, contrast.Row, isPaired: true);
            return Matrix.Samples[sample].Earlier is null ? kept * Math.Max(0, 1 - ofReads) : 1;
        }

        return (Guides?.OwnVariance ?? 0) + Memory.Earlier.Covariance(contrast, sourceOf, ShareOf);
    }

    /// <summary>
    /// Stage 1 is normalised on the negative controls if there are enough, and otherwise on all units.
    /// </summary>
    private int[] FirstReferences()
    {
        var units = Arrays.Counting(Matrix.Units.Count);
        var negatives = Array.FindAll(units, unit => Matrix.Roles[unit] == Role.Negative);
        return negatives.Length >= ControlFit.Fewest ? negatives : units;
    }

    /// <summary>
    /// A later stage holds mostly signals. It is normalised so that its anchors, which were drawn by lot, differ as
    /// they did in stage 1. An audit has no anchors, and finds its own level.
    /// </summary>
    private int[] LaterReferences(SampleMemory known)
    {
        var keys = Matrix.Units.Keys;
        int[] present =
        [
            .. Enumerable
                .Range(0, keys.Length)
                .Where(unit => known.Units.ContainsKey(keys[unit]))
                .OrderBy(unit => UnitHash.Lottery(keys[unit])),
        ];
        var anchors = Array.FindAll(present, unit =>
            UnitHash.Lottery(keys[unit]) < Calibration.AnchorShare(known.Units.Count)
        );
        var takesAll =
            settings.IsAudit || present.Length >= WholeShare * known.Units.Count || anchors.Length < FewestUnits;
        return takesAll ? present : anchors;
    }

    /// <summary>
    /// The noise of a count follows from the count itself, but an intensity's scale may differ by run.
    /// </summary>
    private double DriftFrom(SampleMemory known)
    {
        var gaps = references.Select(unit => Samples.LevelOfUnit(unit) - known.Units[Matrix.Units.Keys[unit]].Level);
        return known.Kind == SampleValues.Counts ? 0 : Robust.Median(gaps.Where(double.IsFinite));
    }

    private SampleMemory Learn()
    {
        var guides = Guides.Find(Matrix, contrasts);
        var units = Arrays.Counting(Matrix.Units.Count);
        var errors = units
            .Select(contrasts.OfOnePair)
            .Select(rows => Math.Sqrt(guides?.VarianceOfMean(rows) ?? Contrasts.VarianceOfMedian(rows)))
            .ToArray();
        var typical = Robust.Median(
            errors.Where((error, unit) => double.IsFinite(error) && Matrix.RowsOf(unit).Any(Samples.HasReads))
        );
        return new SampleMemory(Samples.Kind, Noise.Trend, typical > 0 ? typical : 1, [])
        {
            Guides = guides,
            Units = units.ToDictionary(
                unit => Matrix.Units.Keys[unit],
                unit => new UnitMemory(
                    (float)Samples.DifferenceOf(unit),
                    (float)Samples.LevelOfUnit(unit),
                    errors[unit] > typical && !settings.HasMinDifference ? (float)(errors[unit] / typical) : 1
                )
            ),
        };
    }
}
