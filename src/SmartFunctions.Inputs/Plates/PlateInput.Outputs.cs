using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Formats.Export;
using SmartFunctions.Inputs.Plates.Patterns;

namespace SmartFunctions.Inputs.Plates;

/// <summary>What plates add to the active set, the results and the report.</summary>
internal sealed partial class PlateInput
{
    private Dictionary<string, LibraryWell>? firstWells;

    public override string Methods =>
        $"Readings were {(TakesLogs ? "log2-transformed and " : "")}normalised as robust "
        + $"{(Removal == PatternRemoval.ShownAndLines ? "B-scores" : "z-scores")}, on each plate's samples in stage 1 "
        + "and on its negative controls afterwards."
        + (
            Removal != PatternRemoval.None && Plates?.Sharing is not null
                ? " Edge effects, smooth patterns and faults of single wells were removed where plates showed them."
                : ""
        )
        + (
            Plates?.Sharing > 0
                ? " Readings of a compound in the same well were taken to share a part of their error."
                : ""
        );

    public override async Task<Dictionary<string, ReadOnlyMemory<byte>>> ExportAsync(Asked active)
    {
        var packing = Pack(active);
        var picks = packing.PickList();
        return new()
        {
            [PlateKind.PickList] = await CsvExport.Writer.ToBytesAsync(active.Repeats is null ? picks[..^1] : picks),
            [PlateKind.TransferList] = await CsvExport.Writer.ToBytesAsync(
                packing.TransferList(settings.Get(PlateKind.TransferVolume))
            ),
            [PlateKind.PlateMap] = await CsvExport.Writer.ToBytesAsync(packing.PlateMap()),
        };
    }

    public override ReadOnlyMemory<byte> Issue() =>
        Plates is null || Asked is null ? Issued : Json.Write(Pack(Asked).Issued);

    public override Column[] Labels(Ids ids)
    {
        firstWells ??= Plates?.FirstWells() ?? [];
        var found = Array.ConvertAll(ids.Names(), firstWells.GetValueOrDefault);
        return
        [
            new("plate", Array.ConvertAll(found, well => well?.Plate ?? "")),
            new("well", Array.ConvertAll(found, well => well?.Name() ?? "")),
        ];
    }

    /// <summary>A stage stores a unit's repeats in an order of its own, so each finds its well by its value.</summary>
    public override IEnumerable<UnitValue> Locate(string id, UnitValue[] values)
    {
        foreach (var stage in values.GroupBy(value => value.Stage))
        {
            var wells = Plates!.WellsOf(id, stage.Key);
            foreach (var value in stage.OrderBy(value => value.Value))
            {
                var well = wells.MinBy(well => Math.Abs((well.Value ?? well.Scaled().Value) - value.Value));
                wells.Remove(well!);
                yield return value with
                {
                    Plate = well?.Plate,
                    Well = well?.Name(),
                    Reading = well?.Reading,
                };
            }
        }
    }

    public override async Task<ReportSection[]> SectionsAsync(UnitSource units)
    {
        var signals = await units(Decision.Signal).SelectMany(block => block.Ids.Names()).ToHashSetAsync();
        return [PlateMaps.Section(Plates!, signals, "Stage-1 scores, in standard deviations. A dot marks a signal.")];
    }

    public override ReportSection? Preview() =>
        Plates is { Library: [_, ..] }
            ? PlateMaps.Section(
                Plates,
                [],
                "The sample wells after normalising. Blue reads low and orange high, up to five standard deviations."
            )
            : null;

    private Repacking Pack(Asked active) =>
        new(Plates!, active, Issued.IsEmpty ? [] : Json.Read<Dictionary<string, MapWell[]>>(Issued, "the plate maps"));
}
