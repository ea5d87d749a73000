using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Summaries;
using SmartFunctions.Core.Thresholding;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Stages;

/// <summary>
/// A whole screen in memory, as a single shard. Units are known by their position in the keys that it starts with.
/// </summary>
internal sealed class MemoryScreen(ScreenSettings settings, long[] keys, bool check = true)
{
    private readonly List<(int Stage, int[] Units, UnitHistories Histories)> decided = [];
    private UnitHistories open = UnitHistories.Unmeasured(keys);
    private int[] openUnits = [.. Enumerable.Range(0, keys.Length)];
    private Summary settled = new();

    public ScreenState State { get; private set; } = new() { Counts = new(keys.Length, keys.Length, 0, 0, 0, 0) };

    public Decision[] Decisions { get; } = new Decision[keys.Length];

    /// <summary>The units to measure next, in rising order.</summary>
    public int[] Active() => Array.ConvertAll(open.Where(Decision.Active, Decision.Active), at => openUnits[at]);

    /// <summary>Closes a stage. Rows of units that are not active are ignored.</summary>
    public void Tell(ReadOnlySpan<int> units, ReadOnlySpan<double> values, ReadOnlySpan<double> errors)
    {
        var rows = new int[units.Length];
        for (int row = 0, at = -1; row < rows.Length; row++)
        {
            // Rows usually come in the order asked for, so the next open unit is tried before searching.
            at =
                at + 1 < openUnits.Length && at >= -1 && openUnits[at + 1] == units[row]
                    ? at + 1
                    : Array.BinarySearch(openUnits, units[row]);
            rows[row] = Decisions[units[row]] == Decision.Active ? at : -1;
        }

        var measured = open.Append(rows, values, errors);
        var scale = State.Scale ?? FirstScale(units, values, errors);
        var state = StageRule.Fit(
            settings,
            State with
            {
                Scale = scale,
            },
            StageSummary.Of(measured, scale, settings),
            settled,
            check
        );
        var scores = new Scorer(state.Model!).ScoreAll(measured.Histories, scale);
        var (cuts, ledger) = StageRule.Cut(
            settings,
            state,
            StageScores.Of(measured, scores),
            settled,
            [(measured, scores)]
        );
        var after = measured.Histories with { Decisions = cuts.Apply(measured, scores) };
        State = StageRule.Conclude(settings, state, ledger, StageOutcome.Of(after.Decisions, scores));
        settled = Summary.Merge(settled, Summary.Of(after, scale, settings.LearnsNoise, from: Decision.Signal));
        for (var at = 0; at < openUnits.Length; at++)
        {
            Decisions[openUnits[at]] = after.Decisions[at];
        }

        decided.Add((State.Stage, openUnits, after));
        var stillOpen = after.Where(Decision.Active, Decision.Parked);
        open = after.Select(stillOpen);
        openUnits = Array.ConvertAll(stillOpen, at => openUnits[at]);
    }

    /// <summary>
    /// The results of the units that <paramref name="wanted"/> accepts, in no set order. Empty before stage 1 closes.
    /// </summary>
    public IEnumerable<UnitResult<int>> Results(Func<Decision, bool> wanted)
    {
        EffectEstimator? estimator = null;
        foreach (var (stage, units, histories) in decided)
        {
            estimator ??= new EffectEstimator(State.Model!, State.Scale!);
            for (var at = 0; at < units.Length; at++)
            {
                var decision = histories.Decisions[at];
                if ((decision >= Decision.Signal || stage == State.Stage) && wanted(decision))
                {
                    yield return estimator.Describe(
                        units[at],
                        decision,
                        stage,
                        histories.ValuesOf(at),
                        histories.ErrorsOf(at)
                    );
                }
            }
        }
    }

    private Scale FirstScale(ReadOnlySpan<int> units, ReadOnlySpan<double> values, ReadOnlySpan<double> errors)
    {
        var rowKeys = new long[units.Length];
        for (var row = 0; row < rowKeys.Length; row++)
        {
            rowKeys[row] = keys[units[row]];
        }

        var sample = Scale.NewSample();
        Scale.AddToSample(sample, rowKeys, values, errors);
        return Scale.From(sample.ToArray(), settings.Null);
    }
}
