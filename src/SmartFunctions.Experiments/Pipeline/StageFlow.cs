namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// One try at closing a stage on a frozen list of files. It is all that an orchestration's history holds of a stage.
/// </summary>
/// <param name="Experiment">The experiment's id.</param>
/// <param name="Stage">The stage.</param>
/// <param name="Id">The hash of the files' names and ETags.</param>
/// <param name="Routes">The number of route steps.</param>
/// <param name="Shards">The number of shards.</param>
/// <param name="Small">Whether one worker runs all the steps, with their scratch files in memory.</param>
/// <param name="Sealed">Whether the cuts are already final, so that only the last two steps remain.</param>
internal sealed record Attempt(
    string Experiment,
    int Stage,
    string Id,
    int Routes,
    int Shards,
    bool Small,
    bool Sealed = false
);

/// <summary>The steps of a stage, in order. Each writes only new files, and may run twice.</summary>
internal enum Step
{
    /// <summary>Reads some of the input, and sorts its rows by shard.</summary>
    Route,

    /// <summary>Checks the routed rows, and fixes the scale at stage 1.</summary>
    Gather,

    /// <summary>Joins a shard's rows to its open units, and bins them.</summary>
    Summarise,

    Fit,

    /// <summary>Scores a shard into a histogram.</summary>
    Score,

    /// <summary>Chooses the cuts, and seals the stage against other attempts.</summary>
    Cut,

    /// <summary>Decides a shard, and writes its units and its active set.</summary>
    Apply,

    Commit,
}

/// <summary>
/// The order of the steps. It uses no clock, randomness or I/O, so an orchestrator can run it as well as a command.
/// </summary>
internal static class StageFlow
{
    /// <summary>Runs the steps until one returns false, which means that the attempt cannot go on.</summary>
    public static async Task<bool> RunAsync(Attempt attempt, Func<Step, int, Task<bool>> run)
    {
        for (var step = attempt.Sealed ? Step.Apply : Step.Route; step <= Step.Commit; step++)
        {
            if (
                (
                    await Task.WhenAll(Enumerable.Range(0, Width(attempt, step)).Select(index => run(step, index)))
                ).Contains(false)
            )
            {
                return false;
            }
        }

        return true;
    }

    public static int Steps(Attempt attempt) => Enum.GetValues<Step>().Sum(step => Width(attempt, step));

    private static int Width(Attempt attempt, Step step) =>
        step switch
        {
            Step.Route => attempt.Routes,
            Step.Summarise or Step.Score or Step.Apply => attempt.Shards,
            _ => 1,
        };
}
