using SmartFunctions.Core;
using SmartFunctions.Core.Policy;
using SmartFunctions.Core.Scoring;
using SmartFunctions.Core.Units;
using SmartFunctions.Studies.Simulation;

namespace SmartFunctions.Studies.Procedures;

/// <summary>
/// A sequential probability ratio test for each unit on its own, the paper's simple thresholding: signal when T ≤ α,
/// null when T ≥ (1 − π)/(πγ + 1 − π). The model is SMART's own after stage 1.
/// </summary>
internal static class ParallelSprt
{
    public static Tally Run(World world, ScreenSettings settings)
    {
        var active = world.AllUnits();
        var discoveries = new List<int>();
        var fitter = Smart.Start(world, settings);
        var histories = UnitHistories.Unmeasured(new long[active.Length]);
        var stage = 0;
        for (ScoreTable? scorer = null; active.Length > 0 && stage < settings.MaxStages; stage++)
        {
            var (values, errors) = world.Measure(active);
            if (scorer is null)
            {
                fitter.Tell(active, values, errors);
                scorer = new ScoreTable(fitter.State.Model!, fitter.State.Scale!);
            }

            int[] positions = [.. Enumerable.Range(0, active.Length)];
            histories = new StageRows(positions, values, errors, []).AppendTo(histories, stage).Histories;
            var scores = scorer.ScoreAll(histories);
            var missLevel = CompoundThreshold.MissLevel(fitter.State.Model!.SignalShare(), settings.Gamma);
            discoveries.AddRange(active.Where((_, at) => Score.NullProbability(scores[at]) <= settings.Alpha));
            var open = Array.FindAll(positions, at =>
                Score.NullProbability(scores[at]) > settings.Alpha && Score.SignalProbability(scores[at]) > missLevel
            );
            histories = histories.Select(open);
            active = Arrays.Select(active, open);
        }

        return Tally.Of(world, [.. discoveries], stage);
    }
}
