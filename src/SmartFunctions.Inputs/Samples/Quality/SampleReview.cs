using SmartFunctions.Core;
using SmartFunctions.Core.Units;
using SmartFunctions.Inputs.Samples.Design;
using SmartFunctions.Inputs.Samples.Reading;

namespace SmartFunctions.Inputs.Samples.Quality;

/// <summary>Something that is wrong with some samples, or with all.</summary>
/// <param name="Samples">The odd ones. None if it is about the whole table.</param>
/// <param name="Reason">What is odd about them, in words that follow their names.</param>
/// <param name="Remedy">What to do, besides leaving them out.</param>
internal sealed record Finding(Sample[] Samples, FormattableString Reason, string Remedy = "")
{
    /// <summary>Whether <c>exclude</c> is a remedy.</summary>
    public bool MayBeExcluded { get; init; } = true;
}

/// <summary>Compares a stage's samples with each other, before their values count.</summary>
internal sealed class SampleReview
{
    /// <summary>Real cultures that had gone bad stood three to seven times as far out as the sound ones.</summary>
    private const double NotableNoise = 3;

    private readonly Profiles libraries;
    private readonly StageFit fit;
    private readonly Exclusion exclusion;

    /// <summary>The first fault that would spoil the result. It would mislead the later checks too.</summary>
    private readonly Finding? fault;

    private readonly Sample[] noisy;

    /// <summary>Runs the checks.</summary>
    /// <param name="unpooled">The samples as they came.</param>
    /// <param name="fit">Their fit.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="known">What the earlier stages have left.</param>
    public SampleReview(Normalised unpooled, StageFit fit, InputSettings settings, SampleMemory? known)
    {
        this.fit = fit;
        exclusion = new(settings);
        libraries = new Profiles(unpooled);
        var pooled = fit.Samples == unpooled ? libraries : new Profiles(fit.Samples);
        var design = new HiddenDesign(pooled, fit.Design);
        var adjustFor = settings.Get(SamplesKind.AdjustFor) ?? [];
        var labels = new SwappedLabels(
            libraries,
            pooled == libraries ? fit.Design : StudyDesign.Of(unpooled.Matrix, adjustFor)
        );
        Finding? AmongProfiles() =>
            (known is null ? ProcessedValues.LoggedTwice(libraries, settings) : null)
            ?? FailedSamples.Copies(libraries)
            ?? FailedSamples.OnOtherScale(libraries)
            ?? FailedSamples.Unrelated(libraries)
            ?? ProcessedValues.FilledIn(unpooled)
            ?? (known is null ? null : labels.AgainstEarlier(known))
            ?? labels.WithinStage(withinPairs: false)
            ?? (fit.Noise.ArePairsReal ? labels.WithinStage(withinPairs: true) : null)
            ?? (known?.KeepsPairs == true ? null : design.Replicates() ?? design.Pairs());

        // A failed library, or a table of logs, leaves no well-measured row for the profiles.
        var hasRows = unpooled.Matrix.Rows >= Profiles.FewestRows;
        fault = (hasRows ? FailedSamples.Shallow(fit.Samples) : null)
            ?? (libraries.AreEnough ? AmongProfiles() : null)
            ?? (known is null ? null : EarlierLevels.Compare(fit.Samples, known));
        noisy = fault is null ? Noisy() : [];
    }

    /// <summary>A row for each sample, in order of group and name.</summary>
    public IEnumerable<QualityRow> Rows()
    {
        var samples = libraries.Samples;
        int[] order =
        [
            .. Arrays
                .Counting(samples.Length)
                .OrderBy(at => samples[at].IsTreated)
                .ThenBy(at => samples[at].Label, SampleMatrix.Natural),
        ];
        return order.Select(at => new QualityRow(samples[at].Label, Figures(at))
        {
            Group = samples[at].Entries.FirstOrDefault()?.Group ?? (samples[at].IsTreated ? "treated" : "control"),
            Reason =
                Has(fault?.Samples ?? [], samples[at]) ? FormattableString.Invariant(fault!.Reason)
                : Has(noisy, samples[at]) ? "much noisier than its peers, and given less weight"
                : null,
            Distances = libraries.AreEnough
                ? Array.ConvertAll(order, other => Math.Round(Math.Sqrt(libraries.Distances[at][other]), 3))
                : null,
        });
    }

    /// <summary>Raises a fault on its file, and returns a warning for what less weight has mended.</summary>
    public IEnumerable<Warning> Report()
    {
        if (fault is not null)
        {
            var names = Names(fault.Samples);
            var subject = names is [] ? "" : $"sample(s) {StageFiles.Listed(names)}: ";
            var leaveOut = fault.MayBeExcluded && names is not [] ? exclusion.Remedy(names) : "";
            (fault.Samples.FirstOrDefault() ?? libraries.Samples[0]).File.Raise(
                Concern.OddSample,
                $"{subject}{fault.Reason}. {$"{fault.Remedy} {leaveOut}".Trim()}"
            );
        }

        return noisy is []
            ? []
            :
            [
                Concern.OddSample.Raise(
                    $"Sample(s) {StageFiles.Listed(Names(noisy))} scatter at least {NotableNoise} times as much as the",
                    $"others of their group, and were given less weight. The result allows for that. 'smart quality'",
                    $"shows the figures."
                ),
            ];
    }

    private static string[] Names(Sample[] samples) =>
        [
            .. samples
                .SelectMany(sample => sample.Libraries())
                .Select(sample => sample.Label)
                .Order(SampleMatrix.Natural),
        ];

    /// <summary>Whether a sample is among these, or is pooled in one of them.</summary>
    private static bool Has(Sample[] some, Sample sample) => some.Any(each => each.Libraries().Contains(sample));

    /// <summary>Of the samples of one pair, whose residuals are tied, only the noisiest can be the cause.</summary>
    private Sample[] Noisy()
    {
        var noise = fit.Noise.Relative;
        var all = Arrays.Counting(noise.Length);
        bool IsWorstOfPair(int sample) =>
            !all.Any(other => fit.Design.ArePartners(sample, other) && noise[other] > noise[sample]);
        return
        [
            .. from peers in (int[][])[fit.Samples.Control, fit.Samples.Treated]
            where peers.Length > 2
            from sample in peers
            where
                noise[sample] >= NotableNoise * NotableNoise * Robust.Median(peers.Select(at => noise[at]))
                && IsWorstOfPair(sample)
            select fit.Samples.Matrix.Samples[sample],
        ];
    }

    private Dictionary<string, double?> Figures(int at)
    {
        var sample = libraries.Samples[at];
        var pool = Array.FindIndex(fit.Samples.Matrix.Samples, each => Has([each], sample));
        var isCounted = fit.Samples.Kind == SampleValues.Counts;
        var seen = sample.Values.Count(value =>
            value > 0 || (fit.Samples.Kind == SampleValues.Plain && !double.IsNaN(value))
        );
        Dictionary<string, double?> figures = isCounted
            ? new() { ["reads"] = Math.Round(sample.Values.Where(double.IsFinite).Sum()) }
            : [];
        figures["detected"] = Rounded((double)seen / sample.Values.Length);
        figures["correlation"] = libraries.AreEnough ? Rounded(libraries.Correlations[at]) : null;
        figures["noise"] = Rounded(Math.Sqrt(fit.Noise.Relative[pool]));
        figures["weight"] = Rounded(fit.Noise.WeightOf(pool));
        return figures;

        static double? Rounded(double figure) => Input.Finite(Math.Round(figure, 3));
    }
}
