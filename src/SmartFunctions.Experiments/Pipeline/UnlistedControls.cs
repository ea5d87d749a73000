using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// The shard of the controls that come unasked. Each control well of stage 1 is a unit, and goes through the stages as
/// a sample would. When it is due to be measured again, it takes a control well of that stage's plates.
/// </summary>
internal static class UnlistedControls
{
    public static async Task<MeasuredUnits> JoinAsync(StageRun run)
    {
        var readings = (await run.RoutedInputAsync()).UnlistedControls;
        var stage = run.Attempt.Stage - 1;
        var units = stage == 0 ? Define(readings) : await ReadAsync(run);
        var rows = new List<(int Unit, ControlReading Reading)>();
        foreach (var pool in readings.GroupBy(reading => reading.Role))
        {
            // Wells are taken in an order drawn by lot, and again from the first when they run out.
            ControlReading[] wells =
            [
                .. pool.Index()
                    .OrderBy(well => UnitHash.Of(well.Index + ((long)stage << 32)))
                    .Select(well => well.Item),
            ];
            var asked = units
                .Where(Decision.Active, Decision.Active)
                .Where(unit => units.Roles[unit].HasFlag(pool.Key))
                .SelectMany(unit => Enumerable.Repeat(unit, units.RepeatsOf(unit)));
            rows.AddRange(asked.Select((unit, at) => (unit, wells[at % wells.Length])));
        }

        return new StageRows(
            [.. rows.Select(row => row.Unit)],
            [.. rows.Select(row => (double)row.Reading.Value)],
            [.. rows.Select(row => (double)row.Reading.Error)],
            []
        ).AppendTo(units, stage);
    }

    public static Task StoreAsync(StageRun run, UnitHistories units)
    {
        var open = units.Select(units.Where(Decision.Active, Decision.Parked));
        return run.Store.WriteAsync(
            run.Attempt.Folder() + Layout.Controls,
            new Packer().Add(open.Keys).Add(open).Finish()
        );
    }

    private static UnitHistories Define(ControlReading[] readings) =>
        UnitHistories.Unmeasured([.. readings.Select((_, at) => (long)at)]) with
        {
            Roles = Array.ConvertAll(readings, reading => reading.Role | Role.Unlisted),
        };

    /// <summary>An experiment that began without them has none.</summary>
    private static async Task<UnitHistories> ReadAsync(StageRun run)
    {
        if (run.Before.Screen.Controls is null)
        {
            return UnitHistories.Unmeasured([]);
        }

        var path = run.Before.History[^1].After + Layout.Controls;
        var file = new Unpacker(await run.Store.ReadAsync(path), path);
        return file.Histories(file.Array<long>());
    }
}
