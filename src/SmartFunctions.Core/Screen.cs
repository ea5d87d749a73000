using System.Diagnostics.CodeAnalysis;
using System.Text;
using SmartFunctions.Core.Auditing;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Saving;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core;

/// <summary>
/// A multistage screen in memory. <see cref="Ask"/> which units to measure, <c>Tell</c> their values, and repeat until
/// <see cref="IsComplete"/>. It makes the same decisions as a stored experiment with the same ids and values. An
/// instance is not thread-safe.
/// </summary>
/// <typeparam name="TUnit">
/// The type of the units' ids. Their invariant text seeds the calibration sample, so it should tell them apart.
/// </typeparam>
public sealed class Screen<TUnit>
    where TUnit : notnull
{
    private readonly ScreenUnits<TUnit> units;
    private readonly MemoryScreen screen;
    private bool? hasErrors;
    private MemoryAudit? audit;

    /// <summary>Starts a screen.</summary>
    /// <param name="units">The ids of all units. A rolling screen may start with none.</param>
    /// <param name="settings">The error limits and the method; the defaults when absent.</param>
    /// <exception cref="InputException">
    /// A setting is out of range, there are no units, or an id occurs twice.
    /// </exception>
    public Screen(IEnumerable<TUnit> units, ScreenSettings? settings = null)
    {
        ArgumentNullException.ThrowIfNull(units);
        (settings ??= new ScreenSettings()).Validate();
        this.units = new([], []);
        var keys = this.units.Add([.. units]);
        screen =
            keys.Length > 0 || settings.Rolling
                ? new MemoryScreen(Recipe.For(settings), keys) { NameOf = this.units.NameOf }
                : throw new InputException("a screen needs at least one unit.");
    }

    private Screen(SavedScreen<TUnit> saved)
    {
        screen = saved.Screen;
        units = new(saved.Units, screen.Cohorts);
        screen.NameOf = units.NameOf;
        hasErrors = saved.HasErrors;
        audit = saved.Audit;
    }

    /// <summary>The number of stages closed so far. An audit is one.</summary>
    public int Stages => screen.State.Stage + (Audit is null ? 0 : 1);

    /// <summary>Whether nothing is left to measure. A rolling screen is never complete.</summary>
    public bool IsComplete => screen.State.IsComplete() && OpenAudit is null;

    /// <summary>How many units stand where. Those that an open audit asks for count as active too.</summary>
    public UnitCounts Counts =>
        OpenAudit is { } open ? screen.State.Counts with { Active = open.Positions.Length } : screen.State.Counts;

    /// <summary>The number of values used so far, without those of an audit.</summary>
    public long Measurements => screen.State.Measurements;

    /// <summary>The expected error rates of the decisions so far.</summary>
    public ErrorRates Expected => screen.State.Expected;

    /// <summary>What became of the controls. Null without any, and before the first stage closes.</summary>
    public ControlResults? Controls => screen.State.Controls;

    /// <summary>What the retest of signals showed. Null until one is made, which only learned noise does.</summary>
    public RetestResult? Retest => screen.State.Retested();

    /// <summary>What the audit asks for, or asked for. Null if none was started.</summary>
    public AuditPlan? AuditPlan => audit?.Sample.Plan;

    /// <summary>The error rates that the audit has measured. Null until it has its values.</summary>
    public AuditResult? Audit => audit?.Findings?.Result;

    /// <summary>False when a warning says that the model, and so <see cref="Expected"/>, may be far off.</summary>
    public bool ExpectedIsTrusted => Concern.AllowTrust(Warnings);

    /// <summary>Reasons to doubt the results, each with its remedy.</summary>
    public IReadOnlyList<Warning> Warnings => [.. screen.State.Warnings, .. audit?.Findings?.Warnings ?? []];

    private MemoryAudit? OpenAudit => Audit is null ? audit : null;

    /// <summary>
    /// Reads a screen that <see cref="Save"/> wrote. It goes on to the same decisions as one that never stopped.
    /// </summary>
    /// <param name="stream">The saved screen. It is read up to the screen's end, and left open.</param>
    /// <returns>The screen as it was saved.</returns> <exception cref="InputException">The stream is truncated or
    /// damaged, comes from a newer release, or holds ids of another type.</exception>
    [SuppressMessage("Design", "CA1000", Justification = "The type of the ids cannot be inferred from a stream.")]
    public static Screen<TUnit> Load(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return new Screen<TUnit>(SavedScreen<TUnit>.Read(stream));
    }

    /// <summary>Writes the settings, the ids, and every value and decision so far.</summary>
    /// <param name="stream">Where to write. It is flushed, and left open.</param>
    /// <exception cref="NotSupportedException">The ids do not come back equal from System.Text.Json. Nothing has been
    /// written.</exception>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        new SavedScreen<TUnit>([.. units.All], screen, hasErrors, audit).Write(stream);
    }

    /// <summary>
    /// Says which units are controls, before the first stage. They are measured as the others are, and are never
    /// counted among the signals. Negative ones set the null, and measure the false discoveries.
    /// </summary>
    /// <param name="negative">The units that are known to be null.</param>
    /// <param name="positive">The units that are known to be signals.</param>
    /// <exception cref="InputException">A unit is unknown or in both lists, or the method is not adaptive.</exception>
    /// <exception cref="InvalidOperationException">A stage has closed.</exception>
    public void MarkControls(IEnumerable<TUnit> negative, IEnumerable<TUnit>? positive = null)
    {
        ArgumentNullException.ThrowIfNull(negative);
        if (Stages > 0)
        {
            throw new InvalidOperationException("Controls must be marked before the first stage closes.");
        }

        if (screen.Settings is not { Method: Method.Adaptive, Rolling: false })
        {
            throw new InputException("controls need method adaptive, and a screen that is not rolling.");
        }

        var roles = new Role[units.Count];
        var marks = negative
            .Select(unit => (unit, Role.Negative))
            .Concat((positive ?? []).Select(unit => (unit, Role.Positive)));
        foreach (var (unit, role) in marks)
        {
            var position = units.Has(unit)
                ? units.PositionOf(unit)
                : throw new InputException($"control {unit} is not in this screen.");
            roles[position] =
                (roles[position] | role) == role
                    ? role
                    : throw new InputException($"unit {unit} is both a negative and a positive control.");
        }

        screen.Assign(roles);
    }

    /// <summary>Lists the active set.</summary>
    /// <returns>The units to measure in the current stage, in their original order.</returns>
    public IReadOnlyList<TUnit> Ask() =>
        Array.ConvertAll(OpenAudit?.Positions ?? screen.Active(), position => units.All[position]);

    /// <summary>Lists the active set, with the number of values to take of each unit.</summary>
    /// <returns>The units of <see cref="Ask"/>, each with from 1 to <see cref="ScreenSettings.MaxRepeats"/>
    /// repeats, or with those of an open audit.</returns>
    public IReadOnlyList<(TUnit Unit, int Repeats)> AskRepeats() =>
        [
            .. Ask()
                .Zip(
                    OpenAudit?.Sample.Plan is { } plan ? Enumerable.Repeat(plan.Repeats, plan.Units) : screen.Repeats()
                ),
        ];

    /// <summary>
    /// Opens one more stage on a complete screen, to measure its error rates without its model. Take the fresh values
    /// that <see cref="AskRepeats"/> lists, <c>Tell</c> them, and read <see cref="Audit"/>. No decision or effect
    /// changes.
    /// </summary>
    /// <param name="budget">The most values to ask for; <see cref="ScreenSettings.AuditBudget"/> when absent.</param>
    /// <returns>What is asked for, and what that can resolve.</returns>
    /// <exception cref="InputException">Such a screen cannot be audited, or not within this budget.</exception>
    /// <exception cref="InvalidOperationException">The screen is not complete, or has an audit.</exception>
    public AuditPlan StartAudit(int? budget = null)
    {
        if (screen.Settings.FaultOfAudit() is { } fault)
        {
            throw new InputException(fault);
        }

        if (!IsComplete || audit is not null)
        {
            throw new InvalidOperationException("A screen can be audited once, when it is complete.");
        }

        audit = MemoryAudit.Draw(screen, budget ?? screen.Settings.AuditBudget);
        return audit.Sample.Plan;
    }

    /// <summary>
    /// Closes the current stage. A unit may occur several times; one with no value, or NaN, stays active.
    /// </summary>
    /// <param name="measurements">
    /// The stage's values. Those of decided units are checked against their decisions. In a rolling screen, a unit
    /// that is new joins.
    /// </param>
    /// <exception cref="InputException">
    /// A unit is unknown, no row is for an active unit, a value is infinite, the stage looks like a mistake, or the
    /// null cannot be estimated.
    /// </exception>
    /// <exception cref="InvalidOperationException">The screen is complete.</exception>
    public void Tell(IEnumerable<(TUnit Unit, double Value)> measurements) =>
        Tell(measurements.Select(row => new Measurement<TUnit>(row.Unit, row.Value)));

    /// <summary>
    /// Closes the current stage with values of differing precision. Use standard errors in every stage or in none.
    /// </summary>
    /// <param name="measurements">The stage's values, each with its standard error.</param>
    /// <exception cref="InputException"> A unit is unknown, no row is for an active unit, a value is infinite, a
    /// standard error is not positive and finite, or the null cannot be estimated. </exception> <exception
    /// cref="InvalidOperationException">The screen is complete.</exception>
    public void Tell(IEnumerable<(TUnit Unit, double Value, double StandardError)> measurements) =>
        Tell(
            measurements.Select(row => new Measurement<TUnit>(row.Unit, row.Value)
            {
                StandardError = row.StandardError,
            })
        );

    /// <summary>
    /// Closes the current stage with values that may have standard errors, exposures, batches or covariates.
    /// </summary>
    /// <param name="measurements">The stage's values.</param>
    /// <exception cref="InputException">A unit is unknown, no row is for an active unit, a number is out of range, or
    /// the null cannot be estimated.</exception> <exception cref="InvalidOperationException">The screen is
    /// complete.</exception>
    public void Tell(IEnumerable<Measurement<TUnit>> measurements) => Tell(measurements, force: false);

    /// <summary>Closes the current stage, if need be although it looks like a mistake.</summary>
    /// <param name="measurements">The stage's values.</param>
    /// <param name="force">
    /// Whether to take a stage that would be refused with <see cref="InputException.IsLikelyMistake"/>. The expected
    /// rates are then no longer trusted. <see cref="ScreenSettings.Accept"/> settles a doubt, and keeps them so.
    /// </param>
    /// <exception cref="InputException">The values cannot be used, and the screen is as it was.</exception>
    /// <exception cref="InvalidOperationException">The screen is complete.</exception>
    public void Tell(IEnumerable<Measurement<TUnit>> measurements, bool force)
    {
        if (IsComplete)
        {
            throw new InvalidOperationException("The screen is complete, and takes no more measurements.");
        }

        Measurement<TUnit>[] rows = [.. measurements];
        var withErrors = rows.Any(row => (row.StandardError ?? row.Exposure) is not null);
        Check(rows, withErrors);
        var covariates = CovariatesOf(rows);
        var known = units.Count;
        try
        {
            var joining = units.Add([.. rows.Select(row => row.Unit).Where(unit => !units.Has(unit)).Distinct()]);
            var stage = RowsOf(rows, withErrors);
            var gate = new Gate(screen.Settings.Accept, force, "Tell with force");
            var raised =
                screen.Settings.Family() == Family.Continuous
                    ? ValueChecks.Of(
                        Array.ConvertAll(rows, row => row.Value),
                        "the stage",
                        new(withErrors, Stages == 0, AreInFile: false) { Earlier = screen.State.Scale?.Ends }
                    )
                    : [];
            if (OpenAudit is { } open)
            {
                open.Tell(stage, gate, raised);
                return;
            }

            screen.Tell(stage.Units, stage.Values, stage.Errors, stage.Batches, covariates, joining, gate, raised);
        }
        catch (InputException)
        {
            units.KeepFirst(known);
            throw;
        }

        hasErrors = withErrors;
        AuditIfDue();
    }

    /// <summary>
    /// Stops asking for some units, which end <see cref="Decision.Undecided"/>. Any that are decided stay as they are.
    /// </summary>
    /// <param name="retired">The units.</param>
    /// <exception cref="InputException">A unit is unknown.</exception>
    /// <exception cref="InvalidOperationException">No stage has closed, or an audit is open.</exception>
    public void Retire(IEnumerable<TUnit> retired)
    {
        ArgumentNullException.ThrowIfNull(retired);
        if (Stages == 0 || OpenAudit is not null)
        {
            throw new InvalidOperationException(
                "Units can be retired once the first stage has closed, and not from an audit."
            );
        }

        screen.Retire([.. retired.Select(units.PositionOf)]);
        AuditIfDue();
    }

    /// <summary>Describes every unit under the latest model.</summary>
    /// <returns>One result per unit, in their original order; none before the first stage closes.</returns>
    public IReadOnlyList<UnitResult<TUnit>> Results() =>
        [
            .. screen
                .Results()
                .OrderBy(row => row.Unit)
                .Select(row => new UnitResult<TUnit>(
                    units.All[row.Unit],
                    row.Decision,
                    row.Stage,
                    row.Measurements,
                    row.NullProbability,
                    row.Effect,
                    row.EffectLow,
                    row.EffectHigh
                )
                {
                    IsDeclaredControl = row.IsDeclaredControl,
                    IsTooNoisy = row.IsTooNoisy,
                    Trend = row.Trend,
                    Joined = row.Joined,
                    Contradicted = row.Contradicted,
                    EarlierDecision = row.EarlierDecision,
                    IsRetired = row.IsRetired,
                }),
        ];

    private StageRows RowsOf(Measurement<TUnit>[] rows, bool withErrors) =>
        new(
            Array.ConvertAll(rows, row => units.PositionOf(row.Unit)),
            Array.ConvertAll(rows, row => row.Value / (row.Exposure ?? 1)),
            withErrors ? Array.ConvertAll(rows, row => row.StandardError ?? (1 / Math.Sqrt(row.Exposure ?? 1))) : [],
            rows.Any(row => row.Batch is not null)
                ? Array.ConvertAll(rows, row => UnitKey.Of(Encoding.UTF8.GetBytes(row.Batch ?? ""), out _))
                : []
        );

    private void AuditIfDue()
    {
        try
        {
            if (screen.Settings.Audit && IsComplete && audit is null)
            {
                StartAudit();
            }
        }
        catch (InputException refusal)
        {
            screen.Warn(Concern.NotAudited(refusal));
        }
    }

    private void Check(Measurement<TUnit>[] rows, bool withErrors)
    {
        if (hasErrors == !withErrors && rows.Length > 0)
        {
            throw new InputException("standard errors or exposures must be given in every stage or in none.");
        }

        foreach (var row in rows)
        {
            if (Fault(row, withErrors) is { } fault)
            {
                throw new InputException($"unit {row.Unit}: {fault}.");
            }
        }

        bool IsActive(TUnit unit) => screen.Decisions[units.PositionOf(unit)] == Decision.Active;
        if (OpenAudit is null && !rows.Any(row => screen.Settings.Rolling || IsActive(row.Unit)))
        {
            throw InputException.Of(
                $"none of the {rows.Length} row(s) is for an active unit, so the stage stays open. To close it",
                $"without values, give NaN for the units that could not be measured."
            );
        }
    }

    private double[][] CovariatesOf(Measurement<TUnit>[] rows)
    {
        static int Count(Measurement<TUnit> row) => (row.Covariates?.Count ?? 0) + (row.Categories?.Count ?? 0);
        var count = rows.Max(Count);
        if (count == 0)
        {
            return [];
        }

        if (screen.Settings.Rolling)
        {
            throw new InputException("a rolling screen takes no covariates.");
        }

        if (count > Covariate.Most || screen.Settings.Method != Method.Adaptive || rows.Any(row => Count(row) != count))
        {
            throw InputException.Of(
                $"covariates need method adaptive, and equally many in every row, up to {Covariate.Most}."
            );
        }

        var cells = Array.ConvertAll(rows, row =>
            (double[])
                [
                    .. row.Covariates ?? [],
                    .. (row.Categories ?? []).Select(text => text is null ? double.NaN : Covariate.OfText(text)),
                ]
        );
        return [.. Enumerable.Range(0, count).Select(at => Array.ConvertAll(cells, row => row[at]))];
    }

    private string? Fault(Measurement<TUnit> row, bool withErrors)
    {
        var family = screen.Settings.Family();
        return row switch
        {
            _ when !screen.Settings.Rolling && !units.Has(row.Unit) => "it is not in this screen",
            { Value: double.NaN } => null,
            _ when double.IsInfinity(row.Value) => "its value is infinite",
            { Exposure: not null } when family == Family.Continuous => "an exposure needs noise Counts or YesNo",
            { StandardError: not null } when family != Family.Continuous => "a count has no standard error",
            _ when family != Family.Continuous => Counting.Fault(
                family,
                row.Value,
                row.Exposure ?? (withErrors ? double.NaN : 1)
            ),
            { StandardError: not (> 0 and < double.PositiveInfinity) } when withErrors =>
                "its standard error must be positive and finite",
            _ => null,
        };
    }
}
