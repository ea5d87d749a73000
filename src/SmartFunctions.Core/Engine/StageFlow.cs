namespace SmartFunctions.Core.Engine;

/// <summary>The steps of a stage. Each writes only new values, and may run twice.</summary>
/// <remarks>Running orchestrations hold these numbers in their history, so they never change.</remarks>
internal enum Step
{
    /// <summary>Brings some of the stage's rows to their shards.</summary>
    Route = 0,

    /// <summary>Checks the rows, and fixes the scale at stage 1.</summary>
    Gather = 1,

    /// <summary>Joins a shard's rows to its open units, and bins them.</summary>
    Summarise = 2,

    /// <summary>Brings the model up to date: steps 1 to 4 of the paper's Algorithm 2.</summary>
    Fit = 3,

    /// <summary>Computes the probability T that each unit of a shard is null: its steps 5 and 6.</summary>
    Score = 4,

    /// <summary>Chooses the cuts by compound thresholding, and seals the stage against other attempts.</summary>
    Cut = 5,

    /// <summary>Decides a shard's units, and stores them.</summary>
    Apply = 6,

    /// <summary>Adds up what the shards decided, and makes the stage final.</summary>
    Commit = 7,

    /// <summary>
    /// With batches or new covariates: joins a shard's rows to its units, and sums up what those show.
    /// </summary>
    Compare = 8,

    /// <summary>Finds the error that each batch shares, and what the covariates say.</summary>
    Level = 9,
}

/// <summary>How a stage's work is divided.</summary>
/// <param name="Routes">The number of parts in which its rows are read.</param>
/// <param name="Shards">The number of parts in which its units are kept, with one for any unlisted controls.</param>
/// <param name="Sealed">Whether the cuts are already final, so that only the steps after them remain.</param>
/// <param name="Batched">Whether its rows name their batches.</param>
/// <param name="Covariates">Whether they bring the units' covariates, as only those of stage 1 do.</param>
/// <param name="Unlisted">Whether the last shard holds the unlisted controls.</param>
internal sealed record StageShape(
    int Routes,
    int Shards,
    bool Sealed = false,
    bool Batched = false,
    bool Covariates = false,
    bool Unlisted = false
)
{
    /// <summary>Whether all units must be looked at before any can be summarised.</summary>
    public bool Compares => Batched || Covariates;
}

/// <summary>The order of the steps. It uses no clock, randomness or I/O, so an orchestrator can run it too.</summary>
internal static class StageFlow
{
    /// <summary>Runs the steps until one returns false, which means that the stage cannot close this time.</summary>
    public static async Task<bool> RunAsync(StageShape shape, Func<Step, int, Task<bool>> run)
    {
        foreach (var (step, parts) in Order(shape))
        {
            var goOn = await Task.WhenAll(Enumerable.Range(0, parts).Select(part => run(step, part)));
            if (goOn.Contains(false))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The number of calls that <see cref="RunAsync"/> makes.</summary>
    public static int Calls(StageShape shape) => Order(shape).Sum(step => step.Parts);

    private static IEnumerable<(Step Step, int Parts)> Order(StageShape shape)
    {
        if (!shape.Sealed)
        {
            yield return (Step.Route, shape.Routes);
            yield return (Step.Gather, 1);
            if (shape.Compares)
            {
                yield return (Step.Compare, shape.Shards);
                yield return (Step.Level, 1);
            }

            yield return (Step.Summarise, shape.Shards);
            yield return (Step.Fit, 1);
            yield return (Step.Score, shape.Shards);
            yield return (Step.Cut, 1);
        }

        yield return (Step.Apply, shape.Shards);
        yield return (Step.Commit, 1);
    }
}
