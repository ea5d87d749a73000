using System.Text.Json.Serialization;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// How many values the collector sends for a unit that is asked for: their mean and standard deviation.
/// </summary>
internal sealed record Replicates(
    [property: JsonPropertyName("mean")] double Mean,
    [property: JsonPropertyName("sd")] double Sd
)
{
    /// <summary>The measurements that one value takes, where that is not one.</summary>
    [JsonPropertyName("cost")]
    public double? Cost { get; init; }
}

/// <summary>Keeps a screen within <c>maxStages</c>, <c>budget</c> and <c>stageCapacity</c>.</summary>
/// <param name="settings">The limits.</param>
/// <param name="recalls">Whether a unit that there is no room for can wait for a later stage.</param>
internal sealed class SpendingLimits(ScreenSettings settings, bool recalls)
{
    /// <summary>Uneven replicates pass their expected total by three standard deviations once in 700 stages.</summary>
    private const double MarginInSds = 3;

    /// <summary>What becomes of open units that there is no room for.</summary>
    public Decision Overflow => recalls ? Decision.Parked : Decision.Undecided;

    public int MaxRepeats => settings.MaxRepeats;

    /// <summary>Whether no stage can follow this one.</summary>
    public bool IsLast(PolicyState state) =>
        !settings.Rolling && (state.Stage >= settings.MaxStages || Room(state) == 0);

    /// <summary>
    /// The most repeats that the next stage can ask for: one for each unit, unless <c>maxRepeats</c> allows more.
    /// </summary>
    public long Room(PolicyState state) => Math.Min(settings.StageCapacity ?? long.MaxValue, InBudget(state));

    /// <summary>The setting that left units undecided.</summary>
    public string Binding(PolicyState state) =>
        InBudget(state) <= state.Counts.Active ? "budget"
        : state.Stage >= settings.MaxStages ? "maxStages"
        : settings.StageCapacity is not null ? "stageCapacity"
        : settings.StagePrice > 0 ? "stagePrice"
        : settings.Budget is null ? "maxStages"
        : "budget";

    /// <summary>
    /// Gives the room to the likeliest signals. The shards are read only when it is not enough for all.
    /// </summary>
    public Task<Cuts> RationAsync(Cuts cuts, Position position, IAsyncEnumerable<(MeasuredUnits, int[])> shards)
    {
        var room = position.IsLast ? 0 : Room(position.State);
        // Held units and the panel are asked for whatever their scores, and controls are not counted among those.
        var unscored =
            position.Ledger.Open.Units + position.Controls - (cuts.HasLots() ? 0 : position.Scores.Counts.Sum());

        return KeepAsync(cuts, room, cuts.Asked(position.Scores) + (unscored * settings.MaxRepeats), shards);
    }

    /// <summary>The cuts that ask for no more than there is room for, given a bound on what they would.</summary>
    public async Task<Cuts> KeepAsync(
        Cuts cuts,
        long room,
        double wanted,
        IAsyncEnumerable<(MeasuredUnits, int[])> shards
    )
    {
        if (room >= wanted)
        {
            return cuts;
        }

        if (room == 0)
        {
            return cuts with { LastRank = -1, Overflow = Decision.Undecided };
        }

        var lastRank = await cuts.LastRankForAsync(room, shards);
        return cuts with { LastRank = lastRank, Overflow = Overflow };
    }

    /// <summary>
    /// The largest n with n·mean + margin·sd·√n within the budget, if replicates come as they last did.
    /// </summary>
    public long InBudget(PolicyState state)
    {
        if (settings.Budget is not { } budget)
        {
            return long.MaxValue;
        }

        var left = Math.Max(0, budget - state.Measurements) / (state.Replicates.Cost ?? 1);
        var (mean, sd) = state.Replicates;
        if (sd == 0)
        {
            return (long)(left / mean);
        }

        var margin = MarginInSds * sd;
        var root = (Math.Sqrt((margin * margin) + (4 * mean * left)) - margin) / (2 * mean);
        return (long)(root * root);
    }
}
