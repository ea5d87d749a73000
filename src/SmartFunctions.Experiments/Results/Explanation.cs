using SmartFunctions.Core;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs;

namespace SmartFunctions.Experiments.Results;

/// <summary>The chance that a unit is null, given its values up to a stage.</summary>
internal sealed record UnitEvidence(int Stage, double NullProbability);

/// <summary>Why one unit stands where it does. Finding it reads one shard.</summary>
internal sealed record Explanation(string Unit, Decision Decision, int Stage, string Reason, double NullProbability)
{
    public double? Effect { get; init; }

    public double? EffectLow { get; init; }

    public double? EffectHigh { get; init; }

    public string? EffectUnit { get; init; }

    /// <summary>For an A/B metric, its relative change and the ends of that one's interval.</summary>
    public double?[]? Lift { get; init; }

    public UnitValue[] Values { get; set; } = [];

    public UnitEvidence[] Evidence { get; set; } = [];

    public static async Task<Explanation> OfAsync(Experiment experiment, string name)
    {
        var progress = await experiment.WholeProgressAsync();
        var key = Ids.Of([name]).Keys[0];
        var parts =
            progress.Shards == 0
                ? AsyncEnumerable.Empty<UnitsOfStage>()
                : StoredUnits.OfShardAsync(
                    experiment.Store,
                    progress,
                    UnitHash.Shard(key, progress.Shards),
                    Enum.GetValues<UnitGroup>()
                );
        var (stage, stored) = await parts.FirstOrDefaultAsync(part => part.Units.Ids.Keys.Contains(key))
            ?? throw new InputException($"no unit is named {Table.Quote(name)}. Write its id as the results list it.");
        var (ids, unplaced) = stored.Select([Array.IndexOf(stored.Ids.Keys, key)]);
        var unit = progress.Screen.Place(unplaced);
        var input = await experiment.InputAsync();
        input.Restore(ids);
        var describer = new Describer(progress.Screen);
        var result = describer.Of(unit, 0, stage, input.EffectScale(ids, 0));
        var values = ValuesOf(unplaced.TrailOf(0));

        return new(
            ids[0],
            result.Decision,
            result.Stage,
            Why(result, unit.RoleOf(0), experiment),
            result.NullProbability
        )
        {
            Effect = Input.Finite(result.Effect),
            EffectLow = Input.Finite(result.EffectLow),
            EffectHigh = Input.Finite(result.EffectHigh),
            EffectUnit = input.EffectUnit is [_, ..] named ? named : null,
            Lift = input.LiftsOf(key, result),
            Values = [.. input.Locate(ids[0], values)],
            Evidence =
            [
                .. describer.EvidenceOf(unit, 0).Select(point => new UnitEvidence(point.Stage, point.NullProbability)),
            ],
        };
    }

    private static UnitValue[] ValuesOf(Series trail)
    {
        var values = new UnitValue[trail.Count];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = new(
                trail.StageOf(row) + 1,
                trail.Values[row],
                trail.Errors.IsEmpty ? null : trail.Errors[row]
            );
        }

        return values;
    }

    private static string Why(UnitResult<int> result, Role role, Experiment experiment)
    {
        var chance = result.NullProbability switch
        {
            < 0.001 => "under 0.1%",
            > 0.999 => "over 99.9%",
            var share => FormattableString.Invariant($"{share:0.0%}"),
        };
        var evidence = FormattableString.Invariant(
            $"after {result.Measurements:N0} value(s), the chance that it would be a false discovery is {chance}"
        );
        var sentence = result.Decision switch
        {
            _ when (role & (Role.Negative | Role.Positive)) != 0 =>
                $"It is a control, and so is never counted as a signal: {evidence}.",
            _ when result.Measurements == 0 => "It has no value yet, so nothing is known of it.",
            Decision.Signal => $"It was declared a signal in stage {result.Stage}: {evidence}.",
            Decision.Null =>
                $"It was declared null in stage {result.Stage}, as too unlikely a signal to measure again: {evidence}.",
            Decision.Undecided when result.IsRetired => $"It was retired before it could be decided: {evidence}.",
            Decision.Undecided when result.IsTooNoisy =>
                $"Its values are too noisy to show a difference of minDifference: {evidence}.",
            Decision.Undecided => $"A limit on stages or measurements left it undecided: {evidence}.",
            _ when !experiment.IsCollecting => $"The experiment was cancelled before it was decided: {evidence}.",
            Decision.Active => $"It is to be measured again, since it could still go either way: {evidence}.",
            _ => $"It is not decided, and other units are better worth measuring for now: {evidence}.",
        };
        return result.Contradicted is { } stage
            ? $"{sentence} Rows of stage {stage} contradicted a decision on it."
            : sentence;
    }
}
