using System.Text.Json.Serialization;
using SmartFunctions.Core.Models;
using SmartFunctions.Core.Units;

namespace SmartFunctions.Core.Policy;

/// <summary>
/// The memory of a rolling screen. Units that opened in the same few stages form an era, which is a stratum with its
/// own share of signals. Only the latest eras are fitted, so the model follows change and a stage's work stays the
/// same. An era is forgotten whole, because the units that are decided soonest are unlike the rest.
/// </summary>
/// <param name="Starts">The first stage of each era that is remembered, oldest first.</param>
/// <param name="Forgotten">The number of eras before those.</param>
/// <param name="UnitsBefore">The units that the screen had when the last era began.</param>
/// <param name="Ledger">The decisions of the forgotten eras, as the last model that knew them priced them.</param>
internal sealed record Eras(
    [property: JsonPropertyName("starts")] int[] Starts,
    [property: JsonPropertyName("forgotten")] int Forgotten,
    [property: JsonPropertyName("unitsBefore")] long UnitsBefore,
    [property: JsonPropertyName("ledger")] ErrorLedger Ledger
)
{
    /// <summary>The stratum of the units of forgotten eras.</summary>
    private const int Past = 0;

    private const int Remembered = 10;

    /// <summary>Fewer units say next to nothing of their own share of signals.</summary>
    private const int FewestUnits = 150;

    /// <summary>
    /// An era lasts at least this share of <c>maxStages</c>, so that it is remembered until its units end.
    /// </summary>
    private const double ShortestShare = 1.0 / (Remembered - 2);

    public static Eras First { get; } = new([1], 0, 0, ErrorLedger.None);

    /// <summary>The stratum of each era, oldest first.</summary>
    public int[] Strata() => [.. Starts.Select((_, era) => StratumOf(era))];

    /// <summary>The units with the strata of the eras in which they opened.</summary>
    public UnitHistories Place(UnitHistories units)
    {
        Traits Of(Life life) =>
            new(
                0,
                (byte)(
                    Starts.AsSpan().LastIndexOfAnyInRange(0, life.Opened) is >= 0 and var era ? StratumOf(era) : Past
                ),
                0
            );
        return units with { Traits = Array.ConvertAll(units.Lives, Of) };
    }

    /// <summary>The units of the eras that are remembered.</summary>
    public static Summary Known(Summary units) => units.OfStrata(stratum => stratum != Past);

    /// <summary>
    /// The units of the eras that were still taking units at this stage or later. Only their errors are weighed
    /// against those of the open units, so that no month spends what another has saved.
    /// </summary>
    public Summary Since(int stage, Summary units)
    {
        var first = Math.Max(0, Starts.AsSpan().LastIndexOfAnyInRange(int.MinValue, stage));
        return units.OfStrata(Strata()[first..].Contains);
    }

    /// <summary>The eras with some old units' decisions taken back.</summary>
    public Eras Without(Summary withdrawn, Model model) =>
        this with
        {
            Ledger = Ledger.Less(ErrorLedger.Reprice(withdrawn.OfStrata(stratum => stratum == Past), model, default)),
        };

    /// <summary>The eras of the next stage, and the decided units of those that are still remembered then.</summary>
    public (Eras Eras, Summary Settled) Next(PolicyState state, int maxStages, Summary settled)
    {
        var isOver =
            state.Counts.Units - UnitsBefore >= FewestUnits
            && state.Stage + 1 - Starts[^1] >= ShortestShare * maxStages;
        var next = isOver
            ? this with
            {
                Starts = [.. Starts, state.Stage + 1],
                UnitsBefore = state.Counts.Units,
            }
            : this;
        var dropped = Past;
        if (next.Starts.Length > Remembered)
        {
            dropped = StratumOf(0);
            next = next with { Starts = next.Starts[1..], Forgotten = Forgotten + 1 };
        }

        bool Goes(int stratum) => stratum == Past || stratum == dropped;
        var gone = ErrorLedger.Reprice(settled.OfStrata(Goes), state.Model!, default);
        return (next with { Ledger = Ledger.After(gone) }, settled.OfStrata(stratum => !Goes(stratum)));
    }

    private int StratumOf(int era) => 1 + ((Forgotten + era) % (Traits.Strata - 1));
}
