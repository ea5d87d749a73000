namespace SmartFunctions.Core.NoiseModels;

/// <summary>Independent Gaussian errors, for which a unit's weighted mean says all there is to know.</summary>
internal sealed class GaussianNoise(NullDistribution? known) : NoiseModel(known)
{
    public override bool LearnsFromRepeats => false;
}
