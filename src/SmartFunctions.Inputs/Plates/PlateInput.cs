using SmartFunctions.Core;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Units;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Plates;

/// <summary>
/// Raw plate readings as robust z-scores: against the plate's own samples at stage 1, and against its negative controls
/// afterwards.
/// </summary>
internal sealed partial class PlateInput(InputSettings settings, PlateMemory? remembered) : Input
{
    private const int FewestSamples = 12;
    private const int EnoughControls = 8;

    private readonly PlateReader reader = new(settings);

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

    public override ReadOnlyMemory<byte> Remember() => Store(Plates);

    public override Outline Examine(InputFile file) => reader.Examine(file);

    public override IEnumerable<Rows> Read(IReadOnlyList<Slice> slices)
    {
        var packing = Plates is null || Asked is null ? null : Pack(Asked);
        var mapping = new PlateMapping(settings, Plates?.Maps ?? [], packing?.Issued ?? []);
        var plates = ReadPlates(slices, mapping);
        if (plates.Count == 0)
        {
            yield break;
        }

        var isFirst = Plates is null;
        FindCodes(plates);
        plates = OnScale(plates);
        var range = ReadingRange.Of(plates, Plates?.Range);
        Warnings.AddRange(ReadingRange.Count(plates));
        plates = plates.ConvertAll(range.Clamp);
        if (isFirst)
        {
            PlateNames.CheckReplicates(plates, settings.Get(PlateKind.SameLabel));
        }
        else if (packing is not null)
        {
            PlateNames.CheckEarlierMaps(plates, Plates!, packing);
        }

        var surfaces = isFirst ? NormaliseLibrary(plates) : NormaliseOnControls(plates);
        var rows = new List<(string, double, double)>();
        var censored = new List<Censoring>();
        var library = new List<LibraryWell>();
        var controls = new List<ControlReading>();
        foreach (var (plate, surface) in plates.Zip(surfaces))
        {
            // The centre of a later plate is the mean of a few controls, and its error adds to every well's.
            var error = isFirst
                ? 1
                : Math.Sqrt(
                    1 + (Math.Pow(Plates!.Calibration.ControlSpread, 2) / plate.Measured(WellRole.Negative).Length)
                );

            // A difference is in the units of a typical plate, so a noisy plate's values are less precise, and no
            // smaller.
            var errorScale = settings.HasMinDifference
                ? surface.Spread / Plates!.Calibration.SpreadOf(surface.Centre, 0, 0)
                : 1;
            controls.AddRange(
                ControlWells
                    .Of(plate, surface, Plates!.Calibration, areNormalisers: !isFirst)
                    .Select(well => new ControlReading(
                        well.Role,
                        (float)(errorScale * well.Z),
                        (float)(errorScale * error)
                    ))
            );
            foreach (var well in plate.Wells.Where(well => well.Role == WellRole.Sample))
            {
                var z = (well.Value - surface.At(well)) / surface.Spread;
                rows.Add((well.Id, errorScale * z, errorScale * error));
                censored.Add(well.Censoring);
                library.Add(Remembered(plate, well, z, errorScale));
            }
        }

        var stage = Plates!.Stages + 1;
        var roles = controls.Select(control => control.Role).ToHashSet();
        Plates = Plates with
        {
            Stages = stage,
            Maps = mapping.Maps(),
            Range = range,
            TakesLogs = TakesLogs,
            Controls = [.. controls, .. UnlistedControls.Where(old => !roles.Contains(old.Role))],
            Window =
                isFirst && settings.Get(PlateKind.Percent)
                    ? ControlWells.Window(controls, Plates.Calibration, plates[0].File)
                    : Plates.Window,
            Library = isFirst ? [.. library] : Plates.Library,
            Later = isFirst ? [] : new(Plates.Later) { [stage] = AskedAmong(library) },
            Quality = [.. Plates.Quality, .. QualityOf(stage, plates, surfaces)],
        };
        Grouping = Grouping.Of(library.Select(well => well.Id));
        yield return Rows.Of(rows) with
        {
            Censored = censored.Exists(each => each != Censoring.None) ? [.. censored] : [],
        };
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

    private LibraryWell Remembered(Plate plate, Well well, double z, double errorScale) =>
        float.IsFinite((float)z)
            ? new(well.Id, plate.Name, well.Row, well.Column, (float)Math.Round(z, 2))
            {
                Reading =
                    (float)(TakesLogs ? double.Exp2(well.Value) : well.Value) is var read && float.IsFinite(read)
                        ? read
                        : null,
                Value = errorScale == 1 ? null : (float)Math.Round(errorScale * z, 2),
            }
            : new(well.Id, plate.Name, well.Row, well.Column, null);

    private LibraryWell[] AskedAmong(List<LibraryWell> wells)
    {
        var keys = Ids.Of(wells.Select(well => well.Id)).Keys;
        return [.. wells.Where((_, at) => Active?.Contains(keys[at]) ?? true)];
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
        return
        [
            .. mapping
                .Join(PlateNames.Separate(read, library, settings.Get(PlateKind.SameLabel)))
                .GroupBy(plate => plate.Name)
                .OrderBy(parts => parts.Key.Length)
                .ThenBy(parts => parts.Key, StringComparer.Ordinal)
                .SelectMany(parts => Joined([.. parts])),
        ];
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

    private List<PlateSurface> NormaliseLibrary(List<Plate> plates)
    {
        var fitted = plates.ConvertAll(plate =>
            (Plate: plate, Surface: PlateSurface.Fit(plate.Measured(WellRole.Sample), settings.Get(PlateKind.BScore)))
        );
        var sound = fitted.FindAll(plate =>
            plate.Plate.Measured(WellRole.Sample).Length >= FewestSamples && plate.Surface.Spread > 0
        );
        if (sound.Count == 0)
        {
            throw plates[0]
                .File.Refuse(
                    $"no plate has {FewestSamples} sample wells with differing values, so none can be normalised. Check the role and value columns."
                );
        }

        var calibration = PlateCalibration.Learn(sound, TakesLogs);
        Plates = new PlateMemory(0, calibration, [], []);
        var edges = sound.Select(plate => EdgeEffect(plate.Plate.Measured(WellRole.Sample), plate.Surface)).Average();
        if (Math.Abs(edges) > 0.3 + (0.5 / Math.Sqrt(sound.Count)))
        {
            Warnings.Add(
                Concern.EdgeEffects.Raise(
                    $"Outer wells read {edges:+0.0;-0.0} standard deviations from inner ones, which makes false hits. Run again with B-scores."
                )
            );
        }

        return fitted.ConvertAll(plate =>
            plate.Plate.Measured(WellRole.Sample).Length is >= FewestSamples and var samples && plate.Surface.Spread > 0
                ? plate.Surface with
                {
                    Spread = calibration.SpreadOf(plate.Surface.Centre, plate.Surface.Spread, samples),
                }
                : OnControls(plate.Plate)
        );
    }

    private static double EdgeEffect(Well[] samples, PlateSurface surface)
    {
        var top = samples.Min(well => well.Row);
        var bottom = samples.Max(well => well.Row);
        var left = samples.Min(well => well.Column);
        var right = samples.Max(well => well.Column);
        var byEdge = samples.ToLookup(
            well => well.Row == top || well.Row == bottom || well.Column == left || well.Column == right,
            well => well.Value - surface.At(well)
        );
        return (Robust.Median(byEdge[true]) - Robust.Median(byEdge[false])) / surface.Spread;
    }

    private List<PlateSurface> NormaliseOnControls(List<Plate> plates)
    {
        if (plates.Count(plate => plate.Measured(WellRole.Negative).Length < EnoughControls) is > 0 and var few)
        {
            Warnings.Add(
                Concern.FewControls.Raise(
                    $"{few:N0} follow-up plate(s) have under {EnoughControls} negative controls. All wells of such a plate share its controls' error, so false hits come in groups. Use 16 or more."
                )
            );
        }

        return plates.ConvertAll(OnControls);
    }

    private PlateSurface OnControls(Plate plate) =>
        plate.Measured(WellRole.Negative) is { Length: > 0 } controls ? Plates!.Calibration.FromControls(controls)
        : plate.Measured(WellRole.Sample).Length == 0 ? PlateSurface.Fit([], polish: false)
        : throw plate.File.Refuse(
            $"plate {Table.Quote(plate.Name)} has no negative control (role neg) with a value. Follow-up plates and plates with few samples are normalised on those."
        );

    private PlateQuality[] QualityOf(int stage, List<Plate> plates, List<PlateSurface> surfaces)
    {
        double[] Controls(Plate plate, PlateSurface surface, WellRole role) =>
            Array.ConvertAll(plate.Measured(role), well => (well.Value - surface.Centre) / surface.Spread);
        var controls = plates
            .Zip(surfaces, (plate, surface) =>
                (
                    plate.Name,
                    High: Controls(plate, surface, WellRole.Positive),
                    Low: Controls(plate, surface, WellRole.Negative)
                )
            )
            .ToArray();
        var quality = Array.ConvertAll(controls, plate => new PlateQuality(
            stage,
            plate.Name,
            Plate.ZPrime(plate.High, plate.Low)
        ));
        if (quality.All(plate => plate.ZPrime is null))
        {
            // With one control of each kind on a plate, only the stage as a whole has a Z′.
            quality =
            [
                new(
                    stage,
                    "all plates",
                    Plate.ZPrime(
                        [.. controls.SelectMany(plate => plate.High)],
                        [.. controls.SelectMany(plate => plate.Low)]
                    )
                ),
            ];
        }

        if (quality.Where(plate => plate.ZPrime < 0).ToArray() is [var first, ..] poor)
        {
            Warnings.Add(
                Concern.LowZPrime.Raise(
                    $"Z′ is under 0 for {poor.Length:N0} plate(s) or group(s), such as {Table.Quote(first.Plate)} at {first.ZPrime:F2}: the controls overlap. Check the assay, and repeat those plates."
                )
            );
        }

        return quality;
    }
}
