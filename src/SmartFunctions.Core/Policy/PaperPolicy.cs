namespace SmartFunctions.Core.Policy;

/// <summary>The paper's cuts: compound thresholding at the same two levels in every stage.</summary>
internal sealed class PaperPolicy(ScreenSettings settings) : IPolicy
{
    /// <summary>Where the two cuts overlap, discovery wins.</summary>
    public Cuts Choose(Position position)
    {
        var missLevel = CompoundThreshold.MissLevel(position.Model.SignalShare(), settings.Gamma);
        var signalCut = CompoundThreshold.SignalCut(position.Scores, settings.Alpha);
        var nullCut = CompoundThreshold.NullCut(position.Scores, missLevel);
        return Cuts.Of(position.Scores, bin => position.Scores.Scores[bin] <= signalCut ? new(Decision.Signal)
            : position.Scores.Scores[bin] >= nullCut ? new(Decision.Null)
            : new(Decision.Active));
    }
}
