using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Plates.Checks;
using SmartFunctions.Inputs.Plates.Patterns;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Raw plate readings as values: each plate is normalised, compared with its peers, and weighted by its noise.
/// </summary>
internal sealed partial class PlateInput(InputSettings settings, PlateMemory? remembered) : Input
{
    private const int EnoughControls = 8;

    private readonly PlateReader reader = new(settings);
    private readonly PlateExclusion exclusion = new(settings);

    /// <summary>Whether logs are taken. Stage 1 settles that.</summary>
    public bool TakesLogs { get; private set; } = remembered?.TakesLogs ?? settings.Get(CommonSettings.Log) == true;

    public PlateMemory? Plates { get; private set; } = remembered;

    public override bool NeedsActiveSet => true;

    public override string EffectUnit =>
        settings.Get(PlateKind.Percent) ? "percent of control"
        : TakesLogs ? "log2 reading"
        : "reading";

    public override double UnitsPerValue => 100 / Plates!.Window ?? Plates.Calibration.Spread;

    public override ControlReading[] UnlistedControls => Plates?.Controls ?? [];

    /// <summary>See <see cref="PlateMemory.Sharing"/>.</summary>
    private bool GoesOnAsItBegan => Plates is { Sharing: null };

    private PatternRemoval Removal =>
        settings.Get(PlateKind.BScore) switch
        {
            null => PatternRemoval.Shown,
            true => PatternRemoval.ShownAndLines,
            false => PatternRemoval.None,
        };

    public override ReadOnlyMemory<byte> Remember() => Store(Plates);

    public override Outline Examine(InputFile file) => reader.Examine(file);

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var packing = Plates is null || Asked is null ? null : Pack(Asked);
        var mapping = new PlateMapping(settings, exclusion, Plates?.Maps ?? [], packing?.Issued ?? []);
        var plates = ReadPlates(slices, mapping);
        if (plates.Count == 0)
        {
            yield break;
        }

        exclusion.NoteUnmatched(plates[0].File);
        FindCodes(plates);
        plates = OnScale(plates);
        var range = ReadingRange.Of(plates, Plates?.Range);
        Warnings.AddRange(ReadingRange.Count(plates));
        plates = plates.ConvertAll(range.Clamp);

        var earlier = new EarlierWells(Plates);
        var findings = new PlateFindings(exclusion);
        var normalising = new Normalising(Removal, TakesLogs, findings, Plates?.Calibration);
        var scored = normalising.Score(plates, plate => IsOfLibrary(plate, earlier));
        var sets = Replicates.Of(scored);
        var sharing = GoesOnAsItBegan
            ? 0
            : WellSharing.Of(sets, earlier, Plates?.Sharing ?? normalising.SharedVariance);
        CheckNames(scored, packing);
        var window = Plates?.UsualWindow ?? FailedControls.UsualWindow(scored);
        var agreement = PlateChecks.Run(
            scored,
            sets,
            normalising.Calibration,
            TakesLogs,
            window,
            earlier,
            ReadingOf,
            findings
        );
        Report(scored, mapping.Unread, agreement, sharing, findings);

