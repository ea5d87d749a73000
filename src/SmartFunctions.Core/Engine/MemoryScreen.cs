using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>Some units of a screen in memory, and the stage that last changed them.</summary>
/// <param name="Stage">That stage.</param>
/// <param name="Positions">Each unit's position in the screen, in rising order.</param>
/// <param name="Histories">Their decisions and values.</param>
internal sealed record Cohort(int Stage, int[] Positions, UnitHistories Histories)
{
    public Cohort Select(int[] units) => new(Stage, Arrays.Select(Positions, units), Histories.Select(units));
}

/// <summary>A screen whose units are one shard in memory. Units are known by their position.</summary>
internal sealed class MemoryScreen
{
    private readonly Recipe recipe;

    // Every unit is in exactly one cohort: the last holds the open ones, and each other what one stage decided.
    private readonly List<Cohort> cohorts;

    /// <summary>Starts a screen of units with these keys.</summary>
    public MemoryScreen(Recipe recipe, long[] keys)
        : this(
            recipe,
            new ScreenState { Counts = new(keys.Length, keys.Length, 0, 0, 0, 0) },
            new Summary(),
            [new Cohort(0, [.. Enumerable.Range(0, keys.Length)], UnitHistories.Unmeasured(keys))]
        ) { }

    /// <summary>Goes on from where another screen stood.</summary>
    public MemoryScreen(Recipe recipe, ScreenState state, Summary settled, List<Cohort> cohorts)
    {
        this.recipe = recipe;
        this.cohorts = cohorts;
        State = state;
        Settled = settled;
        Decisions = new Decision[state.Counts.Units];
        cohorts.ForEach(NoteDecisions);
    }

    public ScreenSettings Settings => recipe.Settings;

    public ScreenState State { get; private set; }

    /// <summary>The decided units, binned.</summary>
    public Summary Settled { get; private set; }

    public IReadOnlyList<Cohort> Cohorts => cohorts;

    /// <summary>Where each unit stands, by position.</summary>
    public Decision[] Decisions { get; }

    private Cohort Open => cohorts[^1];

    /// <summary>The units to measure next, in rising order.</summary>
    public int[] Active() => Arrays.Select(Open.Positions, Open.Histories.Where(Decision.Active, Decision.Active));

    /// <summary>The values to take of each of those.</summary>
    public int[] Repeats() =>
        Array.ConvertAll(Open.Histories.Where(Decision.Active, Decision.Active), Open.Histories.RepeatsOf);

    /// <summary>Gives each unit its role, before stage 1.</summary>
    public void Assign(Role[] roles) => cohorts[^1] = Open with { Histories = Open.Histories with { Roles = roles } };

    /// <summary>Closes a stage. Rows of units that are not active are ignored.</summary>
    public void Tell(
        int[] units,
        double[] values,
        double[] errors,
        long[]? batches = null,
        double[][]? covariates = null
    )
    {
        var stage = new MemoryStage(
            this,
            new StageRows(OpenUnitOfRows(units), values, errors, batches ?? []) { Covariates = covariates ?? [] }
        );

        // Nothing in memory waits, so the task is complete when it is returned.
        StageFlow.RunAsync(stage.Shape, new StageEngine(recipe, stage).RunAsync).GetAwaiter().GetResult();
    }

    /// <summary>The results of all units, in no set order. Empty before stage 1 closes.</summary>
    public IEnumerable<UnitResult<int>> Results()
    {
        if (State is not { Model: { } model, Scale: { } scale })
        {
            yield break;
        }

        var estimator = new EffectEstimator(model, scale);
        foreach (var (stage, positions, units) in cohorts)
        {
            for (var at = 0; at < positions.Length; at++)
            {
                yield return estimator.Describe(positions[at], units.Decisions[at], stage, units.SeriesOf(at)) with
                {
                    IsDeclaredControl = units.RoleOf(at).HasFlag(Role.Declared),
                };
            }
        }
    }

    /// <summary>Each row's place among the open units, or −1 when its unit is not active.</summary>
    private int[] OpenUnitOfRows(int[] units)
    {
        var open = Open.Positions;
        var places = new int[units.Length];
        var next = 0;
        for (var row = 0; row < places.Length; row++)
        {
            // Rows usually come in the order asked for, so the next open unit is tried before searching.
            var at = next < open.Length && open[next] == units[row] ? next : Array.BinarySearch(open, units[row]);
            places[row] = Decisions[units[row]] == Decision.Active ? at : -1;
            next = Math.Max(0, at + 1);
        }

        return places;
    }

    private void NoteDecisions(Cohort cohort)
    {
        for (var at = 0; at < cohort.Positions.Length; at++)
        {
            Decisions[cohort.Positions[at]] = cohort.Histories.Decisions[at];
        }
    }

    private void Commit(ScreenState state, Summary settled, UnitHistories units)
    {
        var all = new Cohort(state.Stage, Open.Positions, units);
        NoteDecisions(all);
        cohorts[^1] = all.Select(units.Where(Decision.Signal, Decision.Undecided));
        cohorts.Add(all.Select(units.Where(Decision.Active, Decision.Parked)));
        State = state;
        Settled = settled;
    }

    /// <summary>One stage's rows, and its scratch. The screen changes only when the stage commits.</summary>
    private sealed class MemoryStage(MemoryScreen screen, StageRows rows) : IStageHost, IScratch
    {
        private readonly Dictionary<string, object> scratch = [];
        private UnitHistories? decided;

        public ScreenState Before => screen.State;

        public StageShape Shape { get; } =
            new(
                Routes: 1,
                Shards: 1,
                Batched: rows.Batches.Length > 0,
                Covariates: screen.State.Stage == 0 && rows.Covariates.Length > 0
            );

        public IScratch Scratch => this;

        public Task RouteAsync(int route, ScaleSample? sample)
        {
            var units = screen.Open.Histories;
            sample?.Add(
                Arrays.Select(units.Keys, rows.Units),
                rows.Values,
                rows.Errors,
                Arrays.Select(units.Roles, rows.Units)
            );
            return Task.CompletedTask;
        }

        public Task<bool> AcceptRowsAsync() => Task.FromResult(true);

        public Task<double> UnitsPerValueAsync() => Task.FromResult(1.0);

        public Task<MeasuredUnits> JoinAsync(int shard) =>
            Task.FromResult(rows.AppendTo(screen.Open.Histories, Before.Stage));

        public Task<bool> AcceptUnitsAsync(StageSummary stage) => Task.FromResult(true);

        /// <summary>A program cannot be asked whether it meant this, so it gets only the warning.</summary>
        public void Object(string reason) { }

        public Task<Summary> ReadSettledAsync() => Task.FromResult(screen.Settled);

        public Task<bool> SealAsync() => Task.FromResult(true);

        public Task StoreAsync(int shard, UnitHistories units, Scale scale)
        {
            decided = units;
            return Task.CompletedTask;
        }

        public Task<bool> CommitAsync(ScreenState state, Summary settled)
        {
            screen.Commit(state, settled, decided!);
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
    }
}
