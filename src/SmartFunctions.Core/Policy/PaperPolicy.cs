namespace SmartFunctions.Core.Policy;

/// <summary>The paper's cuts: compound thresholding at the same two levels in every stage.</summary>
internal sealed class PaperPolicy(ScreenSettings settings) : IPolicy
{
    public Cuts Choose(Position position)
    {
        var missLevel = CompoundThreshold.MissLevel(position.Model.SignalShare(), settings.Gamma);
        return new Cuts(
            CompoundThreshold.SignalCut(position.Scores, settings.Alpha),
            CompoundThreshold.NullCut(position.Scores, missLevel)
        );
    }
}
