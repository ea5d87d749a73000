using System.Text.Json.Serialization;
using SmartFunctions.Core.Checks;
using SmartFunctions.Core.Fitting;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Engine;

/// <summary>
/// What one stage hands to the next, apart from the units themselves. Its size does not depend on their number.
/// </summary>
internal sealed record ScreenState : PolicyState
{
    /// <summary>The rates if no unit is measured again, so that the open signals are missed.</summary>
    [JsonPropertyName("expectedIfStopped")]
    public ErrorRates? ExpectedIfStopped { get; init; }

    /// <summary>What stage 1 showed each covariate to be worth.</summary>
    [JsonPropertyName("covariates")]
    public CovariateWorth[]? Covariates { get; init; }

    /// <summary>Some stages' checks of the model, for the report.</summary>
    [JsonPropertyName("checks")]
    public PredictiveCheck[]? Checks { get; init; }

    /// <summary>Present if stage 1 left some units without a value, under learned noise.</summary>
    [JsonPropertyName("absences")]
    public Absences? Absences { get; init; }

    /// <summary>See <see cref="Copies.MayRecur"/>. It is about the last stage.</summary>
    [JsonPropertyName("mayRecur")]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool MayRecur { get; init; }

    [JsonPropertyName("warnings")]
    public Warning[] Warnings { get; set; } = [];

    /// <summary>In a rolling screen, the stage that last raised each of them.</summary>
    [JsonPropertyName("warnedAt")]
    public Dictionary<string, int>? WarnedAt { get; init; }

    /// <summary>The units that the warning <c>contradicted</c> is about.</summary>
    [JsonPropertyName("contradicted")]
    public UnitExamples? Contradicted { get; init; }

    /// <summary>Whether the stage at hand has moved the scale to another family, so that the model is stale.</summary>
    [JsonIgnore]
    public bool IsRescaled { get; private init; }

    /// <summary>
    /// The state on a stage's scale. A model of another family keeps its atoms, and its noise starts again.
    /// </summary>
    public ScreenState On(Scale scale) =>
        Model is null || Scale!.Family == scale.Family
            ? this with
            {
                Scale = scale,
                IsRescaled = false,
            }
            : this with
            {
                Scale = scale,
                Model = Model with { Noise = NoiseModel.Plain(scale) },
                IsRescaled = true,
            };

    /// <summary>Stored units as this state's model takes them. Their eras may have been forgotten since.</summary>
    public UnitHistories Place(UnitHistories units) => Eras?.Place(units) ?? units;

    /// <summary>
    /// The state with only some of its warnings, which are chosen by their code and their age in stages.
    /// </summary>
    public ScreenState KeepWarnings(Func<string, int, bool> stays) =>
        this with
        {
            Warnings = Array.FindAll(Warnings, warning =>
                stays(warning.Code, Stage - (WarnedAt?.GetValueOrDefault(warning.Code, Stage) ?? Stage))
            ),
        };

    /// <summary>Adds warnings. A new one replaces an older one with the same code.</summary>
    public ScreenState Warn(IReadOnlyCollection<Warning> added) =>
        this with
        {
            Warnings = [.. Warnings.Where(old => added.All(warning => warning.Code != old.Code)), .. added],
            WarnedAt = Rolling
                ? added
                    .Select(warning => KeyValuePair.Create(warning.Code, Stage))
                    .UnionBy(WarnedAt ?? [], pair => pair.Key)
                    .ToDictionary()
                : null,
        };

    /// <summary>The state with the counts, the rates and the warnings that follow from these decisions.</summary>
    public ScreenState Conclude(Recipe recipe, UnitCounts counts, ErrorLedger ledger)
    {
        ledger = Eras?.Ledger.After(ledger) ?? ledger;
        var state = KeepWarnings((code, _) => Concern.LifetimeOf(code) != Lifetime.WhileItHolds) with
        {
            Counts = counts,
            Controls = Controls?.Beside(ledger.All().Units, counts.Signal),
            Expected = ledger.Rates(Model!, recipe.Settings.Direction, CarryOver is not null),
            ExpectedIfStopped = ledger.Stopped().Rates(Model!, recipe.Settings.Direction, CarryOver is not null),
        };
        return state.Warn([.. OutcomeChecks.Run(recipe.Settings, recipe.Limits, state, ledger)]);
    }
}
