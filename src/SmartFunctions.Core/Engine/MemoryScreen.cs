using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>A screen whose units are one shard in memory. Units are known by their position.</summary>
internal sealed class MemoryScreen
{
    private readonly Recipe recipe;

    // Every unit is in exactly one cohort: the last holds the open ones, and each other some decided ones.
    private readonly List<Cohort> cohorts;

    private Decision[] decisions = [];
    private Cohort?[] homes = [];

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
        MakeRoom();
        cohorts.ForEach(Note);
    }

    public ScreenSettings Settings => recipe.Settings;

    public ScreenState State { get; private set; }

    /// <summary>The decided units, binned.</summary>
    public Summary Settled { get; private set; }

    public IReadOnlyList<Cohort> Cohorts => cohorts;

    /// <summary>Where each unit stands, by position.</summary>
    public ReadOnlySpan<Decision> Decisions => decisions.AsSpan(0, Units);

    /// <summary>The id of the unit at a position, for a warning.</summary>
    public Func<int, string> NameOf { get; set; } = position => $"{position}";

    private int Units => (int)State.Counts.Units;

    private Cohort Open => cohorts[^1];

    /// <summary>The units to measure next, in rising order.</summary>
    public int[] Active() => Arrays.Select(Open.Positions, Open.Histories.Where(Decision.Active, Decision.Active));

    /// <summary>The values to take of each of those.</summary>
    public int[] Repeats() =>
        Array.ConvertAll(Open.Histories.Where(Decision.Active, Decision.Active), Open.Histories.RepeatsOf);

    /// <summary>Gives each unit its role, before stage 1.</summary>
    public void Assign(Role[] roles) => cohorts[^1] = Open with { Histories = Open.Histories with { Roles = roles } };

    /// <summary>
    /// Closes a stage. Rows of decided units are only checked, and parked ones take rows only if it rolls.
    /// </summary>
    /// <param name="units">Each row's unit.</param>
    /// <param name="values">Its value.</param>
    /// <param name="errors">Its standard error, if rows have those.</param>
    /// <param name="batches">The key of its batch, likewise.</param>
    /// <param name="covariates">A column for each covariate. After stage 1 they are only compared.</param>
    /// <param name="joining">The keys of the units that join, whose positions follow the screen's last.</param>
    /// <param name="gate">What becomes of a likely mistake. Without one, it is refused.</param>
    /// <param name="raised">What the caller has found in the rows.</param>
    public void Tell(
        int[] units,
        double[] values,
        double[] errors,
        long[]? batches = null,
        double[][]? covariates = null,
        long[]? joining = null,
        Gate? gate = null,
        IEnumerable<Warning>? raised = null
    )
    {
        joining ??= [];
        gate ??= new Gate(Settings.Accept);
        var joined = new Cohort(0, [.. Enumerable.Range(Units, joining.Length)], UnitHistories.Unmeasured(joining));
        var stage = new MemoryStage(
            this,
            Cohort.Merge(State.Stage, Open, joined),
            Watched(units, values),
            new StageRows(units, [.. values], [.. errors], batches ?? [])
            {
                Covariates = State.Stage == 0 ? covariates ?? [] : [],
                CovariateMarks =
                    State.Stage > 0 && covariates is [_, ..] ? Covariate.Marks(covariates, units.Length) : [],
            }
        )
        {
            Gate = gate,
            Warnings = gate.Pass(raised ?? []),
        };

        // Nothing in memory waits, so the task is complete when it is returned.
        StageFlow.RunAsync(stage.Shape, new StageEngine(recipe, stage).RunAsync).GetAwaiter().GetResult();
    }

    /// <summary>Adds a warning that no stage has raised.</summary>
    public void Warn(Warning warning) => State = State.Warn([warning]);

    /// <summary>Ends those of these units that are open, undecided.</summary>
    public void Retire(HashSet<int> units)
    {
        var retiring = Array.FindAll(Arrays.Counting(Open.Positions.Length), unit =>
            units.Contains(Open.Positions[unit])
        );
        var retirement = new Retirement(recipe, State, Settled);
        retirement.Look(Open.Histories, retiring);
        var open = Open with { Histories = retirement.Apply(Open.Histories, retiring) };
        var (state, settled) = retirement.Finish();
        Commit(state, settled, open, Cohort.Merge(state.Stage));
    }

    /// <summary>The results of all units, in no set order. Empty before stage 1 closes.</summary>
    public IEnumerable<UnitResult<int>> Results()
    {
        if (State.Model is null)
        {
            yield break;
        }

        var describer = new Describer(State);
        foreach (var (stage, positions, stored) in cohorts)
        {
            var units = State.Place(stored);
            for (var at = 0; at < positions.Length; at++)
            {
                yield return describer.Of(units, at, stage) with
                {
                    Unit = positions[at],
                };
            }
        }
    }

    /// <summary>Takes the units that were open, and the decided ones that were reviewed, as they now are.</summary>
    public void Commit(ScreenState state, Summary settled, Cohort open, Cohort watched)
    {
        cohorts.RemoveAt(cohorts.Count - 1);
        var moved = watched.Positions.ToHashSet();
        foreach (
            var home in moved
                .Select(unit => homes[unit]!)
                .Distinct<Cohort>(ReferenceEqualityComparer.Instance)
                .ToArray()
        )
        {
            cohorts.RemoveAt(cohorts.FindLastIndex(cohort => ReferenceEquals(cohort, home)));
            Keep(home.Where(unit => !moved.Contains(unit)));
        }

        State = state;
        Settled = settled;
        MakeRoom();
        Keep(open.Where(Decision.Signal, Decision.Undecided) with { Stage = state.Stage });
        Keep(watched.Where(Decision.Signal, Decision.Undecided));
        cohorts.Add(
            Cohort.Merge(
                state.Stage,
                open.Where(Decision.Active, Decision.Parked),
                watched.Where(Decision.Active, Decision.Active)
            )
        );
        Note(Open);
    }

    /// <summary>The decided units that get a value.</summary>
    private Cohort Watched(int[] units, double[] values)
    {
        var measured = new HashSet<int>();
        for (var row = 0; row < units.Length; row++)
        {
            if (units[row] < Units && Decisions[units[row]] > Decision.Parked && !double.IsNaN(values[row]))
            {
                measured.Add(units[row]);
            }
        }

        var parts = measured
            .Select(unit => homes[unit]!)
            .Distinct<Cohort>(ReferenceEqualityComparer.Instance)
            .Select(home => home.Where(measured.Contains))
            .Select(part => part with { Histories = part.Histories.DecidedIn(part.Stage) });
        return Cohort.Merge(State.Stage, parts);
    }

    private void Keep(Cohort decided)
    {
        if (decided.Positions.Length > 0)
        {
            cohorts.Add(decided);
            Note(decided);
        }
    }

    private void Note(Cohort cohort)
    {
        for (var at = 0; at < cohort.Positions.Length; at++)
        {
            decisions[cohort.Positions[at]] = cohort.Histories.Decisions[at];
            homes[cohort.Positions[at]] = cohort;
        }
    }

    /// <summary>The arrays by position double, so that units that join cost no copy of all the others.</summary>
    private void MakeRoom()
    {
        if (Units > decisions.Length)
        {
            Array.Resize(ref decisions, Math.Max(Units, 2 * decisions.Length));
            Array.Resize(ref homes, decisions.Length);
        }
    }
}