        // An audit judges by its own values alone.
        var values = PlateValues.Of(scored, ScaleOf, sharing, settings.IsAudit ? new(null) : earlier);
        var before = Plates
            ?? Library(scored, normalising.Calibration) with
            {
                Sharing = sharing,
                UsualWindow = window,
            };
        Plates = After(before, scored, values) with
        {
            Maps = mapping.Maps(),
            Range = range,
            Sharing = GoesOnAsItBegan ? null : sharing,
        };
        Grouping = Grouping.Of(values.Select(value => value.Well.Id));
        var rows = Rows.Of([
            .. values.Select(value => (value.Well.Id, value.Taken.Value, Math.Sqrt(value.Taken.Variance))),
        ]);
        yield return values.Exists(value => value.Well.Censoring != Censoring.None)
            ? rows with
            {
                Censored = [.. values.Select(value => value.Well.Censoring)],
            }
            : rows;
    }

    public override double EffectScale(Ids ids, int row) => UnitsPerValue;

    private static void FindCodes(List<Plate> plates)
    {
        var context = new ValueContext(HaveErrors: true, AreFirst: false);
        foreach (var file in plates.GroupBy(plate => plate.File, plate => plate.Measured(WellRole.Sample)))
        {
            double[] readings =
            [
                .. file.SelectMany(wells => wells)
                    .Select(well => well.Value)
                    .Where(value => !ReaderMarks.IsOutOfRange(value)),
            ];
            foreach (var found in ValueChecks.Of(readings, "the sample wells", context))
            {
                file.Key.Raise(found);
            }
        }
    }

    /// <summary>An effect in percent, or a difference that the user gave in readings, keeps them as they are.</summary>
    private List<Plate> OnScale(List<Plate> plates)
    {
        if (
            Plates is null
            && settings.IsDefault(CommonSettings.Log)
            && !settings.Get(PlateKind.Percent)
            && !settings.HasMinDifference
            && LogChoice.Suits(plates)
        )
        {
            TakesLogs = true;
            plates[0]
                .File.Account.Note(
                    $"The readings are skewed upward, so their logs are compared. The setting log overrides that."
                );
        }

        return TakesLogs ? plates.ConvertAll(LogChoice.Apply) : plates;
    }

    private List<Plate> ReadPlates(IReadOnlyList<Slice> slices, PlateMapping mapping)
    {
        var read = new List<PlatePart>();
        foreach (var (file, _) in slices)
        {
            read.AddRange(reader.Read(file));
            CheckConvertedRows(file, read.Where(part => part.HasReadings).Sum(part => (long)part.Wells.Length));
        }

        var library = (Plates?.Library ?? []).Select(well => well.Plate).ToHashSet();
        List<Plate> plates =
        [
            .. mapping
                .Join(PlateNames.Separate(read, library, settings.Get(PlateKind.SameLabel)))
                .GroupBy(plate => plate.Name)
                .OrderBy(parts => parts.Key.Length)
                .ThenBy(parts => parts.Key, StringComparer.Ordinal)
                .SelectMany(parts => Joined([.. parts])),
        ];
        plates.ForEach(plate => exclusion.Count(plate.File, plate.Name));
        return plates;
    }

    /// <summary>
    /// Wells of one name in several files are one plate split into parts, unless a position repeats, which makes them
    /// replicates.
    /// </summary>
    private static Plate[] Joined(Plate[] parts)
    {
        Well[] all = [.. parts.SelectMany(part => part.Wells).OrderBy(well => (well.Row, well.Column))];
        var isSplit = all.DistinctBy(well => (well.Row, well.Column)).Count() == all.Length;
        return isSplit ? [parts[0] with { Wells = all }] : parts;
    }

    /// <summary>A library plate that is read again whole is still mostly inactive.</summary>
    private bool IsOfLibrary(Plate plate, EarlierWells earlier) =>
        Plates is null || (!GoesOnAsItBegan && earlier.OriginOf(plate.Measured(WellRole.Sample)) is { IsWhole: true });

    /// <summary>
    /// Values are in the units of a typical plate, so a noisy plate's are less precise, and no smaller.
    /// </summary>
    private double ScaleOf(ScoredPlate plate) => GoesOnAsItBegan && !settings.HasMinDifference ? 1 : plate.Noise;

    private void CheckNames(ScoredPlate[] plates, Repacking? packing)
    {
        if (Plates is null)
        {
            PlateNames.CheckReplicates(plates, settings.Get(PlateKind.SameLabel));
        }
        else if (packing is not null)
        {
            PlateNames.CheckEarlierMaps(plates, Plates, packing);
        }
    }

    private void Report(
        ScoredPlate[] plates,
        string[] unread,
        Dictionary<Plate, double> agreement,
        double sharing,
        PlateFindings findings
    )
    {
        foreach (var plate in plates)
        {
            double? agrees = agreement.TryGetValue(plate.Plate, out var share) ? share : null;
            Quality.Add(
                new(exclusion.NameOf(plate.Plate), PlateFigures.Of(plate, agrees, sharing))
                {
                    Reason = findings.ReasonOf(plate.Plate),
                }
            );
        }

        Quality.AddRange(
            unread.Select(name => new QualityRow(name, new() { ["samples"] = 0 })
            {
                Reason = "It is in the map, and has no readings.",
            })
        );
        Warnings.AddRange(findings.Raise() is { } mended ? [mended] : []);
        if (
            Plates is not null
            && plates.Count(plate => plate.IsOnControls && plate.Negatives.Length < EnoughControls) is > 0 and var few
        )
        {
            Warnings.Add(
                Concern.FewControls.Raise(
                    $"{few:N0} follow-up plate(s) have under {EnoughControls} negative controls. All wells of such a plate share its controls' error, so false hits come in groups. Use 16 or more."
                )
            );
        }
    }
}
