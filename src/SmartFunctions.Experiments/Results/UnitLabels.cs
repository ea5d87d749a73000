using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;
using SmartFunctions.Inputs.Plates;

namespace SmartFunctions.Experiments.Results;

/// <summary>What stage 1 said of each unit beside its values: its plate and well, or its covariates.</summary>
internal sealed class UnitLabels(Experiment experiment, Progress progress, Input input)
{
    private readonly Dictionary<string, LibraryWell>? wells = input is PlateInput reader
        ? reader.Plates?.FirstWells() ?? []
        : null;

    /// <summary>Adds labels to a table. One that has the name of a column gives way.</summary>
    public static Column[] After(Column[] table, Column[] labels) =>
        [
            .. table,
            .. labels.Select(label =>
                table.Any(column => Table.SameName(column.Name, label.Name))
                    ? label with
                    {
                        Name = $"covariate_{label.Name}",
                    }
                    : label
            ),
        ];

    public async Task<Column[]> OfAsync(int shard, Ids ids)
    {
        if (wells is not null)
        {
            var found = Array.ConvertAll(ids.Names(), wells.GetValueOrDefault);
            return
            [
                new("plate", Array.ConvertAll(found, well => well?.Plate ?? "")),
                new("well", Array.ConvertAll(found, well => well?.Name() ?? "")),
            ];
        }

        return progress.Covariates is { } stored
            ? await stored.ReadAsync(experiment.Store, shard, experiment.Settings.Input.Columns.Covariates!, ids.Keys)
            : [];
    }
}
