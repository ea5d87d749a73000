namespace SmartFunctions.Inputs.AbTests;

/// <summary>What a stage's files say of one metric of one treatment.</summary>
/// <param name="Id">Its unit.</param>
/// <param name="Form">How its sums are used.</param>
/// <param name="Better">1 when more is better, −1 when less is, and 0 when the files do not say.</param>
/// <param name="Phases">Its arms: one pair, or one for each phase that the files keep apart.</param>
internal sealed record Checkpoint(string Id, MetricForm Form, sbyte Better, Arms[] Phases)
{
    public Arms Total() => Phases.Aggregate((sum, phase) => sum.Plus(phase));
}
