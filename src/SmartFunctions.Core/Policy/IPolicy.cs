using SmartFunctions.Core.Models;
using SmartFunctions.Core.Scoring;

namespace SmartFunctions.Core.Policy;

/// <summary>Turns a stage's scores into cuts: which units are signals, which are null, and which go on.</summary>
internal interface IPolicy
{
    Cuts Choose(Position position);
}

/// <summary>Where a screen stands when its cuts are chosen.</summary>
/// <param name="State">Its state, with this stage's model.</param>
/// <param name="Ledger">The expected errors of the earlier decisions.</param>
/// <param name="Scores">The scores of the units that may be decided now.</param>
/// <param name="IsLast">Whether a limit allows no further stage.</param>
internal sealed record Position(PolicyState State, ErrorLedger Ledger, ScoreHistogram Scores, bool IsLast)
{
    /// <summary>The open controls. They take room in a stage, and are not in the ledger.</summary>
    public long Controls { get; init; }

    public Model Model => State.Model!;

    /// <summary>The number of samples in the screen.</summary>
    public long Units => (long)Math.Round(Ledger.All().Units);
}
