using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>One stage of a screen in memory, and its scratch. The screen changes only when the stage commits.</summary>
/// <param name="screen">The screen.</param>
/// <param name="open">Its open units, and any that join.</param>
/// <param name="watched">Its decided units that got a value.</param>
/// <param name="rows">The rows, with their units' positions in the screen.</param>
internal sealed class MemoryStage(MemoryScreen screen, Cohort open, Cohort watched, StageRows rows)
    : IStageHost,
        IScratch
{
    private readonly Dictionary<string, object> scratch = [];
    private readonly int[] openUnitOfRow = PlacesIn(
        open,
        rows.Units,
        skipped: screen.Settings.Rolling ? null : Decision.Parked
    );
    private (UnitHistories Open, UnitHistories Watched) stored;

    public ScreenState Before => screen.State;

    public StageShape Shape { get; } =
        new(
            Routes: 1,
            Shards: 1,
            Batched: rows.Batches.Length > 0,
            Covariates: screen.State.Stage == 0 && rows.Covariates.Length > 0
        );

    public IScratch Scratch => this;

    public required Gate Gate { get; init; }

    /// <summary>What was found in the rows before the stage began, and has passed the gate.</summary>
    public Warning[] Warnings { get; init; } = [];

    public Task RouteAsync(int route, ScaleSample? sample)
    {
        // After stage 1 a row may be of a unit that is not open. Any key then serves to draw it.
        T[] OfRows<T>(T[] column) =>
            column.Length == 0 || sample is not { KeepsRows: true }
                ? []
                : Array.ConvertAll(openUnitOfRow, unit => unit < 0 ? column[0] : column[unit]);
        sample?.Add(OfRows(open.Histories.Keys), rows.Values, rows.Errors, OfRows(open.Histories.Roles));
        return Task.CompletedTask;
    }

    public Task<bool> AcceptRowsAsync() => Task.FromResult(true);

    public Task<double> UnitsPerValueAsync() => Task.FromResult(1.0);

    public Task<Workload?> WorkloadAsync() => Task.FromResult<Workload?>(null);

    public Task<JoinedUnits> JoinAsync(int shard)
    {
        var later =
            watched.Positions.Length == 0
                ? MeasuredUnits.None
                : (rows with { Units = PlacesIn(watched, rows.Units) }).AppendTo(watched.Histories, Before.Stage);
        var asked = (rows with { Units = openUnitOfRow }).AppendTo(open.Histories, Before.Stage);
        return Task.FromResult(new JoinedUnits(asked, later));
    }

    public Task<string[]> NameAsync(int shard, int[] units) =>
        Task.FromResult(Array.ConvertAll(units, unit => screen.NameOf(watched.Positions[unit])));

    public Task<bool> AcceptUnitsAsync(StageSummary stage) => Task.FromResult(true);

    public Task<Summary> ReadSettledAsync() => Task.FromResult(screen.Settled);

    public Task<bool> SealAsync() => Task.FromResult(true);

    public Task StoreAsync(int shard, UnitHistories decided, UnitHistories reviewed, Scale scale)
    {
        stored = (decided, reviewed);
        return Task.CompletedTask;
    }

    public Task<bool> CommitAsync(ScreenState state, Summary settled)
    {
        screen.Commit(
            state.Warn([.. Warnings.Select(warning => warning.InStage(state.Stage))]),
            settled,
            open with
            {
                Histories = stored.Open,
            },
            watched with
            {
                Histories = stored.Watched,
            }
        );
        return Task.FromResult(true);
    }

    public Task WriteAsync<T>(Slot<T> slot, T value)
        where T : class
    {
        scratch[slot.Name] = value;
        return Task.CompletedTask;
    }

    public Task<T> ReadAsync<T>(Slot<T> slot, bool last = false)
        where T : class => Task.FromResult((T)scratch[slot.Name]);

    /// <summary>Each row's place in a cohort, or −1 when its unit is not there, or takes no rows.</summary>
    private static int[] PlacesIn(Cohort cohort, int[] units, Decision? skipped = null)
    {
        var positions = cohort.Positions;
        var places = new int[units.Length];
        var next = 0;
        for (var row = 0; row < places.Length; row++)
        {
            // Rows usually come in the order asked for, so the next unit is tried before searching.
            var isNext = next < positions.Length && positions[next] == units[row];
            var at = isNext ? next : Array.BinarySearch(positions, units[row]);
            places[row] = at < 0 || cohort.Histories.Decisions[at] == skipped ? -1 : at;
            next = Math.Max(0, at + 1);
        }

        return places;
    }
}
